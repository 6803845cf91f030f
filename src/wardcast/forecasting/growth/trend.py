"""A level and a growth rate that drift, filtered from counts. See docs/background/forecast.md.

The level is the log of a step's mean count, without its weekday effect. Growth is the level's change in a
day. The learner was trained on this filter's output, so changing the filter means rebuilding its weights.
"""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Flags, Floats
from wardcast.forecasting.units import HALF_PATIENT

# A tenth of a patient is added to each count, so that a long run of zeros has a finite logarithm.
FLOOR = 0.1
# The level starts at the first count, with a variance so wide that the counts soon decide it.
FIRST_LEVEL_VARIANCE = 1.0
# A new series may be a new epidemic, so its growth has this many times the long-run variance.
FIRST_GROWTH_VARIANCE_RATIO = 3
# Added to a covariance's diagonal, so that rounding cannot leave it without a Cholesky factor.
JITTER = 1e-12


@dataclass(frozen=True)
class Drift:
    """A damped local linear trend: each day the level gains the growth rate, which fades.

    The shocks are daily standard deviations. `persistence` is the share of growth that lasts a day.
    """

    level_shock: float
    growth_shock: float
    persistence: float

    def transition(self, days: int) -> tuple[Floats, Floats]:
        """The 2 × 2 matrix that moves (level, growth) on by `days`, and the covariance that is added."""
        daily_move = np.array([[1, self.persistence], [0, self.persistence]])
        daily_shocks = np.diag([self.level_shock**2, self.growth_shock**2])
        move = np.eye(2)
        shocks = np.zeros((2, 2))
        for _ in range(days):
            move = daily_move @ move
            shocks = daily_move @ shocks @ daily_move.T + daily_shocks
        return move, shocks

    def reach(self, days: Floats) -> Floats:
        """How far a growth rate of 1 a day carries the level in so many days."""
        return np.asarray(self.persistence * (1 - self.persistence**days) / (1 - self.persistence))

    def variance(self, covariance: Floats, steps: int, step_days: int) -> Floats:
        """… × steps ahead: the level's variance, from the covariance of (level, growth) now, … × 2 × 2."""
        reach_by_day = self.reach(np.arange(steps * step_days + 1.0))
        shocks_by_day = np.cumsum(self.level_shock**2 + (self.growth_shock * reach_by_day[:-1]) ** 2)
        reach = reach_by_day[step_days::step_days]
        shocks = shocks_by_day[step_days - 1 :: step_days]
        level_variance = covariance[..., 0, 0, None]
        cross_covariance = covariance[..., 0, 1, None]
        growth_variance = covariance[..., 1, 1, None]
        return np.asarray(level_variance + 2 * cross_covariance * reach + growth_variance * reach**2 + shocks)

    def sample(
        self, covariance: Floats, steps: int, step_days: int, runs: int, random: np.random.Generator
    ) -> Floats:
        """Runs × steps ahead: the level's departure from its expected course. `covariance` is 2 × 2."""
        move, shocks = self.transition(step_days)
        start_root = np.linalg.cholesky(covariance + JITTER * np.eye(2))
        shock_root = np.linalg.cholesky(shocks + JITTER * np.eye(2))
        state = start_root @ random.standard_normal((2, runs))
        departures = np.empty((runs, steps))
        for step in range(steps):
            state = move @ state + shock_root @ random.standard_normal((2, runs))
            departures[:, step] = state[0]
        return departures


@dataclass(frozen=True)
class Trend:
    """Steps × locations, each from the counts up to that step alone. NaN before the first count.

    `covariance` is that of (level, growth), and has two more axes, 2 × 2.
    """

    level: Floats
    growth: Floats
    covariance: Floats

    @property
    def level_variance(self) -> Floats:
        """Steps × locations."""
        return self.covariance[..., 0, 0]

    @property
    def growth_variance(self) -> Floats:
        """Steps × locations."""
        return self.covariance[..., 1, 1]


@dataclass(frozen=True)
class Noise:
    """How counts vary round their mean: variance = poisson_share × mean + overdispersion × mean²."""

    # Steps × locations: the weekday's effect on the mean, or 1.
    factors: Floats
    poisson_share: float
    # One for each location.
    overdispersion: Floats
    # A census's arrivals and departures in a day, for each patient in it. They move the level itself.
    turnover: float


class _Filter:
    """What is believed of the level and the growth at one step. Each array runs over locations."""

    def __init__(self, noise: Noise, drift: Drift, step_days: int, locations: int) -> None:
        self.noise = noise
        self.step_days = step_days
        move, shocks = drift.transition(step_days)
        self.reach = move[0, 1]
        self.persistence = move[1, 1]
        self.level_shock_variance = shocks[0, 0]
        self.shock_covariance = shocks[0, 1]
        self.growth_shock_variance = shocks[1, 1]

        self.level: Floats = np.zeros(locations)
        self.growth: Floats = np.zeros(locations)
        self.level_variance: Floats = np.zeros(locations)
        self.cross_covariance: Floats = np.zeros(locations)
        self.growth_variance: Floats = np.zeros(locations)

    def predict(self) -> None:
        """Move on by one step."""
        self.level = self.level + self.reach * self.growth
        self.growth = self.persistence * self.growth
        from_growth = self.reach * self.growth_variance
        self.level_variance += self.reach * (2 * self.cross_covariance + from_growth)
        self.level_variance += self.level_shock_variance
        self.level_variance += self.noise.turnover * self.step_days / (np.exp(self.level) + 1)
        self.cross_covariance = self.persistence * (self.cross_covariance + from_growth)
        self.cross_covariance += self.shock_covariance
        self.growth_variance = self.persistence**2 * self.growth_variance + self.growth_shock_variance

    def restart(self, where: Flags, level: Floats) -> None:
        """Put these locations back to what is believed before any count."""
        long_run_variance = self.growth_shock_variance / (1 - self.persistence**2)
        self.level[where] = level[where]
        self.growth[where] = 0
        self.level_variance[where] = FIRST_LEVEL_VARIANCE
        self.cross_covariance[where] = 0
        self.growth_variance[where] = FIRST_GROWTH_VARIANCE_RATIO * long_run_variance

    def update(self, counts: Floats, factors: Floats, known: Flags) -> None:
        """Learn from a step's counts as a gamma prior does from a Poisson count, which is sound for zeros."""
        expected = np.exp(self.level) * factors
        # The noise is judged at a size between what was expected and what was seen.
        typical = np.sqrt(expected * (expected + counts) / 2)
        variance_to_mean = self.noise.poisson_share + self.noise.overdispersion * typical
        weight = known * self.level_variance / variance_to_mean
        level_change = np.log((1 + weight * counts) / (1 + weight * expected))
        gain = 1 - 1 / (1 + weight * expected * np.exp(level_change))

        # Growth is not observed. It follows the level, by their regression.
        slope = self.cross_covariance / self.level_variance
        self.level += level_change
        self.growth += slope * level_change
        self.growth_variance -= gain * slope * self.cross_covariance
        self.cross_covariance *= 1 - gain
        self.level_variance *= 1 - gain


def filter_trend(values: Floats, noise: Noise, drift: Drift, step_days: int) -> Trend:
    """A Kalman filter on the log scale, for steps × locations of counts."""
    steps, locations = values.shape
    counts = values + FLOOR * noise.factors
    known = ~np.isnan(counts)
    # A location with no counts starts after the end.
    first_step = np.where(known.any(axis=0), known.argmax(axis=0), steps)
    adjusted = np.nan_to_num(counts / noise.factors, nan=FLOOR)
    first_level = np.log(adjusted[first_step % steps, np.arange(locations)] + HALF_PATIENT)
    counts = np.nan_to_num(counts)

    level = np.empty((steps, locations))
    growth = np.empty((steps, locations))
    covariance = np.empty((steps, locations, 2, 2))
    belief = _Filter(noise, drift, step_days, locations)
    for step in range(steps):
        belief.predict()
        not_started = first_step >= step
        if not_started.any():
            belief.restart(not_started, first_level)
        belief.update(counts[step], noise.factors[step], known[step])
        level[step] = belief.level
        growth[step] = belief.growth
        covariance[step, :, 0, 0] = belief.level_variance
        covariance[step, :, 0, 1] = belief.cross_covariance
        covariance[step, :, 1, 1] = belief.growth_variance
    covariance[..., 1, 0] = covariance[..., 0, 1]

    before_first_count = np.arange(steps)[:, None] < first_step
    for each in (level, growth, covariance):
        each[before_first_count] = np.nan
    return Trend(level, growth, covariance)
