"""Counts lined up with a model's outputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats, Integers
from wardcast.core.measures import CENSUS_OUTPUTS, COUNT_MEASURES
from wardcast.epidemic.building.structure import Structure

WEEK_DAYS = 7
# Counts are weekly if their usual gap is at least this, which allows for a return that comes a day early.
SHORTEST_WEEKLY_GAP = np.timedelta64(6, "D")
# A week's average of derived discharges needs this many of its days.
FEWEST_DAYS_AVERAGED = 5
ERROR_COLUMNS = ["measure", "counts", "mean_count", "rmse", "mae", "bias"]


@dataclass(frozen=True)
class Observed:
    """One measure's known counts, by date. `span_days` is 7 for weekly totals."""

    measure: str
    output: str
    counts: pd.Series
    span_days: int

    def days_from(self, start: pd.Timestamp) -> Integers:
        """Each count's date, in days after `start`."""
        return np.asarray((pd.DatetimeIndex(self.counts.index) - start).days, np.int64)

    def expected(self, daily: Floats, start: pd.Timestamp) -> Floats:
        """From the output's … × days, beginning on `start`, to what each count should be."""
        return span_totals(daily, self.days_from(start), self.span_days)


def span_totals(daily: Floats, last_days: Integers, span_days: int) -> Floats:
    """From … × days, to the total over the span that ends on each of `last_days`."""
    return np.asarray(sum(daily[..., last_days - back] for back in range(span_days)))


def with_derived_discharges(counts: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The counts, and whether discharges had to be derived.

    They are then admissions less deaths less the rise in beds, floored at zero and averaged over a week.
    """
    given = set(counts.dropna(axis=1, how="all"))
    if "discharges" in given or not {"admissions", "beds", "deaths"} <= given:
        return counts, False
    daily = counts.asfreq("D")
    balance = (daily["admissions"] - daily["deaths"] - daily["beds"].diff()).clip(lower=0)
    derived = balance.rolling(WEEK_DAYS, center=True, min_periods=FEWEST_DAYS_AVERAGED).mean()
    return counts.assign(discharges=derived), bool(derived.notna().any())


def line_up(
    counts: pd.DataFrame, structure: Structure, first: pd.Timestamp, last: pd.Timestamp
) -> list[Observed]:
    """From one location's rows, indexed by date: each measure that the model has, between two dates."""
    start = pd.Timestamp(structure.model.start_date)
    found = []
    for measure in COUNT_MEASURES:
        output = measure if measure in structure.output_parts else CENSUS_OUTPUTS.get(measure, "")
        if measure not in counts or output not in structure.output_parts:
            continue
        known = counts[measure].dropna().loc[first:last]
        is_flow = structure.is_flow(output)
        span_days = WEEK_DAYS if is_flow and is_weekly(known) else 1
        # The model has a census from its start, but a total only once a whole span has passed.
        earliest = start + pd.Timedelta(days=span_days) if is_flow else start
        known = known.loc[earliest:]
        if len(known):
            found.append(Observed(measure, output, known, span_days))
    return found


def is_weekly(counts: pd.Series) -> bool:
    """Whether these counts, indexed by date, are usually about a week or more apart."""
    return len(counts) > 1 and bool(np.median(np.diff(counts.index.to_numpy())) >= SHORTEST_WEEKLY_GAP)


def errors(observed: list[Observed], daily: pd.DataFrame) -> pd.DataFrame:
    """One row for each measure. `bias` above 0 means that the model is too high."""
    rows = []
    for each in observed:
        residuals = each.expected(daily[each.output].to_numpy(), daily.index[0]) - each.counts.to_numpy()
        rows.append(
            {
                "measure": each.measure,
                "counts": len(residuals),
                "mean_count": each.counts.mean(),
                "rmse": np.sqrt(np.mean(residuals**2)),
                "mae": np.abs(residuals).mean(),
                "bias": residuals.mean(),
            }
        )
    return pd.DataFrame(rows, columns=ERROR_COLUMNS)
