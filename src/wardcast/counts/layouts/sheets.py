"""Finding the header on a sheet, and the table beneath it."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.counts.meaning import headers as names
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import Grid, as_text
from wardcast.counts.text.dates import parse_date
from wardcast.counts.text.numbers import UNKNOWN, parse_number

ROWS_SEARCHED_FOR_HEADER = 60
SAMPLED_ROWS = 200
# A row's label is its sheet's number times this, plus its own number.
SHEET_STRIDE = 10**8


@dataclass(frozen=True)
class Table:
    """Columns go by position. The body's index says where each row came from, and may repeat."""

    headers: list[str]
    body: pd.DataFrame
    # The level above each header, where there is one.
    groups: list[str] = field(default_factory=list)
    # The sheet's name, the lines above the header, and the file's name: any may say what is counted.
    titles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def noting(self, note: str) -> "Table":
        return replace(self, notes=[*self.notes, note])

    def sample(self, position: int) -> list[str]:
        column = self.body[position]
        cells = column.iloc[:: max(len(column) // SAMPLED_ROWS, 1)]
        return [cell for cell in cells if not UNKNOWN.fullmatch(cell)]

    def holds_dates(self, position: int) -> bool:
        sample = self.sample(position)
        return sum(map(is_date, sample)) > 0.6 * len(sample)

    def holds_numbers(self, position: int) -> bool:
        sample = self.sample(position)
        return sum(map(is_number, sample)) > 0.6 * len(sample)

    def matching(self, pattern: re.Pattern[str]) -> list[int]:
        return [
            position
            for position, header in enumerate(self.headers)
            if header and pattern.fullmatch(names.plain_words(header))
        ]


def is_date(cell: str) -> bool:
    # Bare five-digit numbers are more often counts than Excel's day numbers.
    return (
        len(cell) > 5
        and parse_number(cell, ".") is None
        and bool(parse_date(cell) or parse_date(cell, "mdy"))
    ) or (len(cell) == 8 and cell.isdigit() and bool(parse_date(cell)))


def is_number(cell: str) -> bool:
    return not UNKNOWN.fullmatch(cell) and any(parse_number(cell, mark) is not None for mark in ".,")


def date_positions(row: list[str]) -> list[int]:
    """The cells of a row that runs through dates, as day numbers or in words. None unless there are three."""
    serials = [
        position
        for position, cell in enumerate(row)
        if len(cell) == 5 and cell.isdigit() and parse_date(cell)
    ]
    if len(serials) >= 3 and set(np.abs(np.diff([int(row[each]) for each in serials]))) in ({1}, {7}):
        return serials
    dates = [position for position, cell in enumerate(row) if is_date(cell)]
    return (
        dates
        if len(dates) >= 3 and len(dates) == len({row[each] for each in dates}) > (dates[-1] - dates[0]) / 2
        else []
    )


def table_of(grid: Grid, number: int, options: ReadOptions) -> Table:
    if grid.cells.empty:
        raise InputError(f"{grid.name} is empty. It needs a header and a row for each day or week.")
    grid = _with_index_name_raised(grid)
    rows = [list(row) for row in grid.cells.iloc[:ROWS_SEARCHED_FOR_HEADER].astype(object).to_numpy()]
    first, last = _header_rows(grid, rows, options)
    if last + 1 == len(grid.cells):
        raise InputError(f"{grid.name} has a header but no rows. It needs a row for each day or week.")
    body = grid.cells.iloc[last + 1 :]
    headers, groups = rows[last], []
    if first < last:
        # A merged cell holds its text only in its first column.
        above = pd.Series(rows[first]).where(lambda cells: cells != "").ffill().fillna("")
        headers = [lower or upper for upper, lower in zip(rows[first], rows[last], strict=True)]
        groups = [
            upper if lower and names.meaning(lower) not in ("date", "location") else ""
            for upper, lower in zip(above, rows[last], strict=True)
        ]
    elif grid.separator:
        _refuse_overlong_rows(grid, headers, body)
    titles = [
        grid.sheet or "",
        *(cell for row in reversed(rows[:first]) for cell in row),
        Path(grid.name.split(", sheet")[0]).stem,
    ]
    notes = [f"Skipped {grid.row_word}s above the header."] * (first > 0)
    return Table(
        headers, body.set_axis(body.index + number * SHEET_STRIDE), groups, list(filter(None, titles)), notes
    )


def _with_index_name_raised(grid: Grid) -> Grid:
    """Pivot tables put the date column's name on a line of its own, under the other headers."""
    rows = grid.cells.iloc[:ROWS_SEARCHED_FOR_HEADER].astype(object).to_numpy()
    for index in range(1, len(rows) - 1):
        filled = np.flatnonzero(rows[index] != "")
        if (
            len(filled) == 1
            and names.meaning(name := rows[index, filled[0]]) == "date"
            and is_date(rows[index + 1, filled[0]])
        ):
            cells = grid.cells.astype(object)
            cells.iloc[index - 1, filled[0]] = name
            if index > 1 and names.meaning(rows[index - 2, filled[0]]) == "location":
                cells.iloc[index - 2, filled[0]] = ""
            return replace(grid, cells=as_text(cells.drop(index=cells.index[index])))
    return grid


def _header_rows(grid: Grid, rows: list[list[str]], options: ReadOptions) -> tuple[int, int]:
    """The header is the best of the rows above the first row of data, with the row next to it if it has two
    levels.
    """
    named = {part.strip().casefold() for header in options.columns.values() for part in header.split("+")}

    def known(row: list[str]) -> int:
        return sum(
            bool(names.meaning(cell) or names.sense(cell) or cell.casefold() in named) for cell in row if cell
        )

    def is_data(row: list[str]) -> bool:
        dates, numbers = sum(map(is_date, row)), sum(map(is_number, row))
        return (dates > 0 and dates + numbers > 1) or (numbers > 1 and not known(row))

    for index, row in enumerate(rows):
        dates = date_positions(row)
        if (
            dates
            and not any(date_positions(below) for below in rows[index + 1 : index + 2])
            and not any(known(above) > 1 for above in rows[:index])
        ):
            return index, index
    end = next(
        (
            index
            for index, row in enumerate(rows)
            if index and is_data(row) and any(sum(map(bool, above)) > 1 for above in rows[:index])
        ),
        len(rows),
    )
    best = max(range(end), key=lambda index: (known(rows[index]), sum(map(bool, rows[index])), -index))
    if any(map(is_date, rows[best])) and not known(rows[best]):
        # Its cells are data, which may identify a patient, so none is quoted.
        raise InputError(f"{grid.name} has no header. Add a first row that names the columns.")

    def are_levels(upper: int) -> bool:
        """The upper row labels runs of columns: it has gaps or repeats, past the first column."""
        if upper < 0 or upper + 1 >= end or grid.cells.index[upper + 1] != grid.cells.index[upper] + 1:
            return False
        top, bottom = rows[upper], rows[upper + 1]
        labels = [cell for cell in top[1:] if cell]
        return (
            bool(labels)
            and sum(map(bool, bottom)) > 1
            and not any(map(is_date, top + bottom))
            and not top[0].endswith(":")
            and (len(set(labels)) < sum(map(bool, bottom[1:])) or not bottom[0])
        )

    if best + 2 == end < len(rows) and are_levels(best):
        return best, best + 1
    return (best - 1, best) if are_levels(best - 1) else (best, best)


def _refuse_overlong_rows(grid: Grid, headers: list[str], body: pd.DataFrame) -> None:
    """In a text file, cells past the header mean that the row's values have shifted."""
    width = max(position for position, header in enumerate(headers) if header) + 1
    beyond = pd.Series(False, body.index)
    for position in range(width, len(headers)):
        beyond |= body[position] != ""
    # A note below the table may have commas of its own.
    for number, *row in body[beyond].iloc[:SAMPLED_ROWS].itertuples():
        if any(map(is_number, row)):
            raise InputError(
                f"{grid.place(number)}: there are more cells than headers. "
                f"Put quotation marks round any value with {quoted(grid.separator)} in it, "
                "or add the missing header."
            )
