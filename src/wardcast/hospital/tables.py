"""A pathway's tables, as text, and their two forms on disk: a workbook and TOML."""

import json
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from pathlib import Path

import pandas as pd

from wardcast.core.documents import check_format, parse_toml
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.files import decode, read_bytes
from wardcast.counts.sources import WORKBOOK_STARTS, read_grids

FORMAT = 1
# Profiles may have further columns, one for each trait.
COLUMNS = {
    "conditions": ("name", "value", "least", "most", "calibrate", "note"),
    "events": ("event", "sets", "name", "expression", "note"),
    "outputs": ("name", "kind", "expression", "capacity", "note"),
    "checks": ("expression", "message"),
    "profiles": ("name", "share"),
    "scenarios": ("scenario", "name", "value"),
    "uncertainty": ("name", "expression", "note"),
}
ABOUT = [
    "Conditions are named values. Events are lists of rows, run in order, that set a condition, "
    "an event's time or an output.",
    "A patient begins at Start. The earliest scheduled event runs next, until End.",
    "Write expressions as in Excel, without the leading =. Use names in place of cell references.",
    "Add rows and sheets as you need. Run it with: "
    "wardcast flow --pathway THIS_FILE --arrivals FILE --out DIR",
]


@dataclass(frozen=True)
class Row:
    """`place` says where the user wrote it."""

    place: str
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    @property
    def name(self) -> str:
        return self["name"].lower()


@dataclass(frozen=True)
class Tables:
    source: str
    sheets: dict[str, list[Row]]

    def __getitem__(self, sheet: str) -> list[Row]:
        return self.sheets.get(sheet, [])

    def with_rows(self, sheet: str, rows: list[Row]) -> "Tables":
        return replace(self, sheets=self.sheets | {sheet: rows})

    def with_values(self, values: dict[str, tuple[str, str]]) -> "Tables":
        """Conditions given other values. Each comes with the place where it was written."""
        names = [row.name for row in self["conditions"]]
        for name, (_, place) in values.items():
            if name not in names:
                raise InputError(
                    f"{place}: {quoted(name)} is not an input of the pathway. {suggestion(name, names)}"
                )
        rows = [
            Row(values[row.name][1], row.cells | {"value": values[row.name][0]})
            if row.name in values
            else row
            for row in self["conditions"]
        ]
        return self.with_rows("conditions", rows)

    def columns(self, sheet: str) -> list[str]:
        return list(
            dict.fromkeys([*COLUMNS[sheet], *(column for row in self[sheet] for column in row.cells)])
        )

    def frames(self) -> dict[str, pd.DataFrame]:
        """The workbook's sheets."""
        about = pd.DataFrame({"item": ["format", *["help"] * len(ABOUT)], "text": [FORMAT, *ABOUT]})
        return {"About": about} | {
            sheet.capitalize(): pd.DataFrame(
                [{key: _typed(text) for key, text in row.cells.items()} for row in self[sheet]],
                columns=self.columns(sheet),
                dtype=object,
            )
            for sheet in COLUMNS
        }

    def toml(self) -> bytes:
        """One row to a line, so that a change shows as one line in version control."""
        lines = [f"format = {FORMAT}"]
        for sheet in COLUMNS:
            rows = (
                ", ".join(f"{_key(key)} = {_literal(row[key])}" for key in self.columns(sheet) if row[key])
                for row in self[sheet]
            )
            lines += ["", f"{sheet} = [", *(f"    {{ {row} }}," for row in rows), "]"]
        return "\n".join([*lines, ""]).encode()


def _typed(text: str) -> float | str:
    plain = text.replace(".", "", 1).removeprefix("-")
    return float(text) if plain.isascii() and plain.isdecimal() else text


def _key(column: str) -> str:
    return column if column.isascii() and column.isidentifier() else json.dumps(column)


def _literal(text: str) -> str:
    if isinstance(number := _typed(text), float):
        return f"{number:.15g}"
    return (
        f"'{text}'"
        if '"' in text and "'" not in text and text.isprintable()
        else json.dumps(text, ensure_ascii=False)
    )


@cache
def standard_tables() -> Tables:
    return _from_toml(
        "the standard pathway", (resources.files("wardcast.hospital") / "standard.toml").read_text("utf-8")
    )


def open_tables(path: Path) -> Tables:
    content = read_bytes(path)
    if not content.startswith(WORKBOOK_STARTS):
        return _from_toml(path.name, decode(path.name, content)[0])
    sheets = {}
    for grid in read_grids(path, None):
        sheet = str(grid.sheet).strip().lower()
        rows = {number: list(cells) for number, *cells in grid.cells.itertuples()}
        if sheet == "about":
            found = next(
                (cells[1] for cells in rows.values() if cells[0].lower() == "format" and len(cells) > 1),
                str(FORMAT),
            )
            check_format(path.name, {"format": _typed(found)}, FORMAT)
        elif sheet in COLUMNS and rows:
            # The header is the first row that has this sheet's first column, whatever title stands above it.
            start = next(
                (number for number, cells in rows.items() if COLUMNS[sheet][0] in map(str.lower, cells)),
                min(rows),
            )
            headers = [header.lower().replace(" ", "_") for header in rows[start]]
            sheets[sheet] = [
                _row(sheet, grid.place(number), dict(zip(headers, cells, strict=True)))
                for number, cells in rows.items()
                if number > start
            ]
    return Tables(path.name, sheets)


def _from_toml(name: str, text: str) -> Tables:
    document = parse_toml(name, text)
    check_format(name, document, FORMAT)
    sheets = {}
    for sheet, rows in document.items():
        if sheet == "format":
            continue
        if (
            sheet not in COLUMNS
            or not isinstance(rows, list)
            or not all(isinstance(row, dict) for row in rows)
        ):
            raise InputError(
                f"{name}: {quoted(sheet)} is not a pathway's list of rows. {suggestion(sheet, COLUMNS)}"
            )
        sheets[sheet] = [
            _row(sheet, f"{name}, {sheet}, row {number}", row) for number, row in enumerate(rows, 1)
        ]
    return Tables(name, sheets)


def _row(sheet: str, place: str, cells: dict[str, object]) -> Row:
    filled = {key.lower(): str(value).strip() for key, value in cells.items() if key and str(value).strip()}
    for key in filled if sheet != "profiles" else ():
        if key not in COLUMNS[sheet]:
            raise InputError(
                f"{place}: the column {quoted(key)} is unknown. {suggestion(key, COLUMNS[sheet])}"
            )
    return Row(place, filled)
