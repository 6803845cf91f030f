"""Reading a pathway's tables from a workbook or from TOML."""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path

from wardcast.core.documents import check_format, parse_toml
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.files import decode, read_bytes
from wardcast.counts.sources import WORKBOOK_STARTS, read_grids
from wardcast.counts.text.cells import Grid
from wardcast.hospital.tables import COLUMNS, FORMAT, Row, Tables, number_or_text


@cache
def standard_tables() -> Tables:
    """The built-in pathway."""
    text = (resources.files("wardcast.hospital") / "standard.toml").read_text("utf-8")
    return _from_toml("the standard pathway", text)


def open_tables(path: Path) -> Tables:
    """A user's tables. The file's content, not its name, says which form they are in."""
    content = read_bytes(path)
    if content.startswith(WORKBOOK_STARTS):
        return _from_workbook(path)
    text, _ = decode(path.name, content)
    return _from_toml(path.name, text)


def _from_workbook(path: Path) -> Tables:
    """Sheets with other titles are the user's own, and are passed over."""
    sheets = {}
    for grid in read_grids(path, None):
        sheet = str(grid.sheet).strip().lower()
        lines = {number: list(cells) for number, *cells in grid.cells.itertuples()}
        if sheet == "about":
            check_format(path.name, {"format": _stated_format(lines)}, FORMAT)
        elif sheet in COLUMNS and lines:
            sheets[sheet] = _sheet_rows(sheet, grid, lines)
    return Tables(path.name, sheets)


def _stated_format(lines: dict[int, list[str]]) -> float | str:
    for cells in lines.values():
        if cells[0].lower() == "format" and len(cells) > 1:
            return number_or_text(cells[1])
    return FORMAT


def _sheet_rows(sheet: str, grid: Grid, lines: dict[int, list[str]]) -> list[Row]:
    """The header is the first line that has this sheet's first column, whatever title stands above it."""
    first_column = COLUMNS[sheet][0]
    candidates = (number for number, cells in lines.items() if first_column in map(str.lower, cells))
    header_line = next(candidates, min(lines))
    headers = [header.lower().replace(" ", "_") for header in lines[header_line]]
    return [
        _row(sheet, grid.place(number), dict(zip(headers, cells, strict=True)))
        for number, cells in lines.items()
        if number > header_line
    ]


def _from_toml(name: str, text: str) -> Tables:
    document = parse_toml(name, text)
    check_format(name, document, FORMAT)
    sheets = {}
    for sheet, rows in document.items():
        if sheet == "format":
            continue
        is_list_of_rows = isinstance(rows, list) and all(isinstance(row, dict) for row in rows)
        if sheet not in COLUMNS or not is_list_of_rows:
            raise InputError(
                f"{name}: {quoted(sheet)} is not a pathway's list of rows. {suggestion(sheet, COLUMNS)}"
            )
        sheets[sheet] = [
            _row(sheet, f"{name}, {sheet}, row {number}", row) for number, row in enumerate(rows, 1)
        ]
    return Tables(name, sheets)


def _row(sheet: str, place: str, cells: Mapping[str, object]) -> Row:
    filled = {key.lower(): str(value).strip() for key, value in cells.items() if key and str(value).strip()}
    unknown = [column for column in filled if column not in COLUMNS[sheet]]
    # Any other column of Profiles is a trait.
    if unknown and sheet != "profiles":
        raise InputError(
            f"{place}: the column {quoted(unknown[0])} is unknown. {suggestion(unknown[0], COLUMNS[sheet])}"
        )
    return Row(place, filled)
