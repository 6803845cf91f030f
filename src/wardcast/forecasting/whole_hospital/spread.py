"""How far the census strays from its expected course, from the errors that the method made before."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.whole_hospital.series import recency, weighted_sums
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS
from wardcast.forecasting.windows import mean_of_known, median_of_known

# Real errors have heavier tails than normal ones: Student's t fits them, scaled to a mean absolute of 1.
DEGREES_OF_FREEDOM = 6
T_MEAN_ABSOLUTE = 0.9186
SCORES = np.linspace(-4.5, 4.5, 181)
T_QUANTILES = special.stdtrit(DEGREES_OF_FREEDOM, special.ndtr(SCORES)) / T_MEAN_ABSOLUTE
# An error counts as at most this many times the mean one.
ERROR_LIMIT = 4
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
# Past errors are a little too small, as the calendar and the variogram were fitted to those same days.
IN_SAMPLE_ALLOWANCE = 1.03
SHORT_HISTORY_DAYS = 6
# The errors at which their median is half believed. Missed returns are all dips, which lower a mean.
MEDIAN_EVIDENCE = 1000
SHARING_LAG_DAYS = 14


@dataclass(frozen=True)
class Spread:
    """Of errors in the logarithm of the census."""

    # LAG_DAYS × locations: the mean absolute error.
    sizes: Floats
    # The median error, as a multiple of that.
    median: float
    # The share of an error's variance that the locations have in common.
    shared: float

    @classmethod
    def of(cls, errors: Floats, census: Floats, starting_growth: Floats) -> "Spread":
        """`errors` is days × LAG_DAYS × locations, by the day forecast. `census` is each one's usual size."""
        sizes = np.abs(errors)
        sizes = np.minimum(sizes, ERROR_LIMIT * mean_of_known(sizes, axis=0))
        totals, days = weighted_sums(sizes, recency(errors, LONG_HALF_LIFE_DAYS))
        growth = _growth(totals, days, starting_growth)
        starting = MEAN_ABSOLUTE_PER_SD * np.sqrt(1 / census + STARTING_SWING**2)
        is_short = LAG_DAYS <= SHORT_LAG_DAYS
        weekly = sizes / growth
        long_run = _usual_size(weekly, LONG_HALF_LIFE_DAYS, starting)
        lately = _usual_size(weekly[:, is_short], SHORT_HALF_LIFE_DAYS, long_run)
        allowance = IN_SAMPLE_ALLOWANCE + SHORT_HISTORY_DAYS / (days.max(axis=0) + SHORT_HISTORY_DAYS)
        standardised = (errors / growth / long_run)[:, is_short].ravel()
        count = np.isfinite(standardised).sum()
        median = np.nan_to_num(median_of_known(standardised)) * count / (count + MEDIAN_EVIDENCE)
        shared = _shared_share(errors[:, list(LAG_DAYS).index(SHARING_LAG_DAYS)] / long_run)
        return cls(growth * (long_run + lately) / 2 * allowance, float(median), shared)

    def size_at(self, column: int, days_ahead: Integers) -> Floats:
        """One location's mean absolute error, for each of the days."""
        return np.asarray(np.interp(days_ahead, LAG_DAYS, self.sizes[:, column]))

    def standard_errors(self, scores: Floats) -> Floats:
        """Normal scores as errors with a mean absolute size of about 1."""
        return np.asarray(np.interp(scores, SCORES, T_QUANTILES) + self.median)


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
