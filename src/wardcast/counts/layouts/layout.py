"""From a file's sheets to one table, with each column's meaning settled."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import COUNTED_MEASURES, measure_and_disease
from wardcast.counts.layouts import calendars, reshaping, sheet_keys
from wardcast.counts.layouts.blocks import split_blocks
from wardcast.counts.layouts.columns import identify_columns
from wardcast.counts.layouts.sampling import group_codes
from wardcast.counts.layouts.sheets import SHEET_STRIDE, Table, place_of, table_of
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.assignment import headers_named, position_of
from wardcast.counts.meaning.headers import KEY_COLUMNS, meaning
from wardcast.counts.options import ReadOptions
from wardcast.counts.patients.daily_counts import count_patients, is_patient_list
from wardcast.counts.text.cells import Grid, passing
from wardcast.counts.text.dates import parse_date, parses_as_date

MOST_SKIPPED_ROWS_SHOWN = 8
MOST_OVERLAP = 0.1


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
        return [
            *(note for grid in self.grids for note in grid.notes),
            *self.table.notes,
            *self.assignment.notes,
        ]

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
    sheets, notes = _sheets_to_read(grids, options.sheet)
    named = headers_named(options.columns)
    grids = [block for sheet in sheets for block in split_blocks(sheet, named)]
    by_number, refusals = _tables_by_sheet(grids, options)
    notes += refusals
    tables = list(by_number.values())
    own_grids = [grids[number] for number in by_number]
    if sheet_keys.SHEET in named:
        tables = sheet_keys.with_sheet_names(tables, own_grids)

    def laid_out(tables: list[Table]) -> Layout:
        name = own_grids[0].name
        table = tables[0]
        if len(tables) > 1:
            name = own_grids[0].whole_name
            table = reshaping.stacked(name, tables)
        table = table.noting(*notes)
        return Layout(name, grids, table, identify_columns(name, table, options))

    layout = laid_out(tables)
    measure = _counted_twice(layout) if len(tables) > 1 else None
    if measure is None:
        return layout
    vintages = None if "as_of" in layout.columns else sheet_keys.as_vintages(tables, own_grids)
    if vintages:
        return laid_out(vintages)
    if "location" in layout.columns:
        return layout
    return laid_out(sheet_keys.told_apart(tables, own_grids, measure))


def headers_in(grids: list[Grid], options: ReadOptions) -> list[str]:
    """The headers that an option could name, as far as they show in a file that may not yet be readable."""
    found: list[str] = []
    for number, grid in enumerate(grids):
        if options.sheet in (None, grid.sheet):
            with suppress(InputError):
                found += table_of(grid, number, options).headers
                found += _ordinary_table(grids, number, options, is_one_of_many=len(grids) > 1).headers
    return [header for header in dict.fromkeys(found) if header and not parse_date(header)]


def _sheets_to_read(grids: list[Grid], wanted: str | None) -> tuple[list[Grid], list[str]]:
    """The sheet that was asked for, or all that show, with the empty ones last; and a note on any hidden."""
    if not grids:
        raise InputError("The workbook has no sheets.")
    if wanted is None:
        hidden = [grid.sheet for grid in grids if grid.is_hidden and not grid.cells.empty]
        shown = [grid for grid in grids if not grid.is_hidden]
        if not hidden or all(grid.cells.empty for grid in shown):
            return sorted(grids, key=lambda grid: grid.cells.empty), []
        note = f"Skipped as hidden: {listed(dict.fromkeys(hidden))}. To read one, give --sheet."
        return sorted(shown, key=lambda grid: grid.cells.empty), [note]
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    if not names:
        raise InputError(
            f"{grids[0].name} is not a workbook, so it has no sheets. Leave out --sheet.", setting="sheet"
        )
    if wanted not in names:
        raise InputError(f"There is no sheet {quoted(wanted)}. {suggestion(wanted, names)}")
    return [grid for grid in grids if grid.sheet == wanted], []


def _tables_by_sheet(grids: list[Grid], options: ReadOptions) -> tuple[dict[int, Table], list[str]]:
    """The table of each grid that has one, by its number, and notes on why the others were not read."""
    is_one_of_many = sum(not each.cells.empty for each in grids) > 1
    tables = {}
    undated = {}
    refusals = {}
    for number, grid in enumerate(grids):
        try:
            table = _ordinary_table(grids, number, options, is_one_of_many=is_one_of_many)
        except InputError as refusal:
            refusals[number] = refusal
            continue
        # A cover sheet, or a sheet of notes, must not be stacked with the counts.
        if is_one_of_many and not _has_dates(table):
            undated[number] = table
            refusals[number] = InputError(
                f"{grid.name} has no table with dates, and none in its name or title."
            )
        else:
            tables[number] = table
    if undated and not tables:
        dated = sheet_keys.with_dates_from_names(
            list(undated.values()), [grids[number] for number in undated]
        )
        tables = {number: table for number, table in zip(undated, dated, strict=True) if table}
    if not tables:
        # The largest sheet is the likeliest to be the one that was meant.
        largest = max(refusals, key=lambda number: grids[number].cells.size)
        raise refusals[largest]
    notes = [
        f"Not read: {refusal}"
        for number, refusal in refusals.items()
        if number not in tables and grids[number].cells.size
    ]
    return tables, notes


def _ordinary_table(grids: list[Grid], number: int, options: ReadOptions, *, is_one_of_many: bool) -> Table:
    """One sheet's counts, with a row for a place and date and a column for each measure."""
    grid = grids[number]
    table = table_of(grid, number, options)
    if grid.is_from_1904:
        table = calendars.with_days_from_1904(table, options)
    for header, value in options.where.items():
        table = _rows_where(grid.name, table, header, value)
    if is_patient_list(table, options):
        return count_patients(grid.name, table, options, partial(place_of, grids))
    table = calendars.with_whole_dates(table, options)
    return reshaping.ordinary(grid.name, table, options, is_one_of_many)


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


def _counted_twice(layout: Layout) -> str | None:
    """A measure that two sheets give for one place and date. Those for different months do not."""
    keys = [position for name in KEY_COLUMNS for position in layout.columns.get(name, [])]
    codes = group_codes(layout.table, keys)
    sheets = layout.table.body.index.to_numpy() // SHEET_STRIDE
    is_dated = passing(layout.cells_of("date"), parses_as_date)
    for measure in layout.measures:
        if measure_and_disease(measure)[0] in COUNTED_MEASURES:
            is_counted = (layout.cells_of(measure) != "").to_numpy() & is_dated
            counted = pd.DataFrame({"key": codes[is_counted], "sheet": sheets[is_counted]}).drop_duplicates()
            # Sheets for successive months may share a day or two at their ends.
            if counted["key"].duplicated().sum() > MOST_OVERLAP * len(counted):
                return measure
    return None
