"""How far the census strays from its expected course, from the errors that the method made before."""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.whole_hospital.series import recency, weighted_sums
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS, SHAPE_SCORES, StartingValues
from wardcast.forecasting.windows import mean_of_known, median_of_known

# The shape of errors is continued in a straight line to this normal score, and no further.
FURTHEST_SCORE = 4.5
# The next weeks may be calmer or rougher than the last, by this standard deviation of the logarithm.
SIZE_LOG_SD = 0.12
# An error counts as at most this many times the mean one.
ERROR_LIMIT = 3
# The size of errors is half that of the last months, and half that of the last weeks' short forecasts.
LONG_HALF_LIFE_DAYS = 90
SHORT_HALF_LIFE_DAYS = 14
SHORT_LAG_DAYS = 7
# The days of errors at which a file's own growth with the horizon, and then a location's, is half believed.
FILE_EVIDENCE_DAYS = 30
LOCATION_EVIDENCE_DAYS = 100
# With no errors to go on, a week's is that of a Poisson census that also swings by this share.
STARTING_SWING = 0.02
STARTING_EVIDENCE_DAYS = 4
MEAN_ABSOLUTE_PER_SD = 0.8
# Missed returns inflate the mean error. This scale gave 90% ranges their 90% in four real files.
SCALE = 0.92
# Past errors are too small in a short history, as the calendar was fitted to those same days.
SHORT_HISTORY_DAYS = 6
# The errors at which their median is half believed. Missed returns are all dips, which lower a mean.
MEDIAN_EVIDENCE = 1000
SHARING_LAG_DAYS = 14


@dataclass(frozen=True)
class Spread:
    """Of errors in the logarithm of the census."""

    # LAG_DAYS × locations: the mean absolute error.
    sizes: Floats
    # By SHAPE_SCORES: the quantiles of an error, as multiples of that. Dips are deeper than highs are high.
    shape: Floats
    # The share of an error's variance that the locations have in common.
    shared: float

    @classmethod
    def of(cls, errors: Floats, census: Floats, start: StartingValues) -> "Spread":
        """`errors` is days × LAG_DAYS × locations, by the day forecast. `census` is each one's usual size."""
        sizes = np.abs(errors)
        sizes = np.minimum(sizes, ERROR_LIMIT * mean_of_known(sizes, axis=0))
        totals, days = weighted_sums(sizes, recency(errors, LONG_HALF_LIFE_DAYS))
        growth = _growth(totals, days, start.error_growth)
        starting = MEAN_ABSOLUTE_PER_SD * np.sqrt(1 / census + STARTING_SWING**2)
        is_short = LAG_DAYS <= SHORT_LAG_DAYS
        weekly = sizes / growth
        long_run = _usual_size(weekly, LONG_HALF_LIFE_DAYS, starting)
        lately = _usual_size(weekly[:, is_short], SHORT_HALF_LIFE_DAYS, long_run)
        allowance = SCALE + SHORT_HISTORY_DAYS / (days.max(axis=0) + SHORT_HISTORY_DAYS)
        standardised = (errors / growth / long_run)[:, is_short].ravel()
        count = np.isfinite(standardised).sum()
        median = np.nan_to_num(median_of_known(standardised)) * count / (count + MEDIAN_EVIDENCE)
        shared = _shared_share(errors[:, list(LAG_DAYS).index(SHARING_LAG_DAYS)] / long_run)
        return cls(growth * (long_run + lately) / 2 * allowance, start.error_shape + median, shared)

    def size_at(self, column: int, days_ahead: Integers) -> Floats:
        """One location's mean absolute error, for each of the days."""
        return np.asarray(np.interp(days_ahead, LAG_DAYS, self.sizes[:, column]))

    def standard_errors(self, scores: Floats, size_scores: Floats) -> Floats:
        """Days ahead × runs of normal scores, as errors with a mean absolute size of about 1.

        `size_scores` has a normal score for each run, which makes all of its errors larger or smaller.
        """
        slopes = np.gradient(self.shape, SHAPE_SCORES)
        reach = FURTHEST_SCORE - SHAPE_SCORES[-1]
        quantiles = [self.shape[0] - slopes[0] * reach, *self.shape, self.shape[-1] + slopes[-1] * reach]
        errors = np.interp(scores, [-FURTHEST_SCORE, *SHAPE_SCORES, FURTHEST_SCORE], quantiles)
        return np.asarray(errors * np.exp(SIZE_LOG_SD * size_scores - SIZE_LOG_SD**2 / 2))


def correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Of two series of errors round zero, and the days on which both are known."""
    known = np.isfinite(first + second)
    sizes = np.linalg.norm(first[known]) * np.linalg.norm(second[known])
    return float(first[known] @ second[known] / sizes) if sizes else 0.0, int(known.sum())


def _growth(totals: Floats, days: Floats, start: Floats) -> Floats:
    """LAG_DAYS × locations: the size of errors, relative to that at a week."""
    means = totals / np.where(days, days, np.nan) + 1e-6
    ratios = means / means[list(LAG_DAYS).index(SHORT_LAG_DAYS)]
    evidence = days * np.isfinite(ratios)
    file_days = evidence.mean(axis=1)
    pooled = np.nan_to_num(median_of_known(ratios)) * file_days + start * FILE_EVIDENCE_DAYS
    pooled /= file_days + FILE_EVIDENCE_DAYS
    own = np.nan_to_num(ratios) * evidence + pooled[:, None] * LOCATION_EVIDENCE_DAYS
    # A longer forecast is never surer, though a few errors may make it seem so.
    return np.asarray(np.maximum.accumulate(own / (evidence + LOCATION_EVIDENCE_DAYS), axis=0))


def _usual_size(sizes: Floats, half_life_days: float, start: Floats) -> Floats:
    """For each location, over days and lags."""
    totals, days = weighted_sums(sizes, recency(sizes, half_life_days))
    total = totals.mean(axis=0) + start * STARTING_EVIDENCE_DAYS
    return np.asarray(total / (days.mean(axis=0) + STARTING_EVIDENCE_DAYS))


def _shared_share(errors: Floats) -> float:
    """The mean correlation of different locations' errors, from days × locations."""
    limited = np.clip(errors, -ERROR_LIMIT, ERROR_LIMIT)
    counts = np.isfinite(limited).sum(axis=1)
    squares = np.nansum(limited**2, axis=1)
    products = np.nansum(limited, axis=1) ** 2 - squares
    return float(np.clip(products.sum() / max(squares @ (counts - 1), 1e-9), 0, 1))
