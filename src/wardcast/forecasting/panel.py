"""One measure at every location on a calendar, prepared for the ensemble's members."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.history import History
from wardcast.forecasting.reporting import PRIOR_SCATTER, extra_variance, weekday_factors
from wardcast.forecasting.trend import Drift, Noise, Trend, filter_trend
from wardcast.forecasting.windows import ahead

DRIFT = Drift(level_shock=0.02, growth_shock=0.014, persistence=0.965)
# A census is counted almost exactly, but about one patient in nine leaves and one arrives each day.
CENSUS_TURNOVER = 2 / 9
CENSUS_POISSON_SHARE = 0.05
CENSUS_SCATTER = 0.02
DAYS_BETWEEN_ORIGINS = 3


@dataclass(frozen=True)
class Panel:
    """Arrays are steps × locations unless they say otherwise.

    `origins` are the steps to forecast from: past ones, to learn from, and last of all the latest.
    """

    locations: list[str]
    values: Floats
    step_days: int
    steps_ahead: int
    is_census: bool
    weekday: Floats
    noise: Noise
    trend: Trend
    origins: Integers

    @classmethod
    def of(cls, measure: str, histories: list[History], steps_ahead: int) -> "Panel":
        step_days = histories[0].step_days
        values = np.full((max(len(each.dates) for each in histories), len(histories)), np.nan)
        for column, history in enumerate(histories):
            values[-len(history.dates) :, column] = history.cleaned[measure]
        is_census = measure != "admissions"
        weekday = (
            weekday_factors(values) if step_days == 1 and not is_census else np.ones((7, len(histories)))
        )
        factors = weekday[np.arange(len(values)) % 7]
        share, scatter = (CENSUS_POISSON_SHARE, CENSUS_SCATTER) if is_census else (1.0, PRIOR_SCATTER)
        turnover = CENSUS_TURNOVER * is_census
        # In a census, turnover explains some of the difference between a day and its neighbours.
        extra = extra_variance(values, factors, share + turnover * step_days / 3, scatter)
        noise = Noise(factors, share, extra, turnover)
        trend = filter_trend(values, noise, DRIFT, step_days)
        origins = np.arange(len(values) - 1, -1, -max(DAYS_BETWEEN_ORIGINS // step_days, 1))[::-1]
        locations = [each.location for each in histories]
        return cls(locations, values, step_days, steps_ahead, is_census, weekday, noise, trend, origins)

    @cached_property
    def days_ahead(self) -> Floats:
        return np.arange(1.0, self.steps_ahead + 1) * self.step_days

    def factors_after(self, origins: Integers) -> Floats:
        """Origins × locations × steps ahead of weekday factors."""
        return self.weekday[(origins[:, None] + np.arange(1, self.steps_ahead + 1)) % 7].transpose(0, 2, 1)

    @cached_property
    def outcomes(self) -> Floats:
        """Origins × locations × steps ahead of the log count that followed, without its weekday effect."""
        # With a half added, the log of a Poisson count is nearly unbiased for the log of its mean.
        logged = np.log(
            (self.values + 0.5 * self.noise.poisson_share + 0.5 * self.is_census) / self.noise.factors
        )
        return ahead(logged, self.steps_ahead)[self.origins]

    def chance_variance(self, log_means: Floats) -> Floats:
        """The variance of `outcomes` that chance alone would give, round these log means."""
        poisson = self.noise.poisson_share / self.factors_after(self.origins)
        # Turnover accumulates only until the patients who began it have left.
        turnover = self.is_census * -np.expm1(-self.noise.turnover * self.days_ahead)
        return np.asarray((poisson + turnover) / np.exp(log_means) + self.noise.extra_variance[:, None])

    @cached_property
    def trusted(self) -> Floats:
        """Origins × locations: 1 where the filters have seen enough to forecast from, else 0."""
        known = ~np.isnan(self.values)
        enough = np.cumsum(known, axis=0) >= (7 if self.step_days == 1 else 3)
        return np.asarray((known & enough)[self.origins], float)

    @cached_property
    def height(self) -> Floats:
        """Origins × locations: the log level, less the log of its mean over the year before."""
        yearly = pd.DataFrame(np.exp(self.trend.level)).rolling(365 // self.step_days, min_periods=1).mean()
        return np.asarray((self.trend.level - np.log(yearly.to_numpy()))[self.origins])

    @cached_property
    def shared_growth(self) -> Floats:
        """Origins × 1: mean growth over all locations, each weighted by how well it is known."""
        weights = np.nan_to_num(1 / self.trend.covariance[self.origins, :, 1, 1] ** 2)
        total = (weights * np.nan_to_num(self.trend.growth[self.origins])).sum(axis=1, keepdims=True)
        return np.asarray(total / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9))
