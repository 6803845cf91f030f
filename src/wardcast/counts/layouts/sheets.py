"""The table on one sheet: its headers, and the rows beneath them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, quoted
from wardcast.counts.layouts.header_rows import find_header_rows, top_rows, with_index_name_raised
from wardcast.counts.layouts.split_numbers import with_numbers_joined
from wardcast.counts.meaning.assignment import headers_named
from wardcast.counts.meaning.headers import meaning, plain_words
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import Grid
from wardcast.counts.text.dates import is_date
from wardcast.counts.text.numbers import UNKNOWN, is_number

# What a column holds is judged from about this many rows, so that a large file costs no more.
SAMPLED_ROWS = 200
# A column holds dates, or numbers, if more than this share of its known cells do. Notes may be among them.
SHARE_OF_ONE_KIND = 0.6
# A row's label is its sheet's number times this, plus its own number. No sheet may have so many rows.
SHEET_STRIDE = 10**8


@dataclass(frozen=True)
class Table:
    """Cells of text under their headers. Columns go by position.

    body: its index has each row's label, which says where the row came from and may repeat.
    groups: the level above each header, where there are two levels.
    titles: the sheet's name, the lines above the header, and the file's name. Any may say what is counted.
    notes: for the user, on what was skipped or changed.
    counted_from: if we counted it, or part of it, from a list of patients: the headers used in that.
    """

    headers: list[str]
    body: pd.DataFrame
    groups: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    counted_from: list[str] = field(default_factory=list)
    # By position. A folder has a table for each file, and each is sampled many times.
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def is_from_patient_list(self) -> bool:
        """Whether its headers are ours, and not the user's."""
        return bool(self.counted_from)

    def noting(self, *notes: str) -> "Table":
        """The same table, with more notes."""
        return replace(self, notes=[*self.notes, *notes])

    def with_column(self, header: str, cell: str) -> "Table":
        """The same table, with one more column that has this cell on every row."""
        body = self.body.copy(deep=False)
        body[len(self.headers)] = pd.Series(cell, body.index, dtype=object)
        return replace(self, headers=[*self.headers, header], body=body)

    def sample(self, position: int) -> list[str]:
        """The known cells among evenly spaced rows of a column."""
        if position not in self._samples:
            spacing = max(len(self.body) // SAMPLED_ROWS, 1)
            cells = np.asarray(self.body[position].array[::spacing])
            self._samples[position] = [cell for cell in cells if not UNKNOWN.fullmatch(cell)]
        return self._samples[position]

    def holds_dates(self, position: int) -> bool:
        """Whether most of a column's known cells are dates. An empty column's are not."""
        sample = self.sample(position)
        return sum(map(is_date, sample)) > SHARE_OF_ONE_KIND * len(sample)

    def holds_numbers(self, position: int) -> bool:
        """Whether most of a column's known cells are numbers. An empty column's are not."""
        sample = self.sample(position)
        return sum(map(is_number, sample)) > SHARE_OF_ONE_KIND * len(sample)

    def matching(self, pattern: re.Pattern[str]) -> list[int]:
        """The positions of the headers whose plain words match in whole."""
        return [
            position
            for position, header in enumerate(self.headers)
            if header and pattern.fullmatch(plain_words(header))
        ]

    def headers_except(self, positions: Collection[int]) -> list[str]:
        """The headers of all other columns that have one."""
        return [
            header for position, header in enumerate(self.headers) if header and position not in positions
        ]


def row_number(label: int) -> int:
    """The line or row number that the user sees, from a row's label."""
    return label % SHEET_STRIDE


def place_of(grids: list[Grid], *labels: int) -> str:
    """How a message points to the rows with these labels. It names the sheet of the first."""
    # A data frame's header rows are numbered up to zero, so a label may be negative.
    grid = grids[max(labels[0] // SHEET_STRIDE, 0)]
    numbers = list(dict.fromkeys(str(row_number(label)) for label in labels))
    plural = "s" if len(numbers) > 1 else ""
    return f"{grid.name}, {grid.row_word}{plural} {words.joined(numbers)}"


def table_of(grid: Grid, sheet_number: int, options: ReadOptions) -> Table:
    """The grid's table, in whatever shape it was written. `sheet_number` goes into its rows' labels."""
    if grid.cells.empty:
        raise InputError(f"{grid.name} is empty. It needs a header and a row for each day or week.")
    grid = with_index_name_raised(grid)
    rows = top_rows(grid)
    first, last = find_header_rows(grid, rows, headers_named(options.columns))
    body = grid.cells.iloc[last + 1 :]
    if body.empty:
        raise InputError(f"{grid.name} has a header but no rows. It needs a row for each day or week.")

    notes = [f"Skipped {grid.row_word}s above the header."] if first > 0 else []
    if first < last:
        headers, groups = _two_levels(rows[first], rows[last])
    else:
        headers = rows[last]
        groups = []
        if grid.separator:
            body = _within_headers(grid, headers, body, notes)

    return Table(
        headers=headers,
        body=body.set_axis(body.index + sheet_number * SHEET_STRIDE),
        groups=groups,
        titles=_titles(grid, rows[:first]),
        notes=notes,
    )


def _two_levels(upper_row: list[str], lower_row: list[str]) -> tuple[list[str], list[str]]:
    """Each column's header, and the group that it stands under. Dates and locations stand under none."""
    headers = []
    groups = []
    group = ""
    for upper, lower in zip(upper_row, lower_row, strict=True):
        # A merged cell holds its text only in its first column.
        group = upper or group
        is_grouped = bool(lower) and meaning(lower) not in ("date", "location")
        headers.append(lower or upper)
        groups.append(group if is_grouped else "")
    return headers, groups


def _titles(grid: Grid, rows_above: list[list[str]]) -> list[str]:
    """The sheet's name, the cells above the header from the nearest row up, and the file's name."""
    cells_above = [cell for row in reversed(rows_above) for cell in row]
    return [title for title in (grid.sheet, *cells_above, grid.file_stem) if title]


def _within_headers(grid: Grid, headers: list[str], body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """In a text file, cells past the header mean that the row's values have shifted. Mend or refuse them."""
    width = 1 + max(position for position, header in enumerate(headers) if header)
    if width == len(headers):
        return body
    is_overlong = pd.Series(False, body.index)
    for position in range(width, len(headers)):
        is_overlong |= body[position] != ""
    for line, *cells in body[is_overlong].iloc[:SAMPLED_ROWS].itertuples():
        # A note below the table may have commas of its own.
        if any(map(is_number, cells)):
            mended = with_numbers_joined(body, width) if grid.separator == "," else None
            if mended is not None:
                notes.append(
                    f"Numbers with a comma and no quotation marks were joined, first on line {line}."
                )
                return mended
            raise InputError(
                f"{grid.place(line)}: there are more cells than headers. "
                f"Put quotation marks round any value with {quoted(grid.separator)} in it, "
                "or add the missing header."
            )
    return body
