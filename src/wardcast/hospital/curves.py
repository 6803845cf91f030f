"""Arrivals from a fractional polynomial fitted to local cases."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError

# Royston and Altman's powers. A curve has up to two of them, besides its constant.
POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
MOST_TERMS = 2
FEWEST_DAYS = 14
FEWEST_DAYS_WITH_CASES = 5
DRAWS = 500
# In log likelihood: a 5% test on two degrees of freedom, the power and its coefficient.
TERM_PENALTY = 3.0
# A curve that climbs past this many times the highest count has left the data behind.
HIGHEST_RISE = 50
# That limit is on the median curve. A single draw is capped at this many times the highest count.
HIGHEST_DRAWN_RISE = 10 * HIGHEST_RISE
# The fit takes a fixed number of steps, with the log of the mean held where no step can overflow.
FITTING_STEPS = 40
LOG_MEAN_RANGE = (-12, 25)


@dataclass(frozen=True)
class _Fit:
    """`means` is each fitted day's expected count. `loss` is minus the log likelihood, less a constant."""

    powers: tuple[float, ...]
    coefficients: Floats
    means: Floats
    loss: float


def curve_paths(cases: Floats, days: int, random: np.random.Generator) -> tuple[Floats, tuple[float, ...]]:
    """Draws × days of expected cases from the first day on, and the powers that fit their logarithm best.

    `cases` has a count for each day, with NaN where it is unknown.
    """
    known = np.flatnonzero(~np.isnan(cases))
    counts = cases[known]
    if len(counts) < FEWEST_DAYS or np.count_nonzero(counts) < FEWEST_DAYS_WITH_CASES:
        raise InputError(
            f"A curve needs {FEWEST_DAYS} days of cases, and {FEWEST_DAYS_WITH_CASES} of them above zero."
        )
    # Time is 1 on the last day of the cases.
    time = np.arange(1, max(days, len(cases)) + 1) / len(cases)
    best, dispersion = _best_fit(time[known], counts)

    terms = _terms(time, best.powers)
    information = terms[known].T * best.means @ terms[known]
    covariance = dispersion * np.linalg.pinv(information)
    coefficients = random.multivariate_normal(best.coefficients, covariance, DRAWS, method="eigh")
    log_means = coefficients @ terms[:days].T

    too_high = np.median(log_means, axis=0) > np.log(HIGHEST_RISE * counts.max())
    if too_high.any():
        raise InputError(
            f"The curve passes {HIGHEST_RISE} times the highest count on day {too_high.argmax() + 1}, "
            "so it cannot be trusted that far. Lower --days.",
            setting="days",
        )
    return np.exp(np.minimum(log_means, np.log(HIGHEST_DRAWN_RISE * counts.max()))), best.powers


def _best_fit(time: Floats, counts: Floats) -> tuple[_Fit, float]:
    """The curve to use, and the counts' variance as a multiple of a Poisson distribution's."""
    fits = [
        _poisson_regression(time, counts, powers)
        for size in range(MOST_TERMS + 1)
        for powers in combinations_with_replacement(POWERS, size)
    ]
    closest = min(fits, key=lambda fit: fit.loss)
    pearson = ((counts - closest.means) ** 2 / np.maximum(closest.means, 1)).sum()
    degrees_of_freedom = len(counts) - (MOST_TERMS + 1)
    dispersion = max(pearson / degrees_of_freedom, 1)
    # A term must earn its place: one fitted to noise would run away when the curve is extended.
    best = min(fits, key=lambda fit: fit.loss / dispersion + TERM_PENALTY * len(fit.powers))
    return best, dispersion


def _poisson_regression(time: Floats, counts: Floats, powers: tuple[float, ...]) -> _Fit:
    """By iteratively reweighted least squares."""
    terms = _terms(time, powers)
    means = counts + 0.5
    for _ in range(FITTING_STEPS):
        root_weights = np.sqrt(means)
        working_response = np.log(means) + counts / means - 1
        coefficients = np.linalg.lstsq(terms * root_weights[:, None], working_response * root_weights)[0]
        means = np.exp(np.clip(terms @ coefficients, *LOG_MEAN_RANGE))
    loss = float((means - counts * np.log(means)).sum())
    return _Fit(powers, np.asarray(coefficients, float), means, loss)


def _terms(time: Floats, powers: tuple[float, ...]) -> Floats:
    """Days × terms, the constant first. Power 0 is the logarithm, which also multiplies a repeat."""
    columns = [np.log(time) if power == 0 else time**power for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        columns[1] = columns[1] * np.log(time)
    return np.column_stack([np.ones(len(time)), *columns])
