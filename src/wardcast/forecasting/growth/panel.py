"""One measure at every location on a calendar, prepared for the ensemble's members."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wardcast.core.arrays import Flags, Floats, Integers
from wardcast.forecasting.growth.features import Series, features
from wardcast.forecasting.growth.learner import LEVELS, learnt_changes
from wardcast.forecasting.growth.trend import Drift, Noise, filter_trend
from wardcast.forecasting.preparation.history import History
from wardcast.forecasting.preparation.reporting import PRIOR_SCATTER, extra_variance, weekday_factors
from wardcast.forecasting.windows import ahead

# The learner was trained on features from this filter: changing these means rebuilding its weights.
DRIFT = Drift(level_shock=0.02, growth_shock=0.014, persistence=0.965)
# A census is counted almost exactly, but about one patient in nine leaves and one arrives each day.
CENSUS_TURNOVER = 2 / 9
CENSUS_POISSON_SHARE = 0.05
CENSUS_SCATTER = 0.02
COMPANIONS = {"admissions": "beds", "beds": "admissions", "critical_care_beds": "beds"}
DAYS_BETWEEN_ORIGINS = 3
MOST_ORIGINS = 60
ROWS_AT_ONCE = 2000


def filtered(
    measure: str, values: Floats, factors: Floats, step_days: int, extra: Floats | None = None
) -> Series:
    """`extra` is the scatter beyond Poisson, estimated from the values unless it is given."""
    is_census = measure != "admissions"
    share, scatter = (CENSUS_POISSON_SHARE, CENSUS_SCATTER) if is_census else (1.0, PRIOR_SCATTER)
    turnover = CENSUS_TURNOVER * is_census
    if extra is None:
        # In a census, turnover explains some of the difference between a day and its neighbours.
        extra = extra_variance(values, factors, share + turnover * step_days / 3, scatter)
    noise = Noise(factors, share, extra, turnover)
    return Series(values, noise, filter_trend(values, noise, DRIFT, step_days))


def series_of(measure: str, histories: list[History]) -> Series:
    """A column for every location, empty where it lacks the measure."""
    step_days = histories[0].step_days
    # A week at least, so that every weekday has a factor.
    values = np.full((max(7, *(len(each.dates) for each in histories)), len(histories)), np.nan)
    for column, history in enumerate(histories):
        values[-len(history.dates) :, column] = history.cleaned.get(measure, np.nan)
    by_weekday = step_days == 1 and measure == "admissions"
    weekday = weekday_factors(values) if by_weekday else np.ones((7, len(histories)))
    return filtered(measure, values, weekday[np.arange(len(values)) % 7], step_days)


@dataclass(frozen=True)
class Panel:
    """Forecasts are made from `origins`: past steps, to learn from, and last of all the latest."""

    measure: str
    locations: list[str]
    series: Series
    companion: Series
    step_days: int
    steps_ahead: int
    origins: Integers

    @staticmethod
    def origins_for(steps: int, step_days: int) -> Integers:
        return np.arange(steps - 1, -1, -max(DAYS_BETWEEN_ORIGINS // step_days, 1))[::-1]

    @property
    def is_census(self) -> bool:
        return self.measure != "admissions"

    @cached_property
    def days_ahead(self) -> Floats:
        return np.arange(1.0, self.steps_ahead + 1) * self.step_days

    @cached_property
    def daily_patients(self) -> Floats:
        """Origins × locations: the admissions a day, or about as many as would fill the census."""
        days = 2 / CENSUS_TURNOVER if self.is_census else self.step_days
        return np.asarray(np.exp(np.nan_to_num(self.series.trend.level[self.origins])) / days)

    @cached_property
    def factors_ahead(self) -> Floats:
        """Origins × locations × steps ahead of weekday factors."""
        weekdays = (self.origins[:, None] + np.arange(1, self.steps_ahead + 1)) % 7
        return self.series.noise.factors[weekdays].transpose(0, 2, 1)

    @cached_property
    def outcomes(self) -> Floats:
        """Origins × locations × steps ahead of the log count that followed, without its weekday effect."""
        # With a half added, the log of a Poisson count is nearly unbiased for the log of its mean.
        logged = np.log((self.series.values + 0.5) / self.series.noise.factors)
        return np.asarray(ahead(logged, self.steps_ahead)[self.origins])

    def chance_variance(self, log_means: Floats) -> Floats:
        """The variance of `outcomes` that the noise in counting alone would give, round these log means."""
        noise = self.series.noise
        return np.asarray(
            noise.poisson_share / self.factors_ahead / np.exp(log_means) + noise.extra_variance[:, None]
        )

    @cached_property
    def trusted(self) -> Flags:
        """Origins × locations: whether the filter has seen enough to forecast from."""
        known = ~np.isnan(self.series.values)
        return np.asarray(known & (np.cumsum(known, axis=0) >= (7 if self.step_days == 1 else 3)))[
            self.origins
        ]

    @cached_property
    def learnt(self) -> Floats:
        """Origins × locations × steps ahead × levels: the learner's quantiles of the log mean."""
        learnt = np.empty((len(self.origins), len(self.locations), self.steps_ahead, len(LEVELS)))
        # In parts, to bound memory. Each part of the origins passes over the whole history, so they are few.
        parts = min(1 + len(self.origins) * len(self.locations) // ROWS_AT_ONCE, 6, len(self.origins))
        for origins, rows in zip(
            *(np.array_split(each, parts) for each in (self.origins, learnt)), strict=True
        ):
            inputs = features(
                self.measure, self.series, self.companion, origins, self.step_days, len(self.locations)
            )
            size = max(ROWS_AT_ONCE // len(self.locations), 1)
            for first in range(0, len(origins), size):
                rows[first : first + size] = learnt_changes(
                    inputs[first : first + size], self.step_days, self.days_ahead
                )
        learnt += self.series.trend.level[self.origins, :, None, None]
        return learnt
