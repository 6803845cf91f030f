"""Counts lined up with a model's outputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.measures import CENSUS_OUTPUTS, COUNT_MEASURES
from wardcast.epidemic.building.structure import Structure


@dataclass(frozen=True)
class Observed:
    """One measure's known counts, by date. `span_days` is 7 for weekly totals."""

    measure: str
    output: str
    counts: pd.Series
    span_days: int

    def expected(self, daily: Floats, start: pd.Timestamp) -> Floats:
        """From the output's … × days, beginning on `start`, to what each count should be."""
        days = (pd.DatetimeIndex(self.counts.index) - start).days.to_numpy()
        return np.asarray(sum(daily[..., days - back] for back in range(self.span_days)))


def with_derived_discharges(counts: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Admissions less deaths less the rise in beds, floored at zero and averaged over 7 days, if none are
    given.
    """
    given = set(counts.dropna(axis=1, how="all"))
    if "discharges" in given or not {"admissions", "beds", "deaths"} <= given:
        return counts, False
    daily = counts.asfreq("D")
    balance = (daily["admissions"] - daily["deaths"] - daily["beds"].diff()).clip(lower=0)
    derived = balance.rolling(7, center=True, min_periods=5).mean()
    return counts.assign(discharges=derived), bool(derived.notna().any())


def line_up(
    counts: pd.DataFrame, structure: Structure, first: pd.Timestamp, last: pd.Timestamp
) -> list[Observed]:
    """From one location's rows, indexed by date: each measure that the model has, between two dates."""
    start, found = pd.Timestamp(structure.model.start_date), []
    for measure in COUNT_MEASURES:
        output = measure if measure in structure.output_parts else CENSUS_OUTPUTS.get(measure, "")
        if measure in counts and output in structure.output_parts:
            known = counts[measure].dropna().loc[first:last]
            is_flow = structure.is_flow(output)
            span = 7 if is_flow and is_weekly(known) else 1
            known = known.loc[start + pd.Timedelta(days=span * is_flow) :]
            if len(known):
                found.append(Observed(measure, output, known, span))
    return found


def is_weekly(counts: pd.Series) -> bool:
    return len(counts) > 1 and bool(np.median(np.diff(counts.index.to_numpy())) >= np.timedelta64(6, "D"))


def errors(observed: list[Observed], daily: pd.DataFrame) -> pd.DataFrame:
    """One row for each measure. `bias` above 0 means that the model is too high."""
    rows = []
    for each in observed:
        misses = each.expected(daily[each.output].to_numpy(), daily.index[0]) - each.counts.to_numpy()
        rows.append(
            (
                each.measure,
                len(misses),
                each.counts.mean(),
                np.sqrt(np.mean(misses**2)),
                np.abs(misses).mean(),
                misses.mean(),
            )
        )
    return pd.DataFrame(rows, columns=["measure", "counts", "mean_count", "rmse", "mae", "bias"])
