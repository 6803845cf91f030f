"""From a file's sheets to one table, with each column's meaning settled and only rows of data left."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import COUNT_MEASURES, MEASURES
from wardcast.counts.layouts import patient_lists, reshaping
from wardcast.counts.layouts.sheets import SHEET_STRIDE, Table, is_number, table_of
from wardcast.counts.meaning import headers as names
from wardcast.counts.meaning.assignment import Assignment, assign_columns, position_of
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import Grid, distinct
from wardcast.counts.text.dates import parse_date

TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    name: str
    grids: list[Grid]
    table: Table
    assignment: Assignment

    @property
    def columns(self) -> dict[str, list[int]]:
        return self.assignment.columns

    @property
    def unused(self) -> list[str]:
        used = {position for positions in self.columns.values() for position in positions}
        return [
            header for position, header in enumerate(self.table.headers) if header and position not in used
        ]

    def title(self, name: str) -> str:
        """The header or headers behind a tidy column."""
        return " + ".join(quoted(self.table.headers[position]) for position in self.columns[name])

    def place(self, *rows: int) -> str:
        """Of rows by their position in the table."""
        return _place(self.grids, *self.table.body.index[list(rows)])

    def without(self, rows: np.ndarray, why: str) -> "Layout":
        """No row is dropped without saying so."""
        if not rows.any():
            return self
        labels = pd.unique(self.table.body.index[rows])
        where = _place(self.grids, *labels[:8]).removeprefix(self.name).lstrip(
            ", "
        ) + f" and {len(labels) - 8:,} more" * (len(labels) > 8)
        return replace(
            self, table=replace(self.table, body=self.table.body[~rows]).noting(f"Skipped as {why}: {where}.")
        )


def _place(grids: list[Grid], *labels: int) -> str:
    grid = grids[max(labels[0] // SHEET_STRIDE, 0)]
    numbers = list(dict.fromkeys(str(label % SHEET_STRIDE) for label in labels))
    return f"{grid.name}, {grid.row_word}{'s' * (len(numbers) > 1)} {words.joined(numbers)}"


def find_table(grids: list[Grid], options: ReadOptions) -> Layout:
    sheets = {grid.sheet: grid for grid in grids if grid.sheet is not None}
    if options.sheet is not None:
        if not sheets:
            raise InputError(f"{grids[0].name} is not a workbook, so it has no sheets. Leave out --sheet.")
        if options.sheet not in sheets:
            raise InputError(
                f"There is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, sheets)}"
            )
        grids = [sheets[options.sheet]]
    grids = sorted(grids, key=lambda grid: grid.cells.empty)
    if not grids:
        raise InputError("The workbook has no sheets.")
    tables, refusals = {}, []
    for number, grid in enumerate(grids):
        try:
            tables[grid.name] = _ordinary_table(grids, number, options)
        except InputError as refusal:
            refusals.append((-grid.cells.size, number, refusal))
    if not tables:
        raise min(refusals)[2]
    name, table = next(iter(tables.items()))
    if len(tables) > 1:
        name, table = name.split(", sheet ")[0], reshaping.stacked(list(tables.values()))
    for _, number, reason in refusals:
        if grids[number].cells.size:
            table = table.noting(f"Not read: {reason}")
    layout = _assigned(Layout(name, grids, table, Assignment()), options)
    _refuse_rival_sheets(layout, tables)
    return _only_data(layout)


def headers_in(grids: list[Grid], options: ReadOptions) -> list[str]:
    """The headers that an option could name, as far as they show in a file that may not yet be readable."""
    found: list[str] = []
    for number, grid in enumerate(grids):
        if options.sheet in (None, grid.sheet):
            with suppress(InputError):
                found += table_of(grid, number, options).headers
                found += _ordinary_table(grids, number, options).headers
    return [header for header in dict.fromkeys(found) if header and not parse_date(header)]


def _ordinary_table(grids: list[Grid], number: int, options: ReadOptions) -> Table:
    grid = grids[number]
    table = table_of(grid, number, options)
    for header, value in options.where.items():
        cells = table.body[position_of(grid.name, table.headers, header)]
        wanted = [cell for cell in distinct(cells) if cell.casefold() == str(value).casefold()]
        if not wanted:
            raise InputError(
                f"{grid.name} has no row where {quoted(header)} is {quoted(value)}. Check --where."
            )
        table = replace(table, body=table.body[cells.isin(wanted)]).noting(
            f"Kept only the rows where {quoted(header)} is {quoted(value)}."
        )
    if patient_lists.is_patient_list(table):
        return patient_lists.counted(grid.name, table, options, lambda label: _place(grids, label))
    many = sum(not each.cells.empty for each in grids) > 1
    table = reshaping.ordinary(grid.name, table, options, many)
    if many and not any(
        names.meaning(header) == "date" or table.holds_dates(position)
        for position, header in enumerate(table.headers)
    ):
        raise InputError(f"{grid.name} has no table with dates.")
    return table


def _assigned(layout: Layout, options: ReadOptions) -> Layout:
    table, counted = layout.table, any(note.startswith("Counted from a list") for note in layout.table.notes)
    found = assign_columns(layout.name, table.headers, ReadOptions() if counted else options)
    listing = f"Its columns are {listed(filter(None, table.headers))}."
    if not found.columns.keys() & set(COUNT_MEASURES):
        raise InputError(
            f"{layout.name} has no column that reads as admissions or beds. "
            f"{listing} Name one with --column admissions=HEADER or "
            "--column beds=HEADER. If it names only places and dates, say what it counts with --measure."
        )
    taken = {position for positions in found.columns.values() for position in positions}
    free = [each for each in range(len(table.headers)) if each not in taken]
    if "date" not in found.columns:
        dated = [each for each in free if table.holds_dates(each)]
        if len(dated) != 1:
            raise InputError(
                f"{layout.name} has no clear column of dates. {listing} Name it with --column date=HEADER."
            )
        found.columns["date"] = dated
    if "location" not in {*found.columns, *options.columns}:
        # With no telling header, only a column that is plainly a name is taken for the place.
        named = [
            each
            for each in free
            if re.fullmatch(r"(\w+ )*name|code", names.plain_words(table.headers[each]))
            and not table.holds_numbers(each)
        ]
        named = [each for each in named if table.headers[each].casefold() != "code"] or named
        if len(named) == 1 and not re.search(
            "patient|sur|first|last", table.headers[named[0]], re.IGNORECASE
        ):
            found.columns["location"] = named
    return replace(layout, assignment=found)


def _refuse_rival_sheets(layout: Layout, tables: dict[str, Table]) -> None:
    for name in layout.columns.keys() & set(COUNT_MEASURES):
        header = layout.table.headers[layout.columns[name][0]].casefold()
        having = [
            grid.sheet
            for grid in layout.grids
            if grid.name in tables and header in map(str.casefold, tables[grid.name].headers)
        ]
        # Sheets for different months add up to one history. Those for the same dates cannot be told apart.
        dates = layout.table.body[layout.columns["date"][0]][layout.table.body[layout.columns[name][0]] != ""]
        if len(having) > 1 and "location" not in layout.columns and dates.duplicated().any():
            raise InputError(
                f"The sheets {listed(having)} each hold {name}, and name no location. "
                "Choose one with --sheet."
            )


def _only_data(layout: Layout) -> Layout:
    """Without undated rows that are totals or hold no count."""
    counts = [position for name in layout.columns.keys() & set(MEASURES) for position in layout.columns[name]]
    body, dates = layout.table.body, layout.table.body[layout.columns["date"][0]]
    undated = dates.isin(
        [cell for cell in distinct(dates) if not (parse_date(cell) or parse_date(cell, "mdy"))]
    ).to_numpy()
    skipped = np.zeros(len(body), bool)
    if undated.any():
        rows = body[undated]

        def any_cell(positions: list[int], test: Callable[[str], object]) -> np.ndarray:
            return np.asarray(
                np.any(
                    [rows[each].isin(list(filter(test, distinct(rows[each])))) for each in positions], axis=0
                )
            )

        skipped[undated] = any_cell(list(range(body.shape[1])), TOTAL.fullmatch) | ~any_cell(
            counts, is_number
        )
        known = {
            header.casefold(): position for position, header in enumerate(layout.table.headers) if header
        }
        for row, cells in zip(
            np.flatnonzero(undated)[:500], rows.iloc[:500].astype(object).to_numpy(), strict=True
        ):
            moved = [
                known[cell.casefold()] != position
                for position, cell in enumerate(cells)
                if cell.casefold() in known
            ]
            if len(moved) > 1 and any(moved):
                raise InputError(
                    f"{layout.place(row)}: the header comes again with its columns in another order. "
                    "Put both parts in one order."
                )
    layout = layout.without(skipped, "a note, a total, a repeated header or an undated row with no count")
    if layout.table.body.empty:
        raise InputError(f"{layout.name} has no row with a date. Write dates as YYYY-MM-DD.")
    return layout
