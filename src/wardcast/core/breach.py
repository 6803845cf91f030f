"""The risk of running out of beds, from whole paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags, Floats
from wardcast.core.paths import MEDIAN, Paths, quantiles_of

# A number of beds is "90% safe" if it is enough on every day in 90% of runs. Pages lead with this level.
PLANNING_SAFETY = 0.9
SAFETY_LEVELS = (0.5, PLANNING_SAFETY, 0.95)
# Pages word these as "1 chance in 10", and the span between them as "8 runs of 10".
LOWEST_TENTH = 0.1
HIGHEST_TENTH = 0.9
# Plans are to be acted on for this long. Later ranges are wide, and serve only as a warning.
NEAR_DAYS = 14


def chance_within(by_date: pd.Series, as_of: pd.Timestamp, days: int) -> float:
    """From the chance of having run out by each date: that within so many days, or by its last date."""
    return float(by_date[: as_of + pd.Timedelta(days=days)].iloc[-1])


def safe_amounts(demand: Floats, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Dates × safety levels: the fewest whole beds that are enough on every day up to each date.

    `demand` is runs × dates, in beds.
    """
    peaks_so_far = np.maximum.accumulate(np.maximum(demand, 0), axis=1)
    beds = np.ceil(quantiles_of(peaks_so_far, SAFETY_LEVELS))
    return pd.DataFrame(beds.T, dates, list(SAFETY_LEVELS))


@dataclass(frozen=True)
class Shortage:
    """When a breach starts and how deep it gets, among the runs that have one.

    `first_date` is the median first day, and `earliest` and `latest` are its 10th and 90th percentiles.
    `beds` is the median shortfall on a run's worst day, and `worst_beds` is its 90th percentile.
    """

    first_date: pd.Timestamp
    earliest: pd.Timestamp
    latest: pd.Timestamp
    beds: float
    worst_beds: float


@dataclass(frozen=True)
class Breach:
    """How demand compares with one capacity.

    `by_date` is the chance of having run out by each date. `extra_beds_until` is dates × safety levels: the
    beds to open beyond capacity. `shortage` is None if no run breaches. `on_date` is the chance of being
    over on each date itself.
    """

    by_date: pd.Series
    extra_beds_until: pd.DataFrame
    shortage: Shortage | None
    on_date: pd.Series

    @property
    def probability(self) -> float:
        """The chance of running out on some date, up to the last."""
        return float(self.by_date.iloc[-1])

    @property
    def extra_beds(self) -> dict[float, float]:
        """For each safety level, the beds to open beyond capacity to last until the last date."""
        return {level: self.extra_beds_until[level].iloc[-1] for level in SAFETY_LEVELS}


def breach_of(paths: Paths, measure: str, room: Floats) -> Breach:
    """A breach is more patients than `room` on any date, the first included.

    `room` is in beds, by date or runs × dates.
    """
    excess = paths[measure] - room
    has_breached = np.logical_or.accumulate(excess > 0, axis=1)
    return Breach(
        by_date=pd.Series(has_breached.mean(axis=0), paths.dates),
        extra_beds_until=safe_amounts(excess, paths.dates),
        shortage=_shortage(excess, has_breached, paths.dates),
        on_date=pd.Series((excess > 0).mean(axis=0), paths.dates),
    )


def _shortage(excess: Floats, has_breached: Flags, dates: pd.DatetimeIndex) -> Shortage | None:
    """Both arrays are runs × dates."""
    breaching = has_breached[:, -1]
    if not breaching.any():
        return None
    first_steps = has_breached[breaching].argmax(axis=1)
    steps = quantiles_of(first_steps, (MEDIAN, LOWEST_TENTH, HIGHEST_TENTH))
    first_date, earliest, latest = dates[steps.astype(int)]
    shortfalls = excess.max(axis=1)[breaching]
    beds, worst_beds = np.ceil(quantiles_of(shortfalls, (MEDIAN, HIGHEST_TENTH)))
    return Shortage(first_date, earliest, latest, beds, worst_beds)


def chance_still_rising(paths: Paths, measure: str) -> float:
    """The share of runs that end higher than they were a week before, and at their highest in that week."""
    week_start = max(paths.dates[-1] - pd.Timedelta(days=7), paths.dates[0])
    in_last_week = paths.dates > week_start
    last_week = paths[measure][:, in_last_week]
    earlier = paths[measure][:, ~in_last_week]
    peaks_late = last_week.max(axis=1) > earlier.max(axis=1)
    ends_higher = last_week[:, -1] > earlier[:, -1]
    return float(np.mean(peaks_late & ends_higher))
