"""Other counts that might have been seen, for a parametric bootstrap. Each array is along one series."""

import numpy as np
from scipy import optimize, special

from wardcast.core.arrays import Floats

# The variance is fitted by reweighted least squares. It starts at Poisson's plus a tenth of the mean, as a
# standard deviation, and a little more so that no weight is infinite.
FIRST_RELATIVE_VARIANCE = 0.01
FIRST_EXTRA_VARIANCE = 0.1
REWEIGHTINGS = 3
# Counts that the model follows exactly still get this share of Poisson's variance.
LEAST_DISPERSION = 1e-3
LEAST_VARIANCE = 1e-6
# Keeps a division defined where every residual is 0.
TINY = 1e-9
# Fitting absorbs the slowest part of the noise, so both its autocorrelation and its size are seen too small.
# These tuned corrections are divided by the length of the series, and capped for short ones.
CORRELATION_BIAS = 1.5
CORRELATION_BIAS_SLOPE = 5
MOST_CORRELATION = 0.98
DEGREES_ABSORBED = 1.5
MOST_ABSORBED = 0.75


def counts_like(counts: Floats, means: Floats, copies: int, random: np.random.Generator) -> Floats:
    """Copies × counts: gamma round the `means`, with the real residuals' size and autocorrelation."""
    residuals = counts - means
    length = len(counts)
    variance = _variance_by_level(residuals, means)
    correlation = _autocorrelation(residuals / np.sqrt(variance))
    absorbed = min(DEGREES_ABSORBED * (1 + correlation) / (1 - correlation) / length, MOST_ABSORBED)
    variance = np.maximum(variance / (1 - absorbed), LEAST_DISPERSION * means)

    noise = random.standard_normal((copies, length))
    for index in range(1, length):
        noise[:, index] = correlation * noise[:, index - 1] + np.sqrt(1 - correlation**2) * noise[:, index]
    shape = means**2 / variance
    return np.asarray(special.gammaincinv(shape, special.ndtr(noise)) * variance / means)


def _variance_by_level(residuals: Floats, means: Floats) -> Floats:
    """Each count's variance, fitted as a × mean + b × mean²."""
    terms = np.column_stack([means, means**2])
    variance = means + FIRST_RELATIVE_VARIANCE * means**2 + FIRST_EXTRA_VARIANCE
    for _ in range(REWEIGHTINGS):
        coefficients, _norm = optimize.nnls(terms / variance[:, None], residuals**2 / variance)
        variance = terms @ coefficients + LEAST_DISPERSION * means + LEAST_VARIANCE
    return variance


def _autocorrelation(standardised: Floats) -> float:
    """From each count to the next, corrected for what the fit has absorbed."""
    seen = float(standardised[1:] @ standardised[:-1] / (standardised @ standardised + TINY))
    bias = (CORRELATION_BIAS + CORRELATION_BIAS_SLOPE * max(seen, 0)) / len(standardised)
    return float(np.clip(seen + bias, 0, MOST_CORRELATION))
