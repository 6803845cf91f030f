"""A small neural network that has seen only simulated epidemics. `training/` rebuilds its weights."""

from functools import cache
from importlib import resources

import numpy as np
from scipy.interpolate import PchipInterpolator

from wardcast.core.arrays import Floats

LEVELS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
KNOT_DAYS = {1: (1, 3, 5, 7, 10, 14, 21, 28, 42, 63, 91), 7: (7, 14, 21, 28, 42, 63, 91)}
WEIGHT_FILES = {1: "daily.npz", 7: "weekly.npz"}


@cache
def _layers(step_days: int) -> list[tuple[Floats, Floats]]:
    path = resources.files("wardcast.forecasting.growth") / "weights" / WEIGHT_FILES[step_days]
    with path.open("rb") as file, np.load(file) as saved:
        arrays = [saved[name].astype(float) for name in saved.files]
    return list(zip(arrays[::2], arrays[1::2], strict=True))


def output_scale(step_days: int) -> Floats:
    """Knots × 1: the usual size of a change, so that the network's own outputs are near 1."""
    return np.asarray(0.08 + np.array(KNOT_DAYS[step_days])[:, None] ** 0.8 / 25)


def learnt_changes(inputs: Floats, step_days: int, days_ahead: Floats) -> Floats:
    """… × steps ahead × LEVELS: quantiles of the change in the log level."""
    *hidden, (last_weights, last_bias) = _layers(step_days)
    values = inputs.reshape(-1, inputs.shape[-1])
    for weights, bias in hidden:
        values = np.maximum(values @ weights.T + bias, 0)
    knots = KNOT_DAYS[step_days]
    values = (values @ last_weights.T + last_bias).reshape(*inputs.shape[:-1], len(knots), len(LEVELS))
    changes = np.sort(values, axis=-1) * output_scale(step_days)
    return np.sort(PchipInterpolator(knots, changes, axis=-2)(days_ahead), axis=-1)
