"""Detecting faults of reporting. Every array runs over one series' steps, and NaN is unknown.

A fault must be both large as a ratio and far beyond chance, so that small counts are left alone.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Flags, Floats
from wardcast.forecasting.units import DAILY, HALF_PATIENT, WEEKLY
from wardcast.forecasting.windows import around, mean_of_known, median_of_known

# Catch-ups. The longest backlog is a weekend with a holiday on each side.
LONGEST_BACKLOG_DAYS = 4
# A usual day is the median of the ordinary ones within this many days.
USUAL_REACH_DAYS = 6
# A catch-up is above a usual day by at least this many Poisson standard deviations.
CATCH_UP_SCORE = 3.5

# Incomplete ends. They are compared with the weeks before, of which a trend needs two.
FEWEST_WEEKS_COMPARED = 2
MOST_WEEKS_COMPARED = 4
# A few weeks understate their own noise, so their ratio of variance to mean is multiplied by this.
DISPERSION_MARGIN = 1.5
# The last count must be this many standard deviations short.
LAST_SHORTFALL_SCORE = 3
# Each count before it that is set aside too must be below this share of the expected, and this far short.
EARLIER_SHARE = 0.85
EARLIER_SHORTFALL_SCORE = 1.2

# Lone values. Each is compared with the median of so many counts on each side.
NEIGHBOURS = 3
FEWEST_COUNTS_FOR_LONE = 5
LONE_RATIO = 4
# In Poisson standard deviations. It is high, since real counts vary far more than Poisson ones.
LONE_SCORE = 6.5

# A leap in the last census. Most patients stay from one day to the next, so a much smaller ratio is odd.
LEAP_RATIO = 1.4
LEAP_SCORE = 4
LEAP_WITHIN_DAYS = 2

# With fewer counts than this, a true rise could pass for a running total.
FEWEST_COUNTS_FOR_TOTAL = 10


@dataclass(frozen=True)
class _EndRule:
    """How the end of a series is judged incomplete."""

    steps_in_week: int
    most_steps: int
    # The last count must be below this share of what was expected.
    last_share: float


# A whole week can truly halve after a peak; a day rarely does.
END_RULES = {
    DAILY: _EndRule(steps_in_week=7, most_steps=LONGEST_BACKLOG_DAYS, last_share=0.65),
    WEEKLY: _EndRule(steps_in_week=1, most_steps=1, last_share=0.3),
}


def _poisson_score(count: Floats, expected: Floats) -> Floats:
    """How many standard deviations above the expected. Twice a Poisson count's root has a variance of 1."""
    return np.asarray(2 * (np.sqrt(count) - np.sqrt(expected)))


@dataclass(frozen=True)
class CatchUps:
    """Daily admissions, with each backlog shared out over its days."""

    values: Floats
    # The days whose count held a backlog.
    reported_on: Flags
    # Zeros at the end whose catch-up is still to come. They are unknown in `values`.
    awaited: Flags


def spread_catch_ups(values: Floats) -> CatchUps:
    """Share out a day's count that follows zeros or blanks and is big enough to hold those days too.

    Backlogs of the same length that end on the same weekday are judged together, so that the
    habit shows at a small hospital.
    """
    counted = np.flatnonzero(values > 0)
    backlogs = np.diff(counted, prepend=counted[:1] - 1) - 1
    ordinary_days = counted[backlogs == 0]
    ordinary = np.full(len(values), np.nan)
    ordinary[ordinary_days] = values[ordinary_days]
    usual = median_of_known(around(ordinary, USUAL_REACH_DAYS))

    habits = defaultdict(list)
    for day, backlog in zip(counted[backlogs > 0], backlogs[backlogs > 0], strict=True):
        if backlog <= LONGEST_BACKLOG_DAYS and usual[day] > 0:
            habits[day % 7, backlog].append(day)

    spread = values.copy()
    reported_on = np.zeros(len(values), bool)
    awaited = np.zeros(len(values), bool)
    for (weekday, backlog), days in habits.items():
        if not _holds_backlog(values[days].sum(), usual[days].sum(), backlog):
            continue
        reported_on[days] = True
        for day in days:
            spread[day - backlog : day + 1] = values[day] / (backlog + 1)
        first_silent_day = counted[-1] + 1
        next_catch_up = first_silent_day + backlog
        if len(days) > 1 and next_catch_up % 7 == weekday:
            awaited[first_silent_day:next_catch_up] = True
    awaited &= values == 0
    spread[awaited] = np.nan
    return CatchUps(spread, reported_on, awaited)


def _holds_backlog(count: float, usual: float, backlog_days: int) -> bool:
    """Whether a count holds its own day and at least half of the backlog, and is too high for chance."""
    with_half_the_backlog = (1 + backlog_days / 2) * usual
    beyond_chance = usual + CATCH_UP_SCORE * np.sqrt(usual)
    return bool(count >= max(with_half_the_backlog, beyond_chance))


def incomplete_end(values: Floats, step_days: int) -> Flags:
    """The last few admissions, if they fall further below the weeks before than chance or a trend allows."""
    rule = END_RULES[step_days]
    flags = np.zeros(len(values), bool)
    end = int(np.flatnonzero(~np.isnan(values))[-1]) + 1
    for start in range(end - rule.most_steps, end):
        if start >= 0 and _falls_short(values[start:end], values[:start], rule):
            flags[start:end] = True
            break
    return flags


def _falls_short(latest: Floats, earlier: Floats, rule: _EndRule) -> bool:
    """Whether all of the `latest` counts are too low to follow the `earlier` ones."""
    weeks = min(len(earlier) // rule.steps_in_week, MOST_WEEKS_COMPARED)
    if weeks < FEWEST_WEEKS_COMPARED:
        return False
    by_week = earlier[-weeks * rule.steps_in_week :].reshape(weeks, rule.steps_in_week)
    weekly_means = mean_of_known(by_week, axis=1)
    week_before, last_week = weekly_means[-2:]
    if not (week_before > 0 and last_week > 0):
        return False

    with np.errstate(invalid="ignore"):
        weekday_pattern = mean_of_known(by_week / weekly_means[:, None], axis=0)
    fitted = weekly_means[:, None] * weekday_pattern
    chi_square = (by_week - fitted) ** 2 / (fitted + HALF_PATIENT)
    dispersion = DISPERSION_MARGIN * max(1.0, float(mean_of_known(chi_square.ravel(), axis=0)))

    # A fall is expected to go on, but a rise is not counted on.
    trend = min(1.0, last_week / week_before)
    expected = (last_week * trend * weekday_pattern)[: len(latest)]
    shortfall = -_poisson_score(latest, expected) / np.sqrt(dispersion)
    last_is_far_short = latest[-1] < rule.last_share * expected[-1] and shortfall[-1] > LAST_SHORTFALL_SCORE
    is_short = (latest < EARLIER_SHARE * expected) & (shortfall > EARLIER_SHORTFALL_SCORE)
    return bool(last_is_far_short and is_short.all())


def lone_values(values: Floats, repeats_weekly: bool) -> tuple[Flags, Flags]:
    """Dips and spikes: values a factor of several from the counts on both sides.

    With `repeats_weekly`, one that comes again a week before or after is a weekday's pattern, and no fault.
    """
    known = np.flatnonzero(~np.isnan(values))
    dips = np.zeros(len(values), bool)
    spikes = np.zeros(len(values), bool)
    if len(known) < FEWEST_COUNTS_FOR_LONE:
        return dips, spikes
    counts = values[known]
    neighbours = around(counts, NEIGHBOURS)
    before = median_of_known(neighbours[:, :NEIGHBOURS])
    after = median_of_known(neighbours[:, -NEIGHBOURS:])
    low = np.fmin(before, after)
    high = np.fmax(before, after)
    dips[known] = (counts < low / LONE_RATIO) & (_poisson_score(counts, low) < -LONE_SCORE)
    spikes[known] = (counts > LONE_RATIO * high) & (_poisson_score(counts, high) > LONE_SCORE)
    if repeats_weekly:
        return _unless_weekly(dips), _unless_weekly(spikes)
    return dips, spikes


def _unless_weekly(flags: Flags) -> Flags:
    """The flagged days that have no flag a week before or after."""
    week_before = np.pad(flags, (7, 0))[:-7]
    week_after = np.pad(flags, (0, 7))[7:]
    return flags & ~week_before & ~week_after


def ends_in_a_leap(census: Floats) -> bool:
    """Whether a daily census's last count is far above or below the one just before it."""
    known = np.flatnonzero(~np.isnan(census))
    if len(known) < 2 or known[-1] - known[-2] > LEAP_WITHIN_DAYS:
        return False
    before, last = census[known[-2:]]
    ratio = max(last / (before + 1), before / (last + 1))
    return bool(ratio > LEAP_RATIO and abs(last - before) > LEAP_SCORE * np.sqrt(before + 1))


def looks_like_running_total(values: Floats) -> bool:
    """Whether the counts never fall, and mostly rise."""
    counts = values[~np.isnan(values)]
    if len(counts) < FEWEST_COUNTS_FOR_TOTAL:
        return False
    changes = np.diff(counts)
    return bool((changes >= 0).all() and (changes > 0).mean() > 0.5)
