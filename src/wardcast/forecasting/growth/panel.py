"""One measure at every location on a calendar, prepared for the ensemble's members."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wardcast.core.arrays import Flags, Floats, Integers
from wardcast.core.measures import CENSUS_MEASURES
from wardcast.forecasting.growth.features import features
from wardcast.forecasting.growth.learner import LEVELS, learnt_changes
from wardcast.forecasting.growth.series import CENSUS_TURNOVER, Series
from wardcast.forecasting.units import HALF_PATIENT, days_to_each_step
from wardcast.forecasting.windows import ahead

# Forecasts from neighbouring days make much the same errors, so some days are skipped.
DAYS_BETWEEN_ORIGINS = 3
# This bounds the time that a long history takes. It is half a year of days, or over a year of weeks.
MOST_ORIGINS = 60
# To bound memory, the network is given about this many pairs of an origin and a location at once.
ROWS_AT_ONCE = 2000
# Features are made in parts too, but few, since each part passes over the whole history.
MOST_FEATURE_PARTS = 6


@dataclass(frozen=True)
class Panel:
    """What a member is given: the series, and the origins and the steps ahead to forecast."""

    measure: str
    # The names of the series' columns.
    locations: list[str]
    series: Series
    companion: Series
    step_days: int
    steps_ahead: int
    # Rows of the series, in order: past steps, to learn from, and last of all the latest.
    origins: Integers

    @staticmethod
    def origins_for(steps: int, step_days: int) -> Integers:
        """Evenly spaced rows of a history with so many steps, ending with its last."""
        stride = max(DAYS_BETWEEN_ORIGINS // step_days, 1)
        return np.arange(steps - 1, -1, -stride)[::-1]

    @property
    def is_census(self) -> bool:
        """Whether the measure counts patients in beds, and not those who arrive."""
        return self.measure in CENSUS_MEASURES

    @property
    def history_days(self) -> int:
        """The length of the longest location's history."""
        return len(self.series.values) * self.step_days

    @property
    def origin_age_days(self) -> Floats:
        """For each origin, the days from it to the latest."""
        return np.asarray((self.origins[-1] - self.origins) * float(self.step_days))

    @cached_property
    def days_ahead(self) -> Floats:
        """For each step ahead, the days from the origin."""
        return days_to_each_step(self.steps_ahead, self.step_days)

    @property
    def level(self) -> Floats:
        """Origins × locations: the filtered log of a step's mean count. NaN before the first count."""
        return self.series.trend.level[self.origins]

    @property
    def growth(self) -> Floats:
        """Origins × locations: the filtered change in `level` a day. NaN before the first count."""
        return self.series.trend.growth[self.origins]

    @property
    def growth_variance(self) -> Floats:
        """Origins × locations: the filter's variance of `growth`."""
        return self.series.trend.growth_variance[self.origins]

    @cached_property
    def daily_patients(self) -> Floats:
        """Origins × locations: the admissions a day, or about as many as would fill the census."""
        # Half of the turnover is arrivals.
        days_of_admissions = 2 / CENSUS_TURNOVER if self.is_census else self.step_days
        return np.asarray(np.exp(np.nan_to_num(self.level)) / days_of_admissions)

    @cached_property
    def factors_ahead(self) -> Floats:
        """Origins × locations × steps ahead of weekday factors."""
        weekdays = (self.origins[:, None] + np.arange(1, self.steps_ahead + 1)) % 7
        return self.series.noise.factors[weekdays].transpose(0, 2, 1)

    @cached_property
    def outcomes(self) -> Floats:
        """Origins × locations × steps ahead: the log count that followed, without its weekday effect."""
        logged = np.log((self.series.values + HALF_PATIENT) / self.series.noise.factors)
        return np.asarray(ahead(logged, self.steps_ahead)[self.origins])

    def observation_variance(self, log_means: Floats) -> Floats:
        """The variance that `outcomes` would have if these log means, of the same shape, were right."""
        noise = self.series.noise
        poisson = noise.poisson_share / self.factors_ahead / np.exp(log_means)
        return np.asarray(poisson + noise.overdispersion[:, None])

    @cached_property
    def trusted(self) -> Flags:
        """Origins × locations: whether there is a count, with enough before it to forecast from."""
        counted = ~np.isnan(self.series.values)
        return np.asarray(counted & self.series.is_established(self.step_days))[self.origins]

    def errors(self, log_means: Floats) -> Floats:
        """Origins × locations × steps ahead: `outcomes` less these forecasts. NaN where that says nothing."""
        # Below one patient a step, an error says more about rounding than about the trend.
        telling = self.trusted[..., None] & (log_means > 0)
        return np.where(telling, self.outcomes - log_means, np.nan)

    @cached_property
    def learnt(self) -> Floats:
        """Origins × locations × steps ahead × LEVELS: the learner's quantiles of the log mean."""
        locations = len(self.locations)
        learnt = np.empty((len(self.origins), locations, self.steps_ahead, len(LEVELS)))
        parts = min(1 + len(self.origins) * locations // ROWS_AT_ONCE, MOST_FEATURE_PARTS, len(self.origins))
        origins_at_once = max(ROWS_AT_ONCE // locations, 1)
        for part in np.array_split(np.arange(len(self.origins)), parts):
            origins = self.origins[part]
            inputs = features(self.measure, self.series, self.companion, origins, self.step_days, locations)
            for first in range(0, len(part), origins_at_once):
                batch = slice(first, first + origins_at_once)
                learnt[part[batch]] = learnt_changes(inputs[batch], self.step_days, self.days_ahead)
        learnt += self.level[..., None, None]
        return learnt
