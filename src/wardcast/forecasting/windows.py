"""Moving windows and averages over arrays with gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wardcast.core.arrays import Floats


def around(values: Floats, reach: int) -> Floats:
    """Each step's neighbours along the first axis, as a new last axis. NaN beyond the ends."""
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, constant_values=np.nan), 2 * reach + 1, axis=0)


def ahead(values: Floats, steps: int) -> Floats:
    """The next `steps` values after each step, as a new last axis. NaN beyond the end."""
    padding = [(0, steps)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, constant_values=np.nan), steps, axis=0)[1:]


def mean_of_known(values: Floats, axis: int) -> Floats:
    """NaN, without a warning, where nothing is known."""
    known = (~np.isnan(values)).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(known, known, np.nan))


def quantiles_of_known(values: Floats, levels: Floats) -> Floats:
    """Over the last axis, which the levels replace. As numpy.nanquantile, without its loop or warnings."""
    ordered = np.sort(values, axis=-1)
    position = np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0) * levels
    low, high = (
        np.take_along_axis(ordered, edge(position).astype(int), axis=-1) for edge in (np.floor, np.ceil)
    )
    return np.asarray(low + (high - low) * (position % 1))


def median_of_known(values: Floats) -> Floats:
    return quantiles_of_known(values, np.array([0.5]))[..., 0]
