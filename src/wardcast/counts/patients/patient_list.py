"""A list of patients, and the way to refuse one of its rows without quoting it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError
from wardcast.counts.layouts.sheets import Table


@dataclass(frozen=True)
class PatientList:
    """A table with a row for each stay.

    file: what messages call it.
    place: words a row's label for a message, such as "stays.csv, line 3".
    """

    file: str
    table: Table
    place: Callable[[int], str]

    def cells(self, position: int) -> pd.Series:
        """A column, as plain strings."""
        return self.table.body[position].astype(object)

    def refuse(self, is_bad: Flags, problem: str) -> None:
        """Stop at the first bad row, if any. The message gives its place, and none of its cells."""
        if is_bad.any():
            label = self.table.body.index[int(is_bad.argmax())]
            raise InputError(f"{self.place(label)}: {problem}.")
