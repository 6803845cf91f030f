"""How counts scatter round their trend: by weekday, and by chance."""

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.forecasting.windows import around, mean_of_known

DAYS_USED = 112
# Typical scatter beyond Poisson, as a share of the count, before any data are seen.
PRIOR_SCATTER = 0.1


def weekday_factors(values: Floats) -> Floats:
    """For daily steps × locations: 7 × locations, where row `step % 7` applies to that step."""
    steps = np.arange(len(values))[-DAYS_USED:]
    trend = mean_of_known(around(values[steps], 3), axis=-1)
    usable = ~np.isnan(values[steps]) & (trend > 0)
    usable[:3] = usable[-3:] = False
    precision = np.where(usable, 1 / (1 / np.where(usable, trend, 1) + PRIOR_SCATTER**2), 0)
    ratio = np.where(usable, values[steps] / np.where(usable, trend, 1), 0)
    weights = np.stack([precision[steps % 7 == day].sum(axis=0) for day in range(7)])
    totals = np.stack([(precision * ratio)[steps % 7 == day].sum(axis=0) for day in range(7)])

    pooled = _shrunk(totals.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True), np.ones((7, 1)))
    factors = np.maximum(_shrunk(totals, weights, pooled) if values.shape[1] > 1 else pooled, 0.01)
    return np.asarray(factors / factors.mean(axis=0))


def _shrunk(totals: Floats, weights: Floats, prior: Floats) -> Floats:
    """Weekday means pulled towards `prior`, by less where the pattern is plainly more than noise."""
    excess = (totals - weights * prior) ** 2 / np.maximum(weights, 1e-9) - 1.5
    variance = np.maximum(excess.sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9), 0.04**2)
    return np.asarray((totals + prior / variance) / (weights + 1 / variance))


def extra_variance(values: Floats, factors: Floats, poisson_share: float, prior_scatter: float) -> Floats:
    """For each location, c in: variance = poisson_share × mean + c × mean².

    Each value is compared with the mean of its two neighbours, which a smooth trend does not disturb.
    """
    values, factors = values[-DAYS_USED:], factors[-DAYS_USED:]
    level = values / factors
    neighbours = np.sqrt((level[:-2] + 0.5) * (level[2:] + 0.5)) - 0.5
    mean = mean_of_known(around(level, 2), axis=-1)[1:-1] + 0.25
    inverse = 1 / factors
    poisson = poisson_share * (inverse[1:-1] + (inverse[:-2] + inverse[2:]) / 4) / 1.5 / mean
    squared = (level[1:-1] - neighbours) ** 2 / 1.5 / mean**2
    usable = ~np.isnan(squared)
    prior = np.full(values.shape[1], prior_scatter**2)
    estimate = prior
    for pool in (True, True, False):
        total = np.where(usable, poisson + estimate, 1)
        weights = usable / total**2
        # One wild value must not set the scatter for all the rest.
        sums = (weights * np.nan_to_num(np.minimum(squared, 12 * total) - poisson)).sum(axis=0)
        weight = weights.sum(axis=0)
        if pool:
            sums, weight = sums.sum(), weight.sum()
        else:
            prior = estimate
        prior_weight = 4 / prior**2
        estimate = np.maximum((sums + prior_weight * prior) / (weight + prior_weight), prior_scatter**2 / 25)
    return estimate
