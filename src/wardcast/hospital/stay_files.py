"""Stays fitted to a hospital's own patients, allowing for those who are still in."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError
from wardcast.counts.options import ReadOptions
from wardcast.counts.patients.stay_lengths import StayLengths, read_stay_lengths
from wardcast.counts.sources import Source

# Each family's name in scipy.stats. All start at zero days, and have a scale and at most one shape.
FAMILIES = {
    "weibull": "weibull_min",
    "exponential": "expon",
    "log-logistic": "fisk",
    "lognormal": "lognorm",
    "gamma": "gamma",
}
# The median and the two quartiles, in the order of `_Estimate`.
QUANTILE_LEVELS = (0.5, 0.25, 0.75)
FEWEST_FINISHED = 10
FEWEST_DIFFERENT_LENGTHS = 3
# A recorded length stands for any stay within this many days of it: one that rounds to it, if all are whole.
WHOLE_DAY_MARGIN = 0.5
FRACTIONAL_DAY_MARGIN = 0.01
# These two keep logarithms finite: of a length that the search finds impossible, and of the first scale.
SMALLEST_PROBABILITY = 1e-300
STARTING_SCALE_OFFSET_DAYS = 0.1
# The Kaplan-Meier curve is a product of fractions, so rounding may leave it just short of a level.
LEVEL_TOLERANCE = 1e-12


class _Estimate(NamedTuple):
    """A row of the result. Lengths are in days."""

    family: str
    median: float
    lower_quartile: float
    upper_quartile: float
    mean: float
    aic: float


class _Intervals(NamedTuple):
    """The distinct ranges, in days, that stays are known to lie in, and how many patients have each."""

    shortest: Floats
    longest: Floats
    patients: Integers


def fit_stays(source: Source, options: ReadOptions, as_of: pd.Timestamp | None = None) -> pd.DataFrame:
    """One row for each family, best first by AIC, then the Kaplan-Meier estimate. Lengths are in days."""
    stays = read_stay_lengths(source, options, as_of)
    _refuse_too_few(stays)
    intervals = _censoring_intervals(stays)
    starting_scale = stays.days.mean() + STARTING_SCALE_OFFSET_DAYS
    fits = [_fit_family(family, intervals, starting_scale) for family in FAMILIES]
    fits.sort(key=lambda fit: fit.aic)
    table = pd.DataFrame([*fits, _kaplan_meier(stays)])
    return table.assign(patients=len(stays.days), still_in=int(stays.still_in.sum()))


def _refuse_too_few(stays: StayLengths) -> None:
    finished = stays.days[~stays.still_in]
    if len(finished) < FEWEST_FINISHED or len(np.unique(finished)) < FEWEST_DIFFERENT_LENGTHS:
        raise InputError(
            f"{stays.name} has too few finished stays to fit: it needs {FEWEST_FINISHED}, "
            f"of {FEWEST_DIFFERENT_LENGTHS} different lengths."
        )


def _censoring_intervals(stays: StayLengths) -> _Intervals:
    """A finished stay lies within a margin of its recorded length. An unfinished one has no upper end."""
    has_fractions = (stays.days % 1).any()
    margin = FRACTIONAL_DAY_MARGIN if has_fractions else WHOLE_DAY_MARGIN
    records = np.stack([stays.days - margin, stays.still_in])
    (shortest, still_in), patients = np.unique(records, axis=1, return_counts=True)
    longest = np.where(still_in, np.inf, shortest + 2 * margin)
    return _Intervals(np.maximum(shortest, 0), longest, patients)


def _fit_family(family: str, intervals: _Intervals, starting_scale: float) -> _Estimate:
    """By maximum likelihood, searching over the logarithms of the shape and the scale."""
    from scipy import optimize, stats

    distribution: Any = getattr(stats, FAMILIES[family])

    def negative_log_likelihood(log_parameters: Floats) -> float:
        *shape, scale = np.exp(log_parameters)
        beyond_shortest = distribution.sf(intervals.shortest, *shape, scale=scale)
        beyond_longest = distribution.sf(intervals.longest, *shape, scale=scale)
        probabilities = np.maximum(beyond_shortest - beyond_longest, SMALLEST_PROBABILITY)
        return float(-intervals.patients @ np.log(probabilities))

    starting_shape = np.ones(distribution.numargs)
    start = np.log([*starting_shape, starting_scale])
    best = optimize.minimize(negative_log_likelihood, start, method="Nelder-Mead")

    *shape, scale = np.exp(best.x)
    fitted = distribution(*shape, scale=scale)
    median, lower, upper = fitted.ppf(QUANTILE_LEVELS)
    aic = 2 * (best.fun + len(best.x))
    return _Estimate(family, median, lower, upper, fitted.mean(), aic)


def _kaplan_meier(stays: StayLengths) -> _Estimate:
    """It assumes no family. A quantile is NaN if too many patients are still in for the curve to reach it."""
    from scipy import stats

    curve = stats.ecdf(stats.CensoredData.right_censored(stays.days, stays.still_in)).cdf

    def quantile(level: float) -> float:
        reached = curve.quantiles[curve.probabilities >= level - LEVEL_TOLERANCE]
        return float(reached[0]) if len(reached) else np.nan

    median, lower, upper = map(quantile, QUANTILE_LEVELS)
    return _Estimate("kaplan-meier", median, lower, upper, mean=np.nan, aic=np.nan)
