"""Running totals, turned into each day's count."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import quoted
from wardcast.core.measures import label

FEWEST_STEPS = 20
FEWEST_STEPS_TO_WARN = 8


def _steps(values: Floats, follows: Flags) -> Floats:
    return np.where(follows, np.diff(values, prepend=np.nan), np.nan)


def never_falls(name: str, table: pd.DataFrame, follows: Flags) -> bool:
    steps = _steps(table[name].to_numpy(), follows)
    return bool(np.count_nonzero(steps > 0) >= FEWEST_STEPS_TO_WARN and not (steps < 0).any())


def looks_running(name: str, table: pd.DataFrame, follows: Flags) -> bool:
    """Daily counts fall about as often as they rise. These hardly ever do, and not because they are soaring.

    `follows` marks the rows that come straight after the row above, at the same location.
    """
    values = table[name].to_numpy()
    steps = _steps(values, follows)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < FEWEST_STEPS or falls > 0.04 * rises:
        return False
    if name == "admissions" and "beds" in table and not (values > 2 * table["beds"].to_numpy()).any():
        return False
    # A total's steps are counts, and scatter as counts of their own size do. A smooth curve's scatter
    # less, and those of soaring daily counts more.
    bends = np.abs(np.diff(steps, 2))
    if np.isnan(bends).all():
        return False
    least, most = max(1.2 * np.sqrt(steps[steps >= 0].mean()), 1.6), 2 * np.sqrt(np.nanmean(values))
    return bool(least < np.nanmean(bends) < most)


def differenced(name: str, table: pd.DataFrame, follows: Flags) -> tuple[Floats, list[str]]:
    """The first day, a day after a gap, and a day on which the total falls are unknown."""
    steps = _steps(table[name].to_numpy(), follows)
    fell, notes = np.flatnonzero(steps < 0), []
    if len(fell):
        first = table.iloc[fell[0]]
        notes.append(
            f"The running total of {label(name)} falls on {words.counted(len(fell), 'day')}, "
            f"first at {quoted(first['location'])} "
            f"on {first['date']:%Y-%m-%d}. Such days are unknown."
        )
    return np.where(steps < 0, np.nan, steps), notes
