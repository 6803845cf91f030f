"""From a file's sheets to one table, with each column's meaning settled."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import COUNTED_MEASURES, measure_and_disease
from wardcast.counts.layouts import reshaping
from wardcast.counts.layouts.columns import identify_columns
from wardcast.counts.layouts.sheets import Table, place_of, table_of
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.meaning.headers import meaning
from wardcast.counts.options import ReadOptions
from wardcast.counts.patients.daily_counts import count_patients, is_patient_list
from wardcast.counts.text.cells import Grid, passing
from wardcast.counts.text.dates import parse_date

MOST_SKIPPED_ROWS_SHOWN = 8


@dataclass(frozen=True)
class Layout:
    """A table of text, and what its columns are. Methods take rows and columns by their position in it.

    name: what messages call the file, or its one sheet that was read.
    grids: the sheets, by the numbers in the table's row labels.
    summed_over: the columns that split each count over rows, which are to be added.
    """

    name: str
    grids: list[Grid]
    table: Table
    assignment: Assignment
    summed_over: list[int] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, list[int]]:
        """For each tidy column, the positions that add up to it."""
        return self.assignment.columns

    @property
    def measures(self) -> list[str]:
        """The measures that the file has, in the tidy table's order."""
        return self.assignment.measures

    @property
    def measure_by_position(self) -> dict[int, str]:
        """The measure that each column of counts is checked as. One that serves two is the earlier's."""
        return {position: name for name in reversed(self.measures) for position in self.columns[name]}

    @property
    def unused(self) -> list[str]:
        """The headers of the columns that go into no tidy column."""
        return self.table.headers_except(self.assignment.used_positions)

    @property
    def notes(self) -> list[str]:
        """All that the user should hear of so far: on the encoding, the rows and the columns."""
        return [*self.grids[0].notes, *self.table.notes, *self.assignment.notes]

    def cells_of(self, name: str) -> pd.Series:
        """The text behind a tidy column; of a sum, its first part."""
        return self.table.body[self.columns[name][0]]

    def headers_of(self, name: str) -> list[str]:
        """The header or headers behind a tidy column."""
        return [self.table.headers[position] for position in self.columns[name]]

    def title(self, name: str) -> str:
        """How a message names a tidy column, such as '"Ward" + "ICU"'."""
        return " + ".join(map(quoted, self.headers_of(name)))

    def place(self, *rows: int) -> str:
        """How a message points to rows, such as "counts.csv, lines 2 and 3"."""
        return place_of(self.grids, *self.table.body.index[list(rows)])

    def column_place(self, position: int) -> str:
        """How a message points to a column."""
        return f"{self.name}, column {quoted(self.table.headers[position])}"

    def without(self, is_skipped: Flags, why: str) -> "Layout":
        """With these rows dropped, and a note that begins "Skipped as" and `why`. None goes unreported."""
        if not is_skipped.any():
            return self
        labels = pd.unique(self.table.body.index[is_skipped])
        where = place_of(self.grids, *labels[:MOST_SKIPPED_ROWS_SHOWN]).removeprefix(self.name).lstrip(", ")
        if len(labels) > MOST_SKIPPED_ROWS_SHOWN:
            where += f" and {len(labels) - MOST_SKIPPED_ROWS_SHOWN:,} more"
        table = replace(self.table, body=self.table.body[~is_skipped])
        return replace(self, table=table.noting(f"Skipped as {why}: {where}."))


def find_layout(grids: list[Grid], options: ReadOptions) -> Layout:
    """Every sheet that holds counts, stacked into one ordinary table, with its columns identified."""
    grids = _sheets_to_read(grids, options.sheet)
    tables, notes = _tables_by_sheet(grids, options)
    name, table = next(iter(tables.items()))
    if len(tables) > 1:
        name = name.split(", sheet ")[0]
        table = reshaping.stacked(list(tables.values()))
    table = table.noting(*notes)
    layout = Layout(name, grids, table, identify_columns(name, table, options))
    _refuse_rival_sheets(layout, tables)
    return layout


def headers_in(grids: list[Grid], options: ReadOptions) -> list[str]:
    """The headers that an option could name, as far as they show in a file that may not yet be readable."""
    found: list[str] = []
    for number, grid in enumerate(grids):
        if options.sheet in (None, grid.sheet):
            with suppress(InputError):
                found += table_of(grid, number, options).headers
                found += _ordinary_table(grids, number, options).headers
    return [header for header in dict.fromkeys(found) if header and not parse_date(header)]


def _sheets_to_read(grids: list[Grid], wanted: str | None) -> list[Grid]:
    """The sheet that was asked for, or all of them with the empty ones last."""
    if not grids:
        raise InputError("The workbook has no sheets.")
    if wanted is None:
        return sorted(grids, key=lambda grid: grid.cells.empty)
    sheets = {grid.sheet: grid for grid in grids if grid.sheet is not None}
    if not sheets:
        raise InputError(
            f"{grids[0].name} is not a workbook, so it has no sheets. Leave out --sheet.", setting="sheet"
        )
    if wanted not in sheets:
        raise InputError(f"There is no sheet {quoted(wanted)}. {suggestion(wanted, sheets)}")
    return [sheets[wanted]]


def _tables_by_sheet(grids: list[Grid], options: ReadOptions) -> tuple[dict[str, Table], list[str]]:
    """The table of each grid that has one, by the grid's name, and notes on why the others were not read."""
    tables = {}
    refusals = {}
    for number, grid in enumerate(grids):
        try:
            tables[grid.name] = _ordinary_table(grids, number, options)
        except InputError as refusal:
            refusals[number] = refusal
    if not tables:
        # The largest sheet is the likeliest to be the one that was meant.
        largest = max(refusals, key=lambda number: grids[number].cells.size)
        raise refusals[largest]
    notes = [f"Not read: {refusal}" for number, refusal in refusals.items() if grids[number].cells.size]
    return tables, notes


def _ordinary_table(grids: list[Grid], number: int, options: ReadOptions) -> Table:
    """One sheet's counts, with a row for a place and date and a column for each measure."""
    grid = grids[number]
    table = table_of(grid, number, options)
    for header, value in options.where.items():
        table = _rows_where(grid.name, table, header, value)
    if is_patient_list(table):
        return count_patients(grid.name, table, options, partial(place_of, grids))

    is_one_of_many = sum(not each.cells.empty for each in grids) > 1
    table = reshaping.ordinary(grid.name, table, options, is_one_of_many)
    # A cover sheet, or a sheet of notes, must not be stacked with the counts.
    if is_one_of_many and not _has_dates(table):
        raise InputError(f"{grid.name} has no table with dates.")
    return table


def _rows_where(file: str, table: Table, header: str, value: str) -> Table:
    cells = table.body[position_of(file, table.headers, header)]
    wanted = str(value).casefold()
    is_kept = passing(cells, lambda cell: cell.casefold() == wanted)
    condition = f"{quoted(header)} is {quoted(value)}"
    if not is_kept.any():
        raise InputError(f"{file} has no row where {condition}. Check --where.", setting="where")
    return replace(table, body=table.body[is_kept]).noting(f"Kept only the rows where {condition}.")


def _has_dates(table: Table) -> bool:
    return any(
        meaning(header) == "date" or table.holds_dates(position)
        for position, header in enumerate(table.headers)
    )


def _refuse_rival_sheets(layout: Layout, tables: dict[str, Table]) -> None:
    """Sheets for different months add up to one history. Those for the same dates cannot be told apart."""
    if "location" in layout.columns:
        return
    for measure in layout.measures:
        if measure_and_disease(measure)[0] not in COUNTED_MEASURES:
            continue
        header = layout.headers_of(measure)[0].casefold()
        sheets = [
            grid.sheet
            for grid in layout.grids
            if grid.name in tables and header in map(str.casefold, tables[grid.name].headers)
        ]
        if len(sheets) < 2:
            continue
        dates_counted = layout.cells_of("date")[layout.cells_of(measure) != ""]
        if dates_counted.duplicated().any():
            raise InputError(
                f"The sheets {listed(sheets)} each hold {measure}, and name no location. "
                "Choose one with --sheet.",
                setting="sheet",
            )
