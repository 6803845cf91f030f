"""The risk of running out of beds, from whole paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.paths import Paths, quantiles_of

SAFETY_LEVELS = (0.5, 0.9, 0.95)


def safe_amounts(demand: Floats, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Dates × safety levels: the fewest whole beds that are enough on every day up to each date."""
    peaks = np.maximum.accumulate(np.maximum(demand, 0), axis=1)
    return pd.DataFrame(np.ceil(quantiles_of(peaks, SAFETY_LEVELS)).T, dates, list(SAFETY_LEVELS))


@dataclass(frozen=True)
class Shortage:
    """Among the runs that breach: the median, with the 10th and 90th percentiles."""

    first_date: pd.Timestamp
    earliest: pd.Timestamp
    latest: pd.Timestamp
    beds: float
    worst_beds: float


@dataclass(frozen=True)
class Breach:
    by_date: pd.Series
    extra_beds_until: pd.DataFrame
    shortage: Shortage | None

    @property
    def probability(self) -> float:
        return float(self.by_date.iloc[-1])

    @property
    def extra_beds(self) -> dict[float, float]:
        return {level: self.extra_beds_until[level].iloc[-1] for level in SAFETY_LEVELS}


def breach_of(paths: Paths, measure: str, room: Floats) -> Breach:
    """A breach is more patients than `room` on any date, the first included."""
    excess = paths[measure] - room
    so_far = np.logical_or.accumulate(excess > 0, axis=1)
    breaching, worst = so_far[:, -1], excess.max(axis=1)
    shortage = None
    if breaching.any():
        firsts = quantiles_of(so_far[breaching].argmax(axis=1), (0.5, 0.1, 0.9))
        likely, earliest, latest = paths.dates[firsts.astype(int)]
        shortage = Shortage(likely, earliest, latest, *np.ceil(quantiles_of(worst[breaching], (0.5, 0.9))))
    return Breach(pd.Series(so_far.mean(axis=0), paths.dates), safe_amounts(excess, paths.dates), shortage)


def chance_still_rising(paths: Paths, measure: str) -> float:
    """The share of runs that end higher than they were a week before, and at their highest in that week."""
    values = paths[measure]
    last_week = paths.dates > max(paths.dates[-1] - pd.Timedelta(days=7), paths.dates[0])
    week_before = values[:, ~last_week][:, -1]
    return float(
        np.mean(
            (values[:, last_week].max(axis=1) > values[:, ~last_week].max(axis=1))
            & (values[:, -1] > week_before)
        )
    )
