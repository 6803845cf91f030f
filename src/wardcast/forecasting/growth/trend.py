"""A level and a growth rate that drift, filtered from counts. See docs/background/forecast.md."""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats

# A tenth of a patient is added to each count, so that a long run of zeros has a finite logarithm.
FLOOR = 0.1


@dataclass(frozen=True)
class Drift:
    """Daily change on the log scale: the level gains the growth rate, which fades; both take shocks."""

    level_shock: float
    growth_shock: float
    persistence: float

    def transition(self, days: int) -> tuple[Floats, Floats]:
        """The matrix that moves (level, growth) on by `days`, and the covariance that is added."""
        daily = np.array([[1, self.persistence], [0, self.persistence]])
        move, noise = np.eye(2), np.zeros((2, 2))
        for _ in range(days):
            move = daily @ move
            noise = daily @ noise @ daily.T + np.diag([self.level_shock**2, self.growth_shock**2])
        return move, noise

    def reach(self, days: Floats) -> Floats:
        """How far a growth rate of 1 carries the level in so many days."""
        return np.asarray(self.persistence * (1 - self.persistence**days) / (1 - self.persistence))

    def variance(self, covariance: Floats, steps: int, step_days: int) -> Floats:
        """The level's variance after 1 … `steps` steps, as a new last axis, from the state's (… × 2 × 2)."""
        days = np.arange(steps * step_days + 1.0)
        reach = self.reach(days)
        added = np.cumsum(self.level_shock**2 + (self.growth_shock * reach[:-1]) ** 2)[
            step_days - 1 :: step_days
        ]
        reach = reach[step_days::step_days]
        level, both, growth = (covariance[..., row, column, None] for row, column in ((0, 0), (0, 1), (1, 1)))
        return np.asarray(level + 2 * both * reach + growth * reach**2 + added)

    def sample(
        self, covariance: Floats, steps: int, step_days: int, runs: int, random: np.random.Generator
    ) -> Floats:
        """Runs × steps of the level's departure from its expected course."""
        move, noise = self.transition(step_days)
        start_root, shock_root = (
            np.linalg.cholesky(each + 1e-12 * np.eye(2)) for each in (covariance, noise)
        )
        state = start_root @ random.standard_normal((2, runs))
        departures = np.empty((runs, steps))
        for step in range(steps):
            state = move @ state + shock_root @ random.standard_normal((2, runs))
            departures[:, step] = state[0]
        return departures


@dataclass(frozen=True)
class Trend:
    """Steps × locations, each from the counts up to that step alone. NaN before the first count."""

    level: Floats
    growth: Floats
    covariance: Floats


@dataclass(frozen=True)
class Noise:
    """Chance in the counts. `turnover` is a census's daily comings and goings, for each patient in it."""

    factors: Floats
    poisson_share: float
    extra_variance: Floats
    turnover: float


def filter_trend(values: Floats, noise: Noise, drift: Drift, step_days: int) -> Trend:
    """A Kalman filter on the log scale, updated as a gamma prior is by a Poisson count."""
    steps, locations = values.shape
    ((_, carry), (_, fade)), ((level_noise, both_noise), (_, growth_noise)) = drift.transition(step_days)
    settled_growth_variance = growth_noise / (1 - fade**2)
    counts = values + FLOOR * noise.factors
    known = ~np.isnan(counts)
    first = np.where(known.any(axis=0), known.argmax(axis=0), steps)
    start = np.log(
        np.nan_to_num(counts / noise.factors, nan=FLOOR)[first % steps, np.arange(locations)] + 0.5
    )
    counts = np.nan_to_num(counts)

    states = np.empty((5, steps, locations))
    level, growth, level_variance, both, growth_variance = np.zeros((5, locations))
    for step in range(steps):
        level = level + carry * growth
        level_variance = level_variance + carry * (2 * both + carry * growth_variance) + level_noise
        level_variance += noise.turnover * step_days / (np.exp(level) + 1)
        both = fade * (both + carry * growth_variance) + both_noise
        growth, growth_variance = fade * growth, fade**2 * growth_variance + growth_noise
        if (starting := first >= step).any():
            level[starting], growth[starting], both[starting] = start[starting], 0, 0
            # A new series may be a new epidemic, so its growth is less certain than usual.
            level_variance[starting], growth_variance[starting] = 1.0, 3 * settled_growth_variance

        expected = np.exp(level) * noise.factors[step]
        typical = np.sqrt(expected * (expected + counts[step]) / 2)
        weight = known[step] * level_variance / (noise.poisson_share + noise.extra_variance * typical)
        change = np.log((1 + weight * counts[step]) / (1 + weight * expected))
        learnt = 1 - 1 / (1 + weight * expected * np.exp(change))
        slope = both / level_variance
        level, growth = level + change, growth + slope * change
        growth_variance = growth_variance - learnt * slope * both
        both, level_variance = both * (1 - learnt), level_variance * (1 - learnt)
        states[:, step] = level, growth, level_variance, both, growth_variance

    states[:, np.arange(steps)[:, None] < first] = np.nan
    covariance = np.stack([states[2], states[3], states[3], states[4]], axis=-1).reshape(
        steps, locations, 2, 2
    )
    return Trend(states[0], states[1], covariance)
