"""From a table's cells to tidy counts."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.files import path_of
from wardcast.core.limits import LONGEST_GAP_YEARS, LONGEST_SPAN_YEARS
from wardcast.core.measures import CENSUS_MEASURES, FLOW_MEASURES, MEASURES, label
from wardcast.core.outputs import FORMULA_START
from wardcast.counts.layouts.layout import Layout, find_table
from wardcast.counts.layouts.strata import resolve_strata
from wardcast.counts.meaning import headers as names
from wardcast.counts.meaning.running_totals import differenced, looks_running, never_falls
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source, read_compact_grids
from wardcast.counts.table import Counts, Fault
from wardcast.counts.text.cells import distinct, looked_up, rewritten
from wardcast.counts.text.dates import parse_dates, stray_date
from wardcast.counts.text.numbers import UNKNOWN, parse_numbers

ONLY_LOCATION = "All"
LARGEST_COUNT = 100_000_000
# Up to this share of rows may lack a location. More suggests merged cells, which only the user can fill.
UNPLACED_SHARE = 0.02
CORRECTIONS_SHARE = 0.005


def read(source: Source, options: ReadOptions | None = None) -> Counts:
    options = options or ReadOptions()
    layout, added = resolve_strata(find_table(read_compact_grids(source, options.encoding), options), options)
    reader = _Reader(_placed(layout), added, options)
    table = reader.tidy_table()
    columns = {name: [layout.table.headers[each] for each in found] for name, found in layout.columns.items()}
    return Counts(
        layout.name,
        table,
        path_of(source),
        reader.readings,
        reader.notes,
        reader.faults,
        layout.unused,
        columns,
    )


def _placed(layout: Layout) -> Layout:
    """With every row's location filled. A total row often has its label in the next column, and no code."""
    if len(layout.columns.get("location", ())) != 1:
        return layout
    (position,), body = layout.columns["location"], layout.table.body
    blank = body[position].isin(["", "-"])
    for other, header in enumerate(layout.table.headers):
        if (
            blank.any()
            and other != position
            and names.plain_words(header).split()[-1:] in (["name"], ["code"])
        ):
            body[position] = rewritten(
                body[position].astype(object).mask(blank, body[other].astype(object)), str
            )
            blank = body[position].isin(["", "-"])
    if blank.mean() > UNPLACED_SHARE:
        raise InputError(
            f"{layout.place(int(blank.argmax()))}, column {layout.title('location')}: "
            "the location is empty. Fill it in on every row."
        )
    return layout.without(blank.to_numpy(), "having no location")


class _Reader:
    """Builds the table column by column, keeping a record of each decision. Rows go by position."""

    def __init__(self, layout: Layout, added: list[int], options: ReadOptions) -> None:
        self.layout, self.added, self.options = layout, added, options
        self.body, self.headers = layout.table.body, layout.table.headers
        self.readings: list[str] = []
        self.notes = [*layout.grids[0].notes, *layout.table.notes, *layout.assignment.notes]
        self.faults: list[Fault] = []
        self.keys = pd.DataFrame({"date": self._dates("date"), "location": self._locations()})
        if "as_of" in layout.columns:
            self.keys["as_of"] = self._dates("as_of")

    def tidy_table(self) -> pd.DataFrame:
        columns, key = (
            self.layout.columns,
            [name for name in ("location", "date", "as_of") if name in self.keys],
        )
        measures = [name for name in MEASURES if name in columns]
        sources = {position: name for name in reversed(measures) for position in columns[name]}
        merged = self._merged(
            {position: self._numbers(name, position) for position, name in sources.items()}, sources, key
        )
        # A sum with an unknown part is unknown.
        table = merged[["date", "location"]].assign(
            **{name: sum(merged[each] for each in columns[name]) for name in measures}
        )
        table = table.assign(**{name: merged[name] for name in key[2:]})
        running = self._difference(table, [name for name in measures if name in FLOW_MEASURES])
        for name in measures:
            self.readings.append(
                f"{name}: from {self.layout.title(name)}"
                + ", a running total, differenced" * (name in running)
            )
        if self.added:
            self.readings.append(f"added over: {listed(self.headers[each] for each in self.added)}")
        if unused := self.layout.unused:
            self.readings.append(f"not used: {listed(unused, 40)}")
        places = table["location"].cat
        return table.assign(
            location=pd.Series(places.categories.astype(str).take(places.codes.to_numpy()), table.index)
        )

    def _column_place(self, position: int) -> str:
        return f"{self.layout.name}, column {quoted(self.headers[position])}"

    def _dates(self, name: str) -> np.ndarray:
        position = self.layout.columns[name][0]
        cells = self.body[position]
        parsed, order = parse_dates(distinct(cells), self.options.date_order, self._column_place(position))
        stray = stray_date(list(filter(None, parsed.values())))
        if bad := [cell for cell, found in parsed.items() if found is None] or [
            cell for cell, found in parsed.items() if found == stray
        ]:
            problem = (
                f"{quoted(bad[0])} is not a date" + f" when read {order}" * bool(order)
                if bad[0]
                else "the date is empty"
            )
            if parsed[bad[0]]:
                problem = (
                    f"{quoted(bad[0])} is far from the other dates: "
                    f"a file may span {LONGEST_SPAN_YEARS} years, with no gap over {LONGEST_GAP_YEARS}"
                )
            raise InputError(
                f"{self.layout.place(int((cells == bad[0]).argmax()))}, "
                f"column {self.layout.title(name)}: {problem}. Write it as YYYY-MM-DD."
            )
        dates = looked_up(cells, parsed, "datetime64[ns]")
        reading = [f"{name}: from {self.layout.title(name)}", order]
        if names.starts_a_week(self.headers[position]):
            dates = dates + np.timedelta64(6, "D")
            reading.append("moved to each week's last day")
        reading.append(f"{dates.min().astype('datetime64[D]')} to {dates.max().astype('datetime64[D]')}")
        self.readings.append(", ".join(filter(None, reading)))
        return dates

    def _locations(self) -> "pd.Categorical[Any]":
        if "location" not in self.layout.columns:
            self.readings.append(f"location: no such column, so one location, called {quoted(ONLY_LOCATION)}")
            return pd.Categorical.from_codes(np.zeros(len(self.body), int), pd.Index([ONLY_LOCATION]))
        first, *rest = (self.body[position] for position in self.layout.columns["location"])
        for other in rest:
            first = first.astype(str) + " / " + other.astype(str).to_numpy()
        cells = rewritten(first, location_name)
        places = pd.Series(distinct(cells))
        if len(alike := places[places.str.casefold().duplicated(keep=False)]):
            self.notes.append(
                f"These locations differ only in letter case, and were kept apart: {listed(alike)}."
            )
        self.readings.append(
            f"location: from {self.layout.title('location')}, {words.counted(len(places), 'location')}"
        )
        return pd.Categorical(cells)

    def _numbers(self, name: str, position: int) -> Floats:
        cells, header = self.body[position], quoted(self.headers[position])
        usual_decimal = "," if self.layout.grids[0].separator == ";" else "."
        parsed = parse_numbers(
            distinct(cells), self.options.decimal, usual_decimal, self._column_place(position)
        )
        problems = {
            cell: "is not a number"
            if value is None
            else f"is negative, and {label(name)} cannot be"
            if value < 0
            else "is too large to be a count of patients"
            for cell, value in parsed.items()
            if value is None or value < 0 or value > LARGEST_COUNT
        }
        bad = cells.isin(list(problems)).to_numpy()
        corrections = cells.isin([cell for cell in problems if (parsed[cell] or 0) < 0]).to_numpy()
        # Publishers take back an earlier error with a negative day. A census can never be negative.
        if name in FLOW_MEASURES and 0 < corrections.mean() <= CORRECTIONS_SHARE:
            self.notes.append(
                f"{header} is negative on {words.counted(corrections.sum(), 'row')}, first at "
                f"{self.layout.place(int(corrections.argmax()))}. These look like corrections, "
                "and are unknown."
            )
            bad = bad & ~corrections
        for row in self._first_at_each_location(bad):
            cell = cells.iloc[row]
            self._add_fault(
                row,
                name,
                f"{self.layout.place(row)}, column {header}: {quoted(cell)} {problems[cell]}. "
                "Correct it, or leave the cell empty if it is unknown.",
            )
        if marks := [cell for cell in parsed if cell and UNKNOWN.fullmatch(cell)]:
            self.notes.append(f"In {header}, {listed(marks)} was read as unknown, not as zero.")
        known = {value for value in parsed.values() if value is not None and value >= 0}
        if name in CENSUS_MEASURES and len(known) == 1 and min(known) >= 5 and len(cells) >= 7:
            self.notes.append(
                f"{header} never changes, so it may be the capacity. It was read as patients in beds: "
                "if they are in another column, name it with --column."
            )
        if any(value and value % 1 > 0 for value in parsed.values()):
            self.notes.append(f"{header} has fractions. Check that it holds counts, not rates or averages.")
        return np.asarray(looked_up(cells, parsed | dict.fromkeys(problems), float) + 0.0)

    def _first_at_each_location(self, bad: Flags) -> list[int]:
        """One fault is enough to set a location aside, from the day on which it was known."""
        if not bad.any():
            return []
        rows = self.keys[bad]
        known = rows.drop(columns="location").max(axis=1).sort_values(kind="stable")
        return sorted(rows.loc[known.index].drop_duplicates("location").index)

    def _add_fault(self, row: int, measure: str, message: str) -> None:
        record = self.keys.iloc[row]
        self.faults.append(
            Fault(
                record["location"], measure, max(record["date"], record.get("as_of", record["date"])), message
            )
        )

    def _merged(self, numbers: dict[int, Floats], sources: dict[int, str], key: list[str]) -> pd.DataFrame:
        """One row for each key, in order. Rows that agree, or that fill each other's gaps, are merged."""
        parts = [
            self.keys["location"].cat.codes.to_numpy(),
            *(self.keys[name].to_numpy().view(np.int64) for name in key[1:]),
        ]
        parts += [self.body[position].cat.codes.to_numpy() for position in self.added]
        order = np.lexsort(parts[::-1])
        changes = [np.diff(part[order], prepend=-1) != 0 for part in parts]
        is_first, values = np.any(changes, axis=0), pd.DataFrame(numbers).take(order)
        if not is_first.all():
            groups = values.groupby(np.cumsum(is_first))
            self._check_repeats(values, groups.transform("first"), np.cumsum(is_first), sources)
            if (repeats := (groups.count().max(axis=1) - 1).clip(lower=0).sum()) and not self.faults:
                self.notes.append(f"Counted once: {words.counted(repeats, 'repeated row')}.")
            values = groups.first()
        starts = np.any(changes[: len(key)], axis=0)[is_first]
        if self.added:
            # Every group must be there and known, or the sum would be too low.
            whole = len(self.body[self.added].drop_duplicates())
            values = values.groupby(np.cumsum(starts)).sum(min_count=whole)
        return pd.concat(
            [self.keys.take(order[is_first][starts]).reset_index(drop=True), values.reset_index(drop=True)],
            axis=1,
        )

    def _check_repeats(
        self, values: pd.DataFrame, firsts: pd.DataFrame, groups: np.ndarray, sources: dict[int, str]
    ) -> None:
        differs = ((values != firsts) & values.notna()).sort_index()
        group_of = pd.Series(groups, values.index)
        for row in self._first_at_each_location(differs.any(axis=1).to_numpy()):
            position = differs.columns[int(differs.iloc[row].argmax())]
            twins, record = values.loc[group_of == group_of[row], position].dropna(), self.keys.iloc[row]
            earlier = int(twins.index[0])
            splits = [
                each
                for each, header in enumerate(self.headers)
                if header in self.layout.unused
                and self.body[each].iloc[row] != self.body[each].iloc[earlier]
                and not self.layout.table.holds_numbers(each)
            ]
            remedy = "Keep one of them."
            if splits:
                header = self.headers[splits[0]]
                remedy = (
                    f"They differ in {quoted(header)}: give --column {quoted(f'location={header}')}, "
                    f"--sum-over {quoted(header)} or --where {quoted(f'{header}=VALUE')}."
                )
            self._add_fault(
                row,
                sources[int(position)],
                f"{self.layout.place(earlier, row)}: "
                f"conflicting duplicate rows for {quoted(record['location'])} on {record['date']:%Y-%m-%d} "
                f"give {label(sources[int(position)])} as {twins.iloc[0]:g} and {twins[row]:g}. {remedy}",
            )

    def _difference(self, table: pd.DataFrame, flows: list[str]) -> set[str]:
        """Turn running totals into counts, in place, and say which they were."""
        asked = set(self.options.running_totals)
        ordered = table.sort_values(["location", "as_of", "date"]) if "as_of" in table else table
        gaps = np.diff(ordered["date"].to_numpy("datetime64[D]").astype(np.int64), prepend=0)
        same = np.diff(ordered["location"].cat.codes.to_numpy(), prepend=-1) == 0
        follows = same & (gaps == (7 if same.any() and np.median(gaps[same]) >= 7 else 1))
        running = set() if "none" in asked else (asked | self.layout.assignment.running) & set(flows)
        titled = any(names.RUNNING.search(title.lower()) for title in self.layout.table.titles)
        for name in [each for each in flows if each not in running and not asked]:
            rises, title = never_falls(name, ordered, follows), self.layout.title(name)
            if looks_running(name, ordered, follows) or (rises and titled):
                running.add(name)
                self.notes.append(
                    f"{title} hardly ever falls, so it was taken as a running total. If it is not, "
                    "give --running-total none."
                )
            elif rises:
                self.notes.append(
                    f"{title} never falls, but was read as it stands. If it is a running total, "
                    f"give --running-total {name}."
                )
        for name in sorted(running):
            table.loc[ordered.index, name], notes = differenced(name, ordered, follows)
            self.notes += notes
        return running


def location_name(cell: str) -> str:
    """One spelling for each accented letter, and without the marks that keep text from being a number or a
    formula.
    """
    # Exports write ="01" to keep leading zeros.
    cell = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    marked = cell.startswith("'") and FORMULA_START.match(cell)
    return unicodedata.normalize("NFC", cell[1:] if marked else cell)
