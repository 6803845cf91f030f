"""Finding the table in a file: its sheet, its header and its rows."""

import re
from dataclasses import dataclass

import pandas as pd

from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import COUNT_MEASURES
from wardcast.counts.dates import parse_date
from wardcast.counts.headers import assign_columns, meaning
from wardcast.counts.numbers import parse_number
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Grid

ROWS_SEARCHED_FOR_HEADER = 60


@dataclass(frozen=True)
class Layout:
    grid: Grid
    headers: list[str]
    body: pd.DataFrame
    columns: dict[str, list[int]]
    notes: list[str]

    @property
    def unused(self) -> list[str]:
        used = {position for positions in self.columns.values() for position in positions}
        return [header for position, header in enumerate(self.headers) if header and position not in used]

    def title(self, name: str) -> str:
        """The header or headers behind a tidy column."""
        return " + ".join(quoted(self.headers[position]) for position in self.columns[name])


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
    layouts, refusals = [], []
    for grid in sorted(grids, key=lambda grid: -grid.cells.size):
        try:
            layouts.append(_lay_out(grid, options))
        except InputError as refusal:
            refusals.append(refusal)
    if not layouts:
        raise refusals[0]
    if len(layouts) > 1:
        names = listed(layout.grid.sheet for layout in layouts)
        raise InputError(f"The sheets {names} each hold counts. Choose one with --sheet.")
    if unread := [grid.sheet for grid in grids if grid is not layouts[0].grid and grid.cells.size]:
        layouts[0].notes.append(f"No table of counts was found on these sheets: {listed(unread)}.")
    return layouts[0]


def _lay_out(grid: Grid, options: ReadOptions) -> Layout:
    if grid.cells.empty:
        raise InputError(f"{grid.name} is empty. It needs a header and a row for each day or week.")
    start = _header_position(grid.cells, options)
    headers = list(grid.cells.iloc[start])
    body = grid.cells.iloc[start + 1 :]
    if body.empty:
        raise InputError(f"{grid.name} has a header but no rows. It needs a row for each day or week.")
    columns = assign_columns(grid.name, headers, options.columns)
    found = f"Its columns are {listed(filter(None, headers))}."
    if not columns.keys() & set(COUNT_MEASURES):
        raise InputError(
            f"{grid.name} has no column that reads as admissions or beds. {found} "
            "Name one with --column admissions=HEADER or --column beds=HEADER."
        )
    if "date" not in columns:
        taken = {position for positions in columns.values() for position in positions}
        dated = [each for each in range(len(headers)) if each not in taken and _holds_dates(body[each])]
        if len(dated) != 1:
            raise InputError(
                f"{grid.name} has no clear column of dates. {found} Name it with --column date=HEADER."
            )
        columns["date"] = dated

    notes = [f"Skipped {grid.row_word}s above the header, on {grid.row_word} {grid.cells.index[start]}."] * (
        start > 0
    )
    skipped = _rows_that_are_not_data(body, columns)
    if skipped:
        rows = ", ".join(map(str, skipped[:10])) + " and more" * (len(skipped) > 10)
        notes.append(f"Skipped as a note, a total or a repeated header: {grid.row_word} {rows}.")
    body = body.drop(index=skipped)
    if body.empty:
        raise InputError(f"{grid.name} has no row with a date. Write dates as YYYY-MM-DD.")
    _refuse_overlong_rows(grid, headers, body)
    return Layout(grid, headers, body, columns, [*grid.notes, *notes])


def _header_position(cells: pd.DataFrame, options: ReadOptions) -> int:
    """The row that names the most columns; failing any, the first of the widest."""
    named = {part.strip().casefold() for header in options.columns.values() for part in header.split("+")}
    merits = [
        (sum(bool(meaning(cell) or cell.casefold() in named) for cell in row if cell), sum(map(bool, row)))
        for row in cells.iloc[:ROWS_SEARCHED_FOR_HEADER].to_numpy()
    ]
    return merits.index(max(merits))


def _holds_dates(cells: pd.Series) -> bool:
    sample = [cell for cell in cells.iloc[:50] if cell]
    # Bare five-digit numbers are more often counts than Excel's day numbers.
    dates = [cell for cell in sample if len(cell) > 5 and (parse_date(cell) or parse_date(cell, "mdy"))]
    return len(dates) > 0.8 * len(sample)


def _rows_that_are_not_data(body: pd.DataFrame, columns: dict[str, list[int]]) -> list[int]:
    """Undated rows that are totals, or hold no count. Any other undated row is a fault, found later."""
    dates = body[columns["date"][0]]
    undated = [cell for cell in dates.unique() if not (parse_date(cell) or parse_date(cell, "mdy"))]
    counts = [
        position for name in columns.keys() - {"date", "as_of", "location"} for position in columns[name]
    ]
    return [
        int(number)
        for number, *row in body[dates.isin(undated)].itertuples()
        if any(re.fullmatch(r"(grand |sub-?)?totals?:?|sum", cell, re.IGNORECASE) for cell in row)
        or not any(
            re.search(r"\d", row[each]) and parse_number(row[each], ".") is not None for each in counts
        )
    ]


def _refuse_overlong_rows(grid: Grid, headers: list[str], body: pd.DataFrame) -> None:
    """In a text file, cells past the header mean that the row's values have shifted."""
    width = max(position for position, header in enumerate(headers) if header) + 1
    overlong = (body.iloc[:, width:] != "").any(axis=1)
    if grid.separator and overlong.any():
        raise InputError(
            f"{grid.place(overlong.idxmax())}: there are more cells than headers. "
            f"Put quotation marks round any value with {quoted(grid.separator)} in it, "
            "or add the missing header."
        )
