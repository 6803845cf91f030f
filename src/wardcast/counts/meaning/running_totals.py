"""Telling a running total from daily counts by its values.

`steps` is always each row's change since the day or week before, and NaN where that is unknown.
"""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags, Floats
from wardcast.core.measures import measure_and_disease, of_disease
from wardcast.counts.text.dates import DAYS_IN_WEEK

# Daily counts can rise for a while, so it takes a long run of rises to act on, and a shorter one to warn of.
FEWEST_RISES_TO_DIFFERENCE = 20
FEWEST_RISES_TO_WARN = 8
# A total falls only when it is corrected.
MOST_FALLS_PER_RISE = 0.04
# A total of admissions soon leaves the census behind. Admissions that never reach this many times it are not.
ADMISSIONS_PER_BED_OF_A_TOTAL = 2
# Poisson counts with mean m have second differences of about 2√m in size. Much less is a smooth curve.
LEAST_ROUGHNESS_PER_ROOT_COUNT = 1.2
MOST_ROUGHNESS_PER_ROOT_COUNT = 2
# Rounding a smooth curve to whole numbers makes it a little rough, however small its steps.
LEAST_ROUGHNESS = 1.6


def follows_previous_row(table: pd.DataFrame) -> Flags:
    """Whether each row is at the same location as the one above, and a day later (a week, if weekly).

    The table's locations are categories.
    """
    days = table["date"].to_numpy("datetime64[D]").astype(np.int64)
    gaps = np.diff(days, prepend=0)
    same_location = np.diff(table["location"].cat.codes.to_numpy(), prepend=-1) == 0
    is_weekly = same_location.any() and np.median(gaps[same_location]) >= DAYS_IN_WEEK
    period = DAYS_IN_WEEK if is_weekly else 1
    return np.asarray(same_location & (gaps == period))


def steps_of(values: Floats, follows: Flags) -> Floats:
    """Each row's change from the one above, where it `follows` that one."""
    return np.where(follows, np.diff(values, prepend=np.nan), np.nan)


def never_falls(steps: Floats) -> bool:
    """Whether a column rises often enough, with no fall, that it may be a running total."""
    return bool(np.count_nonzero(steps > 0) >= FEWEST_RISES_TO_WARN and not (steps < 0).any())


def looks_like_running_total(measure: str, table: pd.DataFrame, steps: Floats) -> bool:
    """Daily counts fall about as often as they rise, unless they are soaring. A total hardly ever falls."""
    rises = np.count_nonzero(steps > 0)
    falls = np.count_nonzero(steps < 0)
    if rises < FEWEST_RISES_TO_DIFFERENCE or falls > MOST_FALLS_PER_RISE * rises:
        return False
    values = table[measure].to_numpy()
    plain, disease = measure_and_disease(measure)
    census = of_disease("beds", disease)
    if plain == "admissions" and census in table:
        outgrows_census = values > ADMISSIONS_PER_BED_OF_A_TOTAL * table[census].to_numpy()
        if not outgrows_census.any():
            return False
    return _steps_scatter_like_counts(values, steps)


def _steps_scatter_like_counts(values: Floats, steps: Floats) -> bool:
    """A total's steps are counts, and scatter as counts of their own size do.

    A smooth curve's steps scatter less. Those of soaring daily counts scatter more: as the values do.
    """
    second_differences = np.abs(np.diff(steps, 2))
    if np.isnan(second_differences).all():
        return False
    roughness = np.nanmean(second_differences)
    least = max(LEAST_ROUGHNESS_PER_ROOT_COUNT * np.sqrt(steps[steps >= 0].mean()), LEAST_ROUGHNESS)
    most = MOST_ROUGHNESS_PER_ROOT_COUNT * np.sqrt(np.nanmean(values))
    return bool(least < roughness < most)
