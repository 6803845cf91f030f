"""The units of time and of counts that all parts of the forecast share."""

import numpy as np

from wardcast.core.arrays import Floats

# The two values that `step_days` takes.
DAILY = 1
WEEKLY = 7
# With this added, the log of a Poisson count is finite, and nearly unbiased for the log of its mean.
HALF_PATIENT = 0.5


def days_to_each_step(steps: int, step_days: int) -> Floats:
    """The days from an origin to the end of each of the next `steps` steps."""
    return np.arange(1.0, steps + 1) * step_days
