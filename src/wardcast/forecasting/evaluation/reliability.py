"""Whether stated chances of a breach come true as often as they say."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wardcast.counts.table import Counts
from wardcast.forecasting.forecast import Forecast

# Trial capacities, as multiples of the census on the day of the forecast. A whole hospital's moves far less.
MARGINS = {"all_patients": (1.02, 1.05, 1.1), "beds": (1.1, 1.25, 1.5)}
# Stated chances are grouped in tenths.
BINS = 10


class StatedChance(NamedTuple):
    """A forecast's chance that a census passes a trial capacity on some date from `start` to `end`."""

    location: str
    measure: str
    start: pd.Timestamp
    end: pd.Timestamp
    capacity: float
    stated: float


def stated_chances(forecast: Forecast) -> list[StatedChance]:
    """One for each margin of the first census in MARGINS, if that was counted on the day of the forecast."""
    history = forecast.history
    counted = [name for name in MARGINS if name in forecast.paths.measures and name in history.cleaned]
    if not counted or np.isnan(history.cleaned[counted[0]][-1]):
        return []
    measure = counted[0]
    peaks = forecast.paths.peaks(measure)
    dates = forecast.paths.dates
    capacities = [margin * history.cleaned[measure][-1] for margin in MARGINS[measure]]
    return [
        StatedChance(
            history.location, measure, dates[1], dates[-1], capacity, float(np.mean(peaks > capacity))
        )
        for capacity in capacities
    ]


def reliability(chances: list[StatedChance], counts: Counts) -> pd.DataFrame:
    """For each tenth of the stated chance: its cases, their mean chance, and the share that came true."""
    table = pd.DataFrame(chances, columns=list(StatedChance._fields))
    if chances:
        by_measure = table.groupby("measure")
        table = pd.concat(_with_outcomes(own, counts, str(measure)) for measure, own in by_measure)
    cases = table.reindex(columns=["stated", "observed"]).astype(float)
    # A chance of exactly 1 belongs in the last bin.
    bins = np.minimum(np.floor(cases["stated"] * BINS), BINS - 1)
    groups = cases.groupby((bins / BINS).rename("chance_from"))
    summary = groups.agg(cases=("stated", "size"), stated=("stated", "mean"), observed=("observed", "mean"))
    return summary.reset_index()


def _with_outcomes(chances: pd.DataFrame, counts: Counts, measure: str) -> pd.DataFrame:
    """Those whose horizon is over and had beds counted in it, with whether a breach was `observed`."""
    beds = counts.latest().pivot(index="date", columns="location", values=measure)
    last_counted = {location: beds[location].last_valid_index() for location in beds.columns}
    over = chances[chances["end"] <= chances["location"].map(last_counted)]
    spans = over[["location", "start", "end"]].to_numpy()
    peaks = np.array([beds[location].loc[start:end].max() for location, start, end in spans])
    judged: pd.DataFrame = over.assign(observed=peaks > over["capacity"])[~np.isnan(peaks)]
    return judged
