"""Arrivals from a fractional polynomial fitted to local cases."""

from itertools import combinations_with_replacement

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
FEWEST_DAYS = 14
DRAWS = 500
# A curve that climbs past this many times the highest count has left the data behind.
HIGHEST_RISE = 50


def _terms(time: Floats, powers: tuple[float, ...]) -> Floats:
    """Royston and Altman's rules: power 0 is the logarithm, and a repeated power is multiplied by it."""
    first, second = (np.log(time) if power == 0 else time**power for power in powers)
    return np.column_stack(
        [np.ones(len(time)), first, second * np.log(time) if powers[0] == powers[1] else second]
    )


def curve_paths(cases: Floats, days: int, random: np.random.Generator) -> tuple[Floats, tuple[float, ...]]:
    """Draws × days of expected cases from the first day on, and the two powers that fit the log of the mean
    best.
    """
    known = np.flatnonzero(~np.isnan(cases))
    if len(known) < FEWEST_DAYS or np.count_nonzero(cases[known]) < 5:
        raise InputError(f"A curve needs {FEWEST_DAYS} days of cases, and 5 of them above zero.")
    time, counts, fits = np.arange(1, max(days, len(cases)) + 1) / len(cases), cases[known], []
    for powers in combinations_with_replacement(POWERS, 2):
        terms, means = _terms(time[known], powers), counts + 0.5
        # Poisson regression by reweighted least squares.
        for _ in range(40):
            root = np.sqrt(means)
            coefficients = np.linalg.lstsq(
                terms * root[:, None], (np.log(means) + counts / means - 1) * root
            )[0]
            means = np.exp(np.clip(terms @ coefficients, -12, 25))
        fits.append((float((means - counts * np.log(means)).sum()), powers, coefficients, means))
    _, powers, coefficients, means = min(fits, key=lambda fit: fit[0])
    terms = _terms(time, powers)
    dispersion = max(((counts - means) ** 2 / np.maximum(means, 1)).sum() / (len(counts) - 3), 1)
    covariance = dispersion * np.linalg.pinv(terms[known].T * means @ terms[known])
    logs = random.multivariate_normal(coefficients, covariance, DRAWS, method="eigh") @ terms[:days].T
    if (too_high := np.median(logs, axis=0) > np.log(HIGHEST_RISE * counts.max())).any():
        raise InputError(
            f"The curve passes {HIGHEST_RISE} times the highest count on day {too_high.argmax() + 1}, "
            "so it cannot be trusted that far. Lower --days."
        )
    return np.exp(np.minimum(logs, np.log(10 * HIGHEST_RISE * counts.max()))), powers
