"""The beds available on each date, from options or from the counts' own columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, quoted
from wardcast.core.measures import label
from wardcast.counts.text.dates import DateLike, given_date

# One number, or a number from each date on. The key None stands for "until the first date".
Schedule = float | Mapping[DateLike | None, float] | pd.Series

FROM_THE_START = pd.Timestamp("1900-01-01")


def given_schedule(name: str, schedule: Schedule) -> pd.Series:
    """A user's option, checked, as beds indexed by the date on which each number takes effect."""
    option = f"--{name.replace('_', '-')}"
    entries = schedule.items() if isinstance(schedule, Mapping | pd.Series) else [(None, schedule)]
    changes = {}
    for start, beds in entries:
        if not isinstance(beds, Real) or not (math.isfinite(beds) and float(beds) >= 0):
            raise InputError(f"{option} must be a number of beds, 0 or more, not {quoted(beds)}.")
        changes[FROM_THE_START if start is None else given_date(start, option)] = float(beds)  # type: ignore[arg-type]
    return pd.Series(changes, dtype=float).sort_index()


@dataclass(frozen=True)
class Supply:
    """A number of beds by date, and where it came from."""

    changes: pd.Series
    source: str

    def on(self, dates: pd.DatetimeIndex) -> pd.Series:
        """NaN before the first known number."""
        return self.changes.reindex(dates, method="ffill")

    def describe(self, dates: pd.DatetimeIndex) -> str:
        beds = self.on(dates)
        later = beds[beds.diff().fillna(0) != 0]
        if len(later) > 4:
            return (
                f"{words.number(beds.iloc[0])} now, "
                f"then from {words.number(later.min())} to {words.number(later.max())}"
            )
        steps = [
            f"{words.number(value)} from {words.day(start)}"
            for start, value in zip(later.index, later, strict=True)
        ]
        return ", then ".join([words.number(beds.iloc[0]), *steps])


def find_supply(name: str, given: pd.Series | None, rows: pd.DataFrame, start: pd.Timestamp) -> Supply | None:
    """From one location's rows, indexed by date. An option overrides the column from its first date on."""
    column = rows[name].dropna() if name in rows else pd.Series([], pd.DatetimeIndex([]), dtype=float)
    if name == "other_beds" and "beds" in rows:
        # Later rows that hold a census are hindsight, not a plan.
        column = column[(column.index <= start) | rows["beds"].reindex(column.index).isna()]
    sources = []
    if given is not None and len(given):
        column = column[column.index < given.index[0]]
        sources.append("your setting")
    if len(column):
        sources.append("your file")
    if not sources:
        return None
    changes = pd.concat([each for each in (column, given) if each is not None and len(each)])
    if changes.index[0] > start:
        raise InputError(
            f"The {label(name)} is given only from {changes.index[0]:%Y-%m-%d}. "
            f"Give it for {start:%Y-%m-%d} too, "
            f"with --{name.replace('_', '-')} N."
        )
    return Supply(changes, words.joined(sources))


@dataclass(frozen=True)
class Limits:
    """For one kind of bed. Without `other_beds`, capacity is the beds available for this disease."""

    capacity: Supply | None = None
    other_beds: Supply | None = None

    def taken(self, dates: pd.DatetimeIndex) -> pd.Series:
        return self.other_beds.on(dates) if self.other_beds else pd.Series(0.0, dates)

    def room(self, dates: pd.DatetimeIndex) -> pd.Series:
        """The beds left for this disease. NaN where capacity is unknown."""
        return self.capacity.on(dates) - self.taken(dates) if self.capacity else pd.Series(np.nan, dates)
