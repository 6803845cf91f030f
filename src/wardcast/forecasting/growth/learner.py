"""A small neural network that has seen only simulated epidemics. `training/` rebuilds its weights.

It is a multilayer perceptron for quantile regression. Changing the numbers here means rebuilding it.
"""

from functools import cache
from importlib import resources

import numpy as np
from scipy.interpolate import PchipInterpolator

from wardcast.core.arrays import Floats
from wardcast.forecasting.units import DAILY, WEEKLY

# The network gives these quantiles at these days ahead. Other days are interpolated.
LEVELS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
KNOT_DAYS = {DAILY: (1, 3, 5, 7, 10, 14, 21, 28, 42, 63, 91), WEEKLY: (7, 14, 21, 28, 42, 63, 91)}
# Positions in LEVELS.
LOWER_DECILE = LEVELS.index(0.1)
MEDIAN = LEVELS.index(0.5)
UPPER_DECILE = LEVELS.index(0.9)
WEIGHT_FILES = {DAILY: "daily.npz", WEEKLY: "weekly.npz"}

# The usual size of a change in the log level is base + days ** power / divisor: about 0.12 after a day
# and 0.65 after four weeks. It grows faster than a random walk's, since growth persists.
CHANGE_BASE = 0.08
CHANGE_POWER = 0.8
CHANGE_DIVISOR = 25


@cache
def _layers(step_days: int) -> list[tuple[Floats, Floats]]:
    """Each layer's weights, as outputs × inputs, and its biases."""
    path = resources.files("wardcast.forecasting.growth") / "weights" / WEIGHT_FILES[step_days]
    with path.open("rb") as file, np.load(file) as saved:
        arrays = [saved[name].astype(float) for name in saved.files]
    return list(zip(arrays[::2], arrays[1::2], strict=True))


def output_scale(step_days: int) -> Floats:
    """Knots × 1: the usual size of a change in the log level, so that the network's outputs are near 1."""
    days = np.array(KNOT_DAYS[step_days])[:, None]
    return np.asarray(CHANGE_BASE + days**CHANGE_POWER / CHANGE_DIVISOR)


def learnt_changes(inputs: Floats, step_days: int, days_ahead: Floats) -> Floats:
    """For … × features: … × steps ahead × LEVELS, the quantiles of the change in the log level."""
    *hidden_layers, (output_weights, output_bias) = _layers(step_days)
    activations = inputs.reshape(-1, inputs.shape[-1])
    for weights, bias in hidden_layers:
        activations = np.maximum(activations @ weights.T + bias, 0)
    outputs = activations @ output_weights.T + output_bias

    knots = KNOT_DAYS[step_days]
    outputs = outputs.reshape(*inputs.shape[:-1], len(knots), len(LEVELS))
    # Neither the network nor the interpolation keeps quantiles from crossing, so each is sorted.
    at_knots = np.sort(outputs, axis=-1) * output_scale(step_days)
    at_steps = PchipInterpolator(knots, at_knots, axis=-2)(days_ahead)
    return np.sort(at_steps, axis=-1)
