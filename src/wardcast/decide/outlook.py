"""What one location's paths mean for one measure, kept without the paths themselves."""

from dataclasses import dataclass

import pandas as pd

from wardcast.core.breach import SAFETY_LEVELS, Breach, breach_of, chance_still_rising, safe_amounts
from wardcast.core.paths import MEDIAN
from wardcast.decide.capacity import Limits
from wardcast.forecasting.forecast import Forecast

# A forecast's start is in whole beds, so it may be this far from a count that is not.
ROUNDING_BEDS = 0.5


@dataclass(frozen=True)
class Outlook:
    """One measure's past counts, forecast and risk.

    `reported` is the counts by past date, before any cleaning. `quantiles` is dates × quantile levels, for
    this disease alone. `needed_until` is dates × safety levels, and includes other patients' beds, so that it
    compares with capacity. `still_rising` is the chance that the peak lies beyond the last date. `breach` is
    None without a capacity.
    """

    measure: str
    reported: pd.Series
    quantiles: pd.DataFrame
    limits: Limits
    needed_until: pd.DataFrame
    still_rising: float
    breach: Breach | None

    @classmethod
    def of(cls, forecast: Forecast, measure: str, limits: Limits) -> "Outlook":
        """Reads all that a plan needs from the paths, which are too large to keep for many locations."""
        paths = forecast.paths
        history = forecast.history
        all_patients = paths[measure] + limits.taken(paths.dates).to_numpy()
        breach = None
        if limits.capacity:
            breach = breach_of(paths, measure, limits.room(paths.dates).to_numpy())
        return cls(
            measure=measure,
            reported=pd.Series(history.reported.get(measure), history.dates, dtype=float),
            quantiles=paths.quantiles(measure),
            limits=limits,
            needed_until=safe_amounts(all_patients, paths.dates),
            still_rising=chance_still_rising(paths, measure),
            breach=breach,
        )

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The forecast's dates. The first is its starting point."""
        return pd.DatetimeIndex(self.quantiles.index)

    @property
    def central(self) -> pd.Series:
        """The median on each date."""
        return self.quantiles[MEDIAN]

    @property
    def needed(self) -> dict[float, float]:
        """For each safety level, the beds that are enough until the last date."""
        return {level: self.needed_until[level].iloc[-1] for level in SAFETY_LEVELS}

    @property
    def now(self) -> float:
        """The value on the first date, whether counted or estimated."""
        return float(self.central.iloc[0])

    @property
    def now_is_counted(self) -> bool:
        """False where the starting census was missing or set aside, and so had to be estimated."""
        matches_count = abs(self.reported.iloc[-1] - self.now) <= ROUNDING_BEDS
        return bool(matches_count and self.quantiles.iloc[0].nunique() == 1)

    @property
    def already_over(self) -> bool:
        """Whether every run starts above capacity."""
        return self.breach is not None and bool(self.breach.by_date.iloc[0] == 1)
