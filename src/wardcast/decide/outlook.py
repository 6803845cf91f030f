"""What one location's paths mean for one measure, kept without the paths themselves."""

from dataclasses import dataclass

import pandas as pd

from wardcast.core.breach import SAFETY_LEVELS, Breach, breach_of, chance_still_rising, safe_amounts
from wardcast.decide.capacity import Limits
from wardcast.forecasting.forecaster import Forecast


@dataclass(frozen=True)
class Outlook:
    """The beds needed include other patients' beds, so that they compare with capacity."""

    measure: str
    reported: pd.Series
    quantiles: pd.DataFrame
    limits: Limits
    needed_until: pd.DataFrame
    still_rising: float
    breach: Breach | None

    @classmethod
    def of(cls, forecast: Forecast, measure: str, limits: Limits) -> "Outlook":
        paths, history = forecast.paths, forecast.history
        return cls(
            measure,
            pd.Series(history.reported.get(measure), history.dates, dtype=float),
            paths.quantiles(measure),
            limits,
            safe_amounts(paths[measure] + limits.taken(paths.dates).to_numpy(), paths.dates),
            chance_still_rising(paths, measure),
            breach_of(paths, measure, limits.room(paths.dates).to_numpy()) if limits.capacity else None,
        )

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.quantiles.index)

    @property
    def needed(self) -> dict[float, float]:
        return {level: self.needed_until[level].iloc[-1] for level in SAFETY_LEVELS}

    @property
    def now(self) -> float:
        return float(self.quantiles[0.5].iloc[0])

    @property
    def now_is_counted(self) -> bool:
        """False where the starting census was missing or set aside, and so had to be estimated."""
        return bool(abs(self.reported.iloc[-1] - self.now) <= 0.5 and self.quantiles.iloc[0].nunique() == 1)

    @property
    def already_over(self) -> bool:
        return self.breach is not None and bool(self.breach.by_date.iloc[0] == 1)
