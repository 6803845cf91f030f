"""From a table's cells to tidy counts."""

import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.measures import MEASURES, label
from wardcast.core.outputs import FORMULA_START
from wardcast.counts.dates import parse_dates
from wardcast.counts.headers import starts_a_week
from wardcast.counts.layout import Layout, find_table
from wardcast.counts.numbers import UNKNOWN, parse_numbers
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source, read_grids
from wardcast.counts.table import Counts, Fault

ONLY_LOCATION = "All"
LARGEST_COUNT = 10_000_000


def read(source: Source, options: ReadOptions | None = None) -> Counts:
    options = options or ReadOptions()
    reader = _Reader(find_table(read_grids(source, options.encoding), options), options)
    table = reader.tidy_table()
    path = None if isinstance(source, pd.DataFrame) else Path(source)
    return Counts(
        reader.layout.grid.name,
        table,
        path,
        reader.readings,
        reader.notes,
        reader.faults,
        reader.layout.unused,
    )


class _Reader:
    """Builds the table column by column, keeping a record of each decision."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout = layout
        self.options = options
        self.table = pd.DataFrame(index=layout.body.index)
        self.readings: list[str] = []
        self.notes = list(layout.notes)
        self.faults: list[Fault] = []

    def tidy_table(self) -> pd.DataFrame:
        columns = self.layout.columns
        self.table["date"] = self._dates("date")
        self.table["location"] = self._locations()
        if "as_of" in columns:
            self.table["as_of"] = self._dates("as_of")
        key = [name for name in ("location", "date", "as_of") if name in self.table]
        measures = [name for name in MEASURES if name in columns]
        for name in measures:
            # A sum with an unknown part is unknown.
            self.table[name] = sum(self._numbers(name, position) for position in columns[name])
            self.readings.append(f"{name}: from {self.layout.title(name)}")
        if unused := self.layout.unused:
            self.readings.append(f"not used: {listed(unused, 40)}")
        merged = self._without_repeats(key, measures).sort_values(key, ignore_index=True)
        return merged[["date", "location", *measures, *key[2:]]]

    def _column_place(self, position: int) -> str:
        return f"{self.layout.grid.name}, column {quoted(self.layout.headers[position])}"

    def _dates(self, name: str) -> pd.Series:
        position = self.layout.columns[name][0]
        cells = self.layout.body[position]
        parsed, order = parse_dates(cells.unique(), self.options.date_order, self._column_place(position))
        dates = pd.to_datetime(cells.map(parsed)).astype("datetime64[ns]")
        if dates.isna().any():
            row = int(dates.index[dates.isna()][0])
            problem = f"{quoted(cells[row])} is not a date" if cells[row] else "the date is empty"
            raise InputError(
                f"{self.layout.grid.place(row)}, column {self.layout.title(name)}: {problem}"
                f"{f' when read {order}' if order else ''}. Write it as YYYY-MM-DD."
            )
        reading = [f"{name}: from {self.layout.title(name)}", order]
        if starts_a_week(self.layout.headers[position]):
            dates += pd.Timedelta(days=6)
            reading.append("moved to each week's last day")
        reading.append(f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}")
        self.readings.append(", ".join(filter(None, reading)))
        return dates

    def _locations(self) -> pd.Series:
        if "location" not in self.layout.columns:
            self.readings.append(f"location: no such column, so one location, called {quoted(ONLY_LOCATION)}")
            return pd.Series(ONLY_LOCATION, index=self.table.index, dtype=str)
        first, *rest = (self.layout.body[position] for position in self.layout.columns["location"])
        cells = first.str.cat(pd.concat(rest, axis=1), sep=" / ") if rest else first
        if (cells == "").any():
            raise InputError(
                f"{self.layout.grid.place((cells == '').idxmax())}, column {self.layout.title('location')}: "
                "the location is empty. Fill it in on every row."
            )
        names = {cell: location_name(cell) for cell in cells.unique()}
        distinct = pd.Series(sorted(set(names.values())))
        if len(alike := distinct[distinct.str.casefold().duplicated(keep=False)]):
            self.notes.append(
                f"These locations differ only in letter case, and were kept apart: {listed(alike)}."
            )
        self.readings.append(
            f"location: from {self.layout.title('location')}, {words.counted(len(distinct), 'location')}"
        )
        return cells.map(names).astype(str)

    def _numbers(self, name: str, position: int) -> pd.Series:
        cells, header = self.layout.body[position], quoted(self.layout.headers[position])
        usual_decimal = "," if self.layout.grid.separator == ";" else "."
        parsed = parse_numbers(
            cells.unique(), self.options.decimal, usual_decimal, self._column_place(position)
        )
        values = cells.map(parsed).astype(float) + 0.0
        problems = {
            "is not a number": cells.isin([cell for cell, value in parsed.items() if value is None]),
            f"is negative, and {label(name)} cannot be": values < 0,
            "is too large to be a count of patients": values > LARGEST_COUNT,
        }
        for problem, bad in problems.items():
            for row, cell in cells[bad].items():
                self._add_fault(
                    row,
                    name,
                    f"{self.layout.grid.place(row)}, column {header}: {quoted(cell)} {problem}. "
                    "Correct it, or leave the cell empty if it is unknown.",
                )
            values = values.mask(bad)
        if marks := [cell for cell in parsed if cell and UNKNOWN.fullmatch(cell)]:
            self.notes.append(f"In {header}, {listed(marks)} was read as unknown, not as zero.")
        if (values % 1 > 0).any():
            self.notes.append(f"{header} has fractions. Check that it holds counts, not rates or averages.")
        return values

    def _add_fault(self, row: object, measure: str, message: str) -> None:
        record = self.table.loc[[row]].iloc[0]
        known_from = max(record["date"], record.get("as_of", record["date"]))
        self.faults.append(Fault(record["location"], measure, known_from, message))

    def _without_repeats(self, key: list[str], measures: list[str]) -> pd.DataFrame:
        repeated = self.table.duplicated(key, keep=False)
        if not repeated.any():
            return self.table
        rows = self.table[repeated]
        groups = rows.groupby(key)[measures]
        differs = (rows[measures] != groups.transform("first")) & rows[measures].notna()
        clashing = rows[differs.any(axis=1)]
        # The first clash at each location is enough to set it aside.
        for number, row in clashing.sort_values(key[::-1]).drop_duplicates("location").iterrows():
            measure = measures[int(np.argmax(differs.loc[[number]].to_numpy()))]
            twins = rows.loc[(rows[key] == row[key]).all(axis=1), measure].dropna()
            remedy = (
                ""
                if "location" in self.layout.columns
                else " If they are different places, use --column location=HEADER."
            )
            self._add_fault(
                number,
                measure,
                f"{self.layout.grid.name}, {self.layout.grid.row_word}s {twins.index[0]} and {number}: "
                f"conflicting duplicate rows for {quoted(row['location'])} on {row['date']:%Y-%m-%d} give "
                f"{label(measure)} as {twins.iloc[0]:g} and {row[measure]:g}. Keep one of them.{remedy}",
            )
        if clashing.empty:
            self.notes.append(f"Counted once: {words.counted(len(rows) - groups.ngroups, 'repeated row')}.")
        return pd.concat([self.table[~repeated], groups.first().reset_index()])


def location_name(cell: str) -> str:
    """One spelling for each accented letter, and without the mark that keeps text from being a formula."""
    # Exports write ="01" to keep leading zeros.
    cell = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    marked = cell.startswith("'") and FORMULA_START.match(cell)
    return unicodedata.normalize("NFC", cell[1:] if marked else cell)
