"""The beds available on each date, from options or from the counts' own columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, about, quoted
from wardcast.core.measures import label
from wardcast.counts.text.dates import DateLike, given_date

# One number, or a number from each date on. The key None stands for "until the first date".
Schedule = float | Mapping[DateLike | None, float] | pd.Series

# The date of a number that was given without one. It is before any count.
FROM_THE_START = pd.Timestamp("1900-01-01")
# More changes than this would swamp a sentence, so their range is given instead.
MOST_CHANGES_LISTED = 4


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given_schedule(name: str, schedule: Schedule) -> pd.Series:
    """A user's option, checked, as beds indexed by the date on which each number takes effect.

    `name` is the column that the option stands for, such as "other_beds".
    """
    option = _option(name)
    entries = schedule.items() if isinstance(schedule, Mapping | pd.Series) else [(None, schedule)]
    changes = {}
    with about(name):
        for start, beds in entries:
            if not isinstance(beds, Real) or not (math.isfinite(beds) and float(beds) >= 0):
                raise InputError(f"{option} must be a number of beds, 0 or more, not {quoted(beds)}.")
            date = FROM_THE_START if start is None else given_date(start, option)  # type: ignore[arg-type]
            changes[date] = float(beds)
    return pd.Series(changes, dtype=float).sort_index()


@dataclass(frozen=True)
class Supply:
    """A number of beds by date, and where it came from. Each of `changes` holds from its date to the next."""

    changes: pd.Series
    source: str

    def on(self, dates: pd.DatetimeIndex) -> pd.Series:
        """The beds on each date. NaN before the first known number."""
        return self.changes.reindex(dates, method="ffill")

    def describe(self, dates: pd.DatetimeIndex) -> str:
        """The beds over these dates, as in "200, then 224 from 18 January 2027"."""
        beds = self.on(dates)
        now = words.number(beds.iloc[0])
        later = beds[beds.diff().fillna(0) != 0]
        if len(later) > MOST_CHANGES_LISTED:
            return f"{now} now, then from {words.number(later.min())} to {words.number(later.max())}"
        steps = [
            f"{words.number(value)} from {words.day(start)}"
            for start, value in zip(later.index, later, strict=True)
        ]
        return ", then ".join([now, *steps])


def find_supply(name: str, given: pd.Series | None, rows: pd.DataFrame, start: pd.Timestamp) -> Supply | None:
    """One capacity column's beds, which must be known from the plan's `start`. None if nothing gives them.

    `rows` are one location's, indexed by date. `given` is the option, from `given_schedule`, and overrides
    the column from its first date on.
    """
    from_file = _column(name, rows, start)
    parts = {}
    if given is not None and len(given):
        parts["your setting"] = given
        from_file = from_file[from_file.index < given.index[0]]
    if len(from_file):
        parts["your file"] = from_file
    if not parts:
        return None
    # The file's dates all come before the option's.
    changes = pd.concat(reversed(parts.values()))
    if changes.index[0] > start:
        raise InputError(
            f"The {label(name)} is given only from {changes.index[0]:%Y-%m-%d}. "
            f"Give it for {start:%Y-%m-%d} too, with {_option(name)} N.",
            setting=name,
        )
    return Supply(changes, words.joined(list(parts)))


def _column(name: str, rows: pd.DataFrame, start: pd.Timestamp) -> pd.Series:
    """The file's numbers that a plan made on `start` may use."""
    if name not in rows:
        return pd.Series([], pd.DatetimeIndex([]), dtype=float)
    column = rows[name].dropna()
    if name == "other_beds" and "beds" in rows:
        # Later rows that hold a census are hindsight, not a plan.
        has_no_census = rows["beds"].reindex(column.index).isna()
        return column[(column.index <= start) | has_no_census]
    return column


@dataclass(frozen=True)
class Limits:
    """For one kind of bed. Without `other_beds`, capacity is the beds available for this disease."""

    capacity: Supply | None = None
    other_beds: Supply | None = None

    def taken(self, dates: pd.DatetimeIndex) -> pd.Series:
        """The beds that other patients fill on each date. Zero if they were not given."""
        if self.other_beds is None:
            return pd.Series(0.0, dates)
        return self.other_beds.on(dates)

    def room(self, dates: pd.DatetimeIndex) -> pd.Series:
        """The beds left for this disease on each date. NaN where capacity is unknown."""
        if self.capacity is None:
            return pd.Series(np.nan, dates)
        return self.capacity.on(dates) - self.taken(dates)
