"""Distributions of the length of a stay."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from wardcast.core.arrays import Floats


@dataclass(frozen=True)
class LognormalStay:
    mean_days: float
    log_spread: float

    def days_spent_by(self, days: Floats) -> Floats:
        """The mean of min(stay, days), which is the integral of the survival function."""
        score = np.log(np.maximum(days, 1e-12) / self.mean_days) / self.log_spread + self.log_spread / 2
        return np.asarray(self.mean_days * ndtr(score - self.log_spread) + days * ndtr(-score))

    def still_in(self, steps: int, step_days: int) -> Floats:
        """The share of one step's admissions in a bed at the end of that step, and of each later one.

        Patients arrive evenly through the step, so the shares times `step_days` sum to the mean stay.
        """
        return np.diff(self.days_spent_by(np.arange(steps + 1.0) * step_days)) / step_days
