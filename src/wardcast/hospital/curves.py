"""Arrivals from a fractional polynomial fitted to local cases."""

from itertools import combinations_with_replacement

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
FEWEST_DAYS = 14
DRAWS = 500
# In log likelihood: a 5% test on two degrees of freedom, the power and its coefficient.
TERM_PENALTY = 3.0
# A curve that climbs past this many times the highest count has left the data behind.
HIGHEST_RISE = 50


def _terms(time: Floats, powers: tuple[float, ...]) -> Floats:
    """Royston and Altman's rules: power 0 is the logarithm, and a repeated power is multiplied by it."""
    columns = [np.log(time) if power == 0 else time**power for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        columns[1] = columns[1] * np.log(time)
    return np.column_stack([np.ones(len(time)), *columns])


def curve_paths(cases: Floats, days: int, random: np.random.Generator) -> tuple[Floats, tuple[float, ...]]:
    """Draws × days of expected cases from the first day on, and the powers that fit the log of the mean
    best.
    """
    known = np.flatnonzero(~np.isnan(cases))
    if len(known) < FEWEST_DAYS or np.count_nonzero(cases[known]) < 5:
        raise InputError(f"A curve needs {FEWEST_DAYS} days of cases, and 5 of them above zero.")
    time, counts, fits = np.arange(1, max(days, len(cases)) + 1) / len(cases), cases[known], []
    for powers in (each for count in range(3) for each in combinations_with_replacement(POWERS, count)):
        terms, means = _terms(time[known], powers), counts + 0.5
        # Poisson regression by reweighted least squares.
        for _ in range(40):
            root = np.sqrt(means)
            coefficients = np.linalg.lstsq(
                terms * root[:, None], (np.log(means) + counts / means - 1) * root
            )[0]
            means = np.exp(np.clip(terms @ coefficients, -12, 25))
        fits.append((float((means - counts * np.log(means)).sum()), powers, coefficients, means))
    means = min(fits, key=lambda fit: fit[0])[3]
    dispersion = max(((counts - means) ** 2 / np.maximum(means, 1)).sum() / (len(counts) - 3), 1)
    # A term must earn its place: one fitted to noise would run away when the curve is extended.
    _, powers, coefficients, means = min(
        fits, key=lambda fit: fit[0] / dispersion + TERM_PENALTY * len(fit[1])
    )
    terms = _terms(time, powers)
    covariance = dispersion * np.linalg.pinv(terms[known].T * means @ terms[known])
    logs = random.multivariate_normal(coefficients, covariance, DRAWS, method="eigh") @ terms[:days].T
    if (too_high := np.median(logs, axis=0) > np.log(HIGHEST_RISE * counts.max())).any():
        raise InputError(
            f"The curve passes {HIGHEST_RISE} times the highest count on day {too_high.argmax() + 1}, "
            "so it cannot be trusted that far. Lower --days."
        )
    return np.exp(np.minimum(logs, np.log(10 * HIGHEST_RISE * counts.max()))), powers
