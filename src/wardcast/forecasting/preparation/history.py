"""Counts laid on a regular calendar, daily or weekly. All calendar logic is here."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import InputError, quoted
from wardcast.core.measures import FORECAST_MEASURES, label
from wardcast.counts.table import Counts
from wardcast.forecasting.preparation.cleaning import Note, clean
from wardcast.forecasting.preparation.revisions import completed


@dataclass(frozen=True)
class Demands:
    """What a series must offer to be forecast, in steps of its own calendar."""

    unit: str
    fewest_values: int
    recent_steps: int
    fewest_recent_values: int
    longest_silence: int
    steps_kept: int


DEMANDS = {
    1: Demands("day", 10, recent_steps=28, fewest_recent_values=4, longest_silence=14, steps_kept=1200),
    7: Demands("week", 4, recent_steps=8, fewest_recent_values=2, longest_silence=3, steps_kept=320),
}


@dataclass(frozen=True)
class History:
    """One location's usable series. Arrays run over `dates`, whose last is the forecast's start."""

    location: str
    dates: pd.DatetimeIndex
    step_days: int
    reported: dict[str, Floats]
    cleaned: dict[str, Floats]
    notes: list[Note] = field(default_factory=list)

    def dates_ahead(self, until: pd.Timestamp) -> pd.DatetimeIndex:
        """The start, and each later step up to `until`."""
        return pd.date_range(self.dates[-1], until, freq=f"{self.step_days}D")


def histories_as_of(counts: Counts, as_of: pd.Timestamp) -> tuple[dict[str, History], dict[str, str]]:
    """Each usable location's history, and why each of the others cannot be used."""
    known = counts.known_on(as_of)
    refused = {fault.location: fault.message for fault in reversed(known.faults)}
    table, revision_notes = completed(known)
    measures = [name for name in FORECAST_MEASURES if name in table]
    day_numbers = np.asarray((table["date"] - as_of).dt.days, float)
    values = table[measures].to_numpy(float)
    rows_of = table.groupby("location").indices
    histories = {}
    for location in counts.locations:
        if location in refused:
            continue
        rows = rows_of.get(location, np.array([], int))
        try:
            history = _history(
                location, as_of, day_numbers[rows], dict(zip(measures, values[rows].T, strict=True))
            )
        except InputError as error:
            refused[location] = f"{counts.name}, {quoted(location)}, as of {as_of:%Y-%m-%d}: {error}"
        else:
            history.notes.extend(revision_notes.get(location, []))
            histories[location] = history
    return histories, refused


def sharing_a_calendar(histories: dict[str, History]) -> list[list[History]]:
    """Groups that can learn from each other."""
    groups = defaultdict(list)
    for history in histories.values():
        groups[history.step_days, history.dates[-1]].append(history)
    return list(groups.values())


def _history(location: str, as_of: pd.Timestamp, days: Floats, columns: dict[str, Floats]) -> History:
    """`days` count from `as_of`, so none is positive."""
    series = {
        name: (days[known], values[known])
        for name, values in columns.items()
        if (known := ~np.isnan(values)).any()
    }
    if not series:
        raise InputError("too little history: there are no counts by this date. Choose a later date.")
    leading = [each for name, (each, _) in series.items() if name != "critical_care_beds"] or [
        series["critical_care_beds"][0]
    ]
    latest = max(leading, key=lambda each: each[-1])
    if len(latest) > 1 and (gap := latest[-1] - latest[-2]) > 300:
        raise InputError(
            f"the last count comes {gap:.0f} days after the one before. Correct its date, "
            "or give an earlier --as-of."
        )
    spacing = min(_spacing(each) for each in leading)
    if spacing > 10:
        raise InputError(f"the counts are about {spacing:.0f} days apart. Give daily or weekly counts.")
    step = 7 if spacing >= 6 else 1
    # Weeks end on the weekday that recent rows use most, so a holiday's late return does not shift them.
    week_end = int(np.bincount(np.concatenate([each[-8:] for each in leading]).astype(int) % 7).argmax())
    end = -(-week_end % 7) if step == 7 else 0
    first = min(each[0] for each, _ in series.values())
    length = int(min(np.ceil((end - first) / step) + 1, DEMANDS[step].steps_kept))
    dates = pd.date_range(end=as_of + pd.Timedelta(days=end), periods=max(length, 1), freq=f"{step}D")

    history = History(location, dates, step, {}, {})
    shortfalls = {}
    for name, (own_days, values) in series.items():
        laid_out = _on_calendar(name, own_days - end, values, history)
        cleaned, notes = clean(name, laid_out, dates, step)
        if shortfall := _shortfall(name, cleaned, dates, step):
            shortfalls[name] = shortfall
            history.notes.append(
                Note(f"No forecast of {label(name)} from their own counts: {shortfall}", True)
            )
        else:
            history.reported[name], history.cleaned[name] = laid_out, cleaned
            history.notes.extend(notes)
    if not history.cleaned:
        raise InputError(next(iter(shortfalls.values())))
    return history


def _spacing(days: Floats) -> float:
    """The usual gap between the latest counts."""
    return float(np.median(np.diff(days[-8:]))) if len(days) > 1 else 1.0


def _on_calendar(name: str, days: Floats, values: Floats, history: History) -> Floats:
    """Values by step, with NaN for unknown. `days` count from the calendar's last date."""
    step, length = history.step_days, len(history.dates)
    weekly = in_weekly_run(days)
    if name == "admissions" and step == 1 and weekly.any():
        history.notes.append(
            Note(
                "Admissions given once a week were taken as weekly totals, and spread over their days.", True
            )
        )
        days = np.concatenate([days[~weekly], (days[weekly, None] - np.arange(7)).ravel()])
        values = np.concatenate([values[~weekly], np.repeat(values[weekly] / 7, 7)])
    elif name == "admissions" and step == 7 and (daily := _next_to_another(days)).any():
        history.notes.append(
            Note("Reporting changed from daily to weekly. Only the weekly admissions were used.")
        )
        days, values = days[~daily], values[~daily]
    positions = np.rint(days / step).astype(int) + length - 1
    laid_out = np.full(length, np.nan)
    # Where two rows fall in one week, the one nearest its last day is written last.
    order = np.argsort(-np.abs(days - (positions - length + 1) * step), kind="stable")
    order = order[(positions[order] >= 0) & (positions[order] < length)]
    laid_out[positions[order]] = values[order]
    return laid_out


def in_weekly_run(days: Floats) -> Flags:
    """Values that come a week after the one before, at least three times in a row."""
    weekly = np.diff(days, prepend=days[0] - 7) == 7
    threes = np.convolve(weekly, np.ones(3))[2:] == 3
    return np.convolve(threes, np.ones(3))[: len(days)] > 0


def _next_to_another(days: Floats) -> Flags:
    close = np.diff(days) == 1
    return np.asarray(np.append(close, False) | np.insert(close, 0, False))


def _shortfall(name: str, values: Floats, dates: pd.DatetimeIndex, step: int) -> str:
    demands, known = DEMANDS[step], np.flatnonzero(~np.isnan(values))
    if len(known) < demands.fewest_values:
        return (
            f"too little history: {words.counted(len(known), demands.unit)} of {label(name)}, "
            f"and a forecast needs {demands.fewest_values}. Add earlier rows, or choose a later date."
        )
    if len(values) - 1 - known[-1] > demands.longest_silence:
        return (
            f"the counts of {label(name)} stop on {dates[known[-1]]:%Y-%m-%d}. Add newer rows, "
            "or choose an earlier date."
        )
    if (known >= len(values) - demands.recent_steps).sum() < demands.fewest_recent_values:
        return (
            "too little recent history: "
            f"a forecast needs {demands.fewest_recent_values} counts of {label(name)} "
            f"in the last {demands.recent_steps} {demands.unit}s. Fill in the gap, or choose another date."
        )
    return ""
