"""Random numbers in the shapes that the simulations need.

Arrays over time are days × groups × locations. A group's locations share a disease, a season and a
government. The order of the draws decides the training data, so a new one anywhere changes them all.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from wardcast.core.arrays import Floats

# In each group.
LOCATIONS = 8


@dataclass(frozen=True)
class Draws:
    """One draw for each group, as groups × 1, or with `local` for each location, as groups × LOCATIONS."""

    random: np.random.Generator
    days: int
    groups: int

    def shape(self, local: bool) -> tuple[int, int]:
        """That of one day's draws."""
        return self.groups, LOCATIONS if local else 1

    def uniform(self, low: float, high: float, local: bool = False) -> Floats:
        """For a quantity whose range is narrow."""
        return self.random.uniform(low, high, self.shape(local))

    def log_uniform(self, low: float, high: float, local: bool = False) -> Floats:
        """For a quantity whose order of magnitude is unknown."""
        return np.exp(self.uniform(np.log(low), np.log(high), local))

    def normal(self, local: bool = False) -> Floats:
        """With mean 0 and variance 1."""
        return self.random.standard_normal(self.shape(local))

    def lognormal(self, log_sd: float | Floats, local: bool = False) -> Floats:
        """Factors with median 1."""
        return np.exp(log_sd * self.normal(local))

    def sometimes(self, chance: float) -> Floats:
        """1 for a group with this chance, and otherwise 0."""
        return (self.uniform(0, 1) < chance).astype(float)

    def wander(self, memory_days: float, local: bool = False) -> Floats:
        """For each day: a stationary AR(1) series of variance 1, which forgets over `memory_days`."""
        persistence = np.exp(-1 / memory_days)
        shocks = self.random.standard_normal((self.days, *self.shape(local)), dtype=np.float32)
        shocks[1:] *= np.sqrt(1 - persistence**2)
        return fading(shocks, persistence)

    def jumps(self, every_days: float, local: bool = False) -> Floats:
        """For each day: 0, or about once in `every_days` a standard normal step."""
        happens = self.random.random((self.days, *self.shape(local)), dtype=np.float32) < 1 / every_days
        steps = np.zeros(happens.shape)
        steps[happens] = self.random.standard_normal(happens.sum())
        return steps


def fading(shocks: Floats, persistence: float, size: float = 1) -> Floats:
    """The running sum over days of shocks times `size`, of which the share `persistence` lasts each day."""
    return lfilter([size], [1, -persistence], shocks, axis=0)
