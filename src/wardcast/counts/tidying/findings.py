"""The record that the steps of reading add to."""

from dataclasses import dataclass, field

import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.counts.table import Doubt, Fault


@dataclass
class Findings:
    """What has been decided and noticed so far. The fields become those of `Counts`."""

    readings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    past_faults: list[Fault] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    # Not kept in `Counts`: the share of dates and places whose rows conflict.
    conflicting_share: float = 0

    def add_fault(self, key: pd.Series, measure: str, message: str, setting: str | None = None) -> None:
        """Record a bad value in the row that has this key: its date, location and any `as_of`."""
        known_from = max(key["date"], key.get("as_of", key["date"]))
        self.faults.append(Fault(key["location"], measure, known_from, message, setting))


def first_at_each_location(keys: pd.DataFrame, is_bad: Flags) -> list[int]:
    """The position of each location's first bad row, by the day on which the row was known.

    One fault is enough to set a location aside from that day, so later ones need no message.
    """
    if not is_bad.any():
        return []
    bad_keys = keys[is_bad]
    known_from = bad_keys.filter(["date", "as_of"]).max(axis=1)
    earliest_first = bad_keys.loc[known_from.sort_values(kind="stable").index]
    return sorted(earliest_first.drop_duplicates("location").index)
