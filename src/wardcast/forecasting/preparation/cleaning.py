"""Reporting faults that would mislead a forecast. The user's table is never altered."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.measures import label
from wardcast.forecasting.windows import around, mean_of_known, median_of_known

LONGEST_BACKLOG_DAYS = 4


@dataclass(frozen=True)
class Note:
    """Something about the data. A warning could change the answer, so it is shown beside it."""

    text: str
    is_warning: bool = False


def clean(name: str, reported: Floats, dates: pd.DatetimeIndex, step_days: int) -> tuple[Floats, list[Note]]:
    values = reported.copy()
    notes: list[Note] = []
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return values, notes
    what = label(name).capitalize()

    def note(where: Flags, text: str, is_warning: bool = False) -> None:
        if where.any():
            notes.append(Note(text.format(what=what, dates=words.days(list(dates[where]))), is_warning))

    gaps = np.isnan(values) & (np.arange(len(values)) > known[0])
    note(gaps, "{what} are missing on {dates}, and were treated as unknown, not as zero.")
    if name == "admissions":
        if step_days == 1:
            values, catch_ups, awaited = _spread_catch_ups(values)
            note(
                catch_ups,
                "{what} on {dates} seem to include the unreported days before, and were spread over them.",
            )
            note(awaited, "{what} on {dates} were set aside, as such days are usually reported later.")
        incomplete = _incomplete_end(values, step_days)
        note(
            incomplete,
            "{what} on {dates} are so low that they look incomplete, and were set aside. "
            "If they are right, this forecast is too high.",
            True,
        )
        values[incomplete] = np.nan
        if (
            len(known) >= 10
            and (np.diff(reported[known]) >= 0).all()
            and (np.diff(reported[known]) > 0).mean() > 0.5
        ):
            notes.append(
                Note(
                    "Admissions never fall. If they are a running total, this forecast is far too high: "
                    "give each period's new admissions instead.",
                    True,
                )
            )
    dips, spikes = _lone_values(values, repeats_weekly=name == "admissions" and step_days == 1)
    is_last = np.arange(len(values)) == known[-1]
    note(
        (dips | spikes) & ~is_last,
        "{what} on {dates} are far from the counts on either side, and were set aside.",
    )
    note(
        dips & is_last,
        "{what} on {dates} look like a missed return, and were set aside. "
        "If they are right, this forecast is too high.",
        True,
    )
    # A leap at the very end may be real, and to ignore it would be the more dangerous mistake.
    leaps = spikes & is_last
    if name != "admissions" and step_days == 1 and len(known) > 1 and known[-1] - known[-2] <= 2:
        before, last = values[known[-2:]]
        leaps[known[-1]] |= (
            max(last / (before + 1), before / (last + 1)) > 1.4
            and abs(last - before) > 4 * np.sqrt(before + 1)
            and not dips[known[-1]]
        )
    note(
        leaps,
        "{what} on {dates} are far from the counts before. They were kept, and drive this forecast: "
        "please check them.",
        True,
    )
    values[dips | (spikes & ~is_last)] = np.nan
    return values, notes


def _spread_catch_ups(values: Floats) -> tuple[Floats, Flags, Flags]:
    """Share out a count that follows zeros or blanks and is big enough to hold those days too.

    Backlogs of the same length that end on the same weekday are judged together, so that the
    habit shows at a small hospital. Returns the values, the catch-up days, and trailing zeros that await one.
    """
    counted = np.flatnonzero(values > 0)
    backlogs = np.diff(counted, prepend=counted[:1] - 1) - 1
    ordinary = np.full(len(values), np.nan)
    ordinary[counted[backlogs == 0]] = values[counted[backlogs == 0]]
    usual = median_of_known(around(ordinary, 6))
    habits = defaultdict(list)
    for day, backlog in zip(counted[backlogs > 0], backlogs[backlogs > 0], strict=True):
        if backlog <= LONGEST_BACKLOG_DAYS and usual[day] > 0:
            habits[day % 7, backlog].append(day)

    spread, catch_ups, awaited = values.copy(), np.zeros(len(values), bool), np.zeros(len(values), bool)
    for (weekday, backlog), days in habits.items():
        seen, expected = values[days].sum(), usual[days].sum()
        if seen < max((1 + backlog / 2) * expected, expected + 3.5 * np.sqrt(expected)):
            continue
        catch_ups[days] = True
        for day in days:
            spread[day - backlog : day + 1] = values[day] / (backlog + 1)
        if len(days) > 1 and (counted[-1] + backlog + 1) % 7 == weekday:
            awaited[counted[-1] + 1 : counted[-1] + 1 + backlog] = True
    awaited &= values == 0
    spread[awaited] = np.nan
    return spread, catch_ups, awaited


def _incomplete_end(values: Floats, step_days: int) -> Flags:
    """The last few counts, if they fall further below the weeks before than chance or the trend allows."""
    flags = np.zeros(len(values), bool)
    end = np.flatnonzero(~np.isnan(values))[-1] + 1
    # A whole week can truly halve after a peak; a day rarely does.
    period, longest, deepest = (7, LONGEST_BACKLOG_DAYS, 0.65) if step_days == 1 else (1, 1, 0.3)
    for length in range(longest, 0, -1):
        start = end - length
        weeks = min(start // period, 4)
        if weeks < 2:
            continue
        past = values[start - weeks * period : start].reshape(weeks, period)
        levels = mean_of_known(past, axis=1)
        if not (levels[-2:] > 0).all():
            continue
        with np.errstate(invalid="ignore"):
            shares = mean_of_known(past / levels[:, None], axis=0)
        fitted = levels[:, None] * shares
        scatter = max(
            1.5, 1.5 * float(mean_of_known(((past - fitted) ** 2 / (fitted + 0.5)).ravel(), axis=0))
        )
        expected = (levels[-1] * min(1.0, levels[-1] / levels[-2]) * shares)[:length]
        seen = values[start:end]
        scores = 2 * (np.sqrt(seen) - np.sqrt(expected)) / np.sqrt(scatter)
        if (
            seen[-1] < deepest * expected[-1]
            and scores[-1] < -3
            and ((seen < 0.85 * expected) & (scores < -1.2)).all()
        ):
            flags[start:end] = True
            break
    return flags


def _lone_values(values: Floats, repeats_weekly: bool) -> tuple[Flags, Flags]:
    """Dips and spikes: values a factor of several from the counts on both sides."""
    known = np.flatnonzero(~np.isnan(values))
    dips, spikes = np.zeros(len(values), bool), np.zeros(len(values), bool)
    if len(known) < 5:
        return dips, spikes
    seen = values[known]
    neighbours = around(seen, 3)
    before, after = median_of_known(neighbours[:, :3]), median_of_known(neighbours[:, 4:])
    low, high = np.fmin(before, after), np.fmax(before, after)
    dips[known] = (seen < 0.25 * low) & (2 * (np.sqrt(low) - np.sqrt(seen)) > 6.5)
    spikes[known] = (seen > 4 * high) & (2 * (np.sqrt(seen) - np.sqrt(high)) > 6.5)
    if repeats_weekly:
        for flags in (dips, spikes):
            flags &= ~(np.pad(flags, (7, 0))[:-7] | np.pad(flags, (0, 7))[7:])
    return dips, spikes
