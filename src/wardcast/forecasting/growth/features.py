"""What the learner sees of a series, of its companion measure, and of the other locations.

Training and forecasting share this code. Changing it means rebuilding the weights.
"""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.measures import FORECAST_MEASURES
from wardcast.forecasting.growth.trend import Noise, Trend

# Edges of blocks of history, in days before the origin.
RECENT_EDGES = {
    1: (0, 1, 2, 4, 7, 10, 14, 21, 28, 35, 42, 56, 70, 98, 140, 210, 364),
    7: (0, 7, 14, 21, 28, 35, 42, 49, 56, 70, 84, 112, 140, 182, 238, 294, 364),
}
# In days after the origin's date in an earlier year. The second block is the one that others are compared
# with.
SEASON_EDGES = (-35, -14, 0, 7, 14, 21, 28, 42, 70)
COMPANION_BLOCKS = 10
MOST_OTHERS = 7


@dataclass(frozen=True)
class Series:
    """Steps × locations of counts, with their noise and their filtered trend."""

    values: Floats
    noise: Noise
    trend: Trend


def describe(series: Series, origins: Integers, step_days: int) -> tuple[Floats, Floats]:
    """Origins × locations × features: the curve's shape (NaN where unknown), and how well it is known."""
    known = ~np.isnan(series.values)
    totals, exposures = (
        np.vstack([np.zeros(known.shape[1]), np.cumsum(np.where(known, each, 0), axis=0)])
        for each in (series.values, series.noise.factors)
    )

    def blocks(edges: tuple[int, ...], shift: int = 0) -> tuple[Floats, Floats]:
        """Log means between edges, and the share of each block that was reported."""
        steps = (np.array(edges) + shift) // step_days
        rows = np.clip(origins[:, None] + 1 + steps, 0, None)
        total, exposure = (
            np.abs(np.diff(each[rows], axis=1)).transpose(0, 2, 1) for each in (totals, exposures)
        )
        return np.log((total + 0.5) / np.where(exposure > 1e-6, exposure, np.nan)), exposure / np.abs(
            np.diff(steps)
        )

    trend, week = series.trend, 7 // step_days
    level = trend.level[origins, :, None]
    recent, coverage = blocks(tuple(-edge for edge in RECENT_EDGES[step_days]))
    growths = [20 * trend.growth[np.maximum(origins - back, 0), :, None] for back in (0, week)]
    peak = np.fmax.accumulate(trend.level, axis=0)[origins, :, None]
    shape, seen = [*growths, recent - level, (peak - level) / 2], [coverage]
    for years in (1, 2):
        season, season_coverage = blocks(SEASON_EDGES, -364 * years)
        then = season[..., 1:2]
        shape += [np.delete(season, 1, axis=-1) - then, (then - level) / 2]
        seen.append(season_coverage.mean(axis=-1, keepdims=True))
    size = np.stack(
        np.broadcast_arrays(
            # Past a few thousand a day, more patients no longer mean less noise.
            np.minimum(level[..., 0] - np.log(step_days), 7) / 3,
            np.where(np.isnan(level[..., 0]), 0, np.log(series.noise.extra_variance) / 4 + 1),
            np.log(trend.covariance[origins, :, 0, 0]) / 4 + 1,
        ),
        axis=-1,
    )
    return np.clip(np.concatenate(shape, axis=-1), -5, 5), np.nan_to_num(
        np.concatenate([size, *seen], axis=-1)
    )


def features(
    measure: str, series: Series, companion: Series, origins: Integers, step_days: int, group_size: int
) -> Floats:
    """Origins × locations × features. Each run of `group_size` locations is pooled apart."""
    shape, quality = describe(series, origins, step_days)
    companion_shape, companion_quality = describe(companion, origins, step_days)
    level = series.trend.level[origins]
    ratio = np.clip(companion.trend.level[origins] - level, -5, 5)[..., None] / 2
    daily = np.exp(np.nan_to_num(level)) / step_days
    weight = daily / (1 + daily / 30) * (quality[..., 3:7].max(axis=-1) > 0)
    paired = np.concatenate([shape, companion_shape[..., :2]], axis=-1)
    kind = np.broadcast_to([measure == each for each in FORECAST_MEASURES], (*level.shape, 3))
    parts = [
        *(shape, quality, kind),
        *(companion_shape[..., : 2 + COMPANION_BLOCKS], companion_quality[..., :8], ratio),
        _others(paired, weight, group_size),
    ]
    return np.nan_to_num(np.concatenate(parts, axis=-1, dtype=np.float32))


def _others(shape: Floats, weight: Floats, group_size: int) -> Floats:
    """The other locations' mean shape, how much their growth differs, and how much they weigh."""
    origins, locations, _ = shape.shape

    def sum_of_others(values: Floats) -> Floats:
        grouped = values.reshape(origins, -1, group_size, values.shape[-1])
        return np.asarray(grouped.sum(axis=2, keepdims=True) - grouped).reshape(origins, locations, -1)

    weights = weight[..., None] * ~np.isnan(shape)
    shape = np.nan_to_num(shape)
    total = np.maximum(sum_of_others(weights), 1e-6)
    mean = sum_of_others(weights * shape) / total
    variance = sum_of_others(weights[..., :1] * shape[..., :1] ** 2) / total[..., :1] - mean[..., :1] ** 2
    count = np.minimum(sum_of_others(np.sign(weight[..., None])), MOST_OTHERS)
    mass = np.log1p(np.minimum(total[..., :1], 25 * MOST_OTHERS))
    return np.concatenate([mean, np.sqrt(np.maximum(variance, 0)), np.log1p(count), mass / 3], axis=-1)
