"""The counts as they would be if each suspicion about them went the other way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.counts.table import Counts
from wardcast.forecasting.preparation.notes import Suspicion, Treatment

# By location.
Suspicions = Mapping[str, Sequence[Suspicion]]

DISBELIEVING = (Treatment.SET_ASIDE, Treatment.FALL_BRIDGED)
FALLS = (Treatment.FALL_BRIDGED, Treatment.FALL_KEPT)


def if_true(counts: Counts, suspicions: Suspicions) -> Counts:
    """With all that was disbelieved taken as it stands."""
    days = {
        day
        for own in suspicions.values()
        for suspicion in own
        if suspicion.treatment in DISBELIEVING
        for day in suspicion.dates
    }
    return replace(counts, trusted_days=tuple(sorted(days.union(counts.trusted_days))))


def if_false(counts: Counts, suspicions: Suspicions) -> Counts:
    """With no doubtful last count, no trend in a rise, and the patients of a fall still in their beds."""
    table = counts.table.copy()
    rows_of = table.groupby("location").indices
    for location, own in suspicions.items():
        rows = table.iloc[rows_of[location]]
        for suspicion in own:
            is_later = _is_from(rows["date"], suspicion.dates[0])
            measures = list(suspicion.measures)
            if suspicion.treatment in FALLS:
                table.loc[rows.index[is_later], measures] /= suspicion.ratio
            elif suspicion.treatment is Treatment.RISE_KEPT:
                table.loc[rows.index[~is_later], measures] *= suspicion.ratio
            elif suspicion.treatment is Treatment.LAST_KEPT:
                table.loc[rows.index[is_later], measures] = np.nan
    return replace(counts, table=table)


def _is_from(dates: pd.Series, day: pd.Timestamp) -> np.ndarray:
    """A week's return may be dated a little before the week's end, so `day` stands for its nearest row."""
    first = dates.iloc[int((dates - day).abs().argmin())]
    return np.asarray(dates >= first)
