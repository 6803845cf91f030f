"""Every layout, as an ordinary table: a row for a place and date, and a column for each measure.

A reshaped row fills only its own measure's column. Such rows are merged later, once parsed, so that a
fault can still be traced to its cell.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed
from wardcast.core.limits import check_size
from wardcast.core.measures import COUNTED_MEASURES
from wardcast.counts.layouts.header_rows import date_positions
from wardcast.counts.layouts.sheets import SAMPLED_ROWS, Table, row_number
from wardcast.counts.meaning.all_causes import hospital_measure_in
from wardcast.counts.meaning.assignment import headers_named
from wardcast.counts.meaning.diseases import is_of_a_disease
from wardcast.counts.meaning.header_sense import SUBGROUPS, measures_named
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import INDICATOR, VALUE, meaning, measure_in
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import as_text, distinct
from wardcast.counts.text.numbers import parse_number

# Each indicator becomes a column as long as the whole table.
MOST_INDICATORS = 200
MOST_SKIPPED_ROWS_SHOWN = 10
AGES = re.compile(r"\d ?(\+|[-–_] ?\d|to )")


class _Melt(NamedTuple):
    """How a column becomes rows: the place or date that labels them, and the header for its cells."""

    label: str
    header: str


def ordinary(file: str, table: Table, options: ReadOptions, is_one_of_many: bool) -> Table:
    """The table, undoing two levels of header, dates across, a column of indicators, or places across.

    `is_one_of_many` says that the workbook has other sheets with something on them.
    """
    if table.groups:
        table = _with_one_level(table, headers_named(options.columns))
    dates = date_positions(table.headers)
    if dates:
        table = _with_dates_down(file, table, dates)

    values = [position for position in table.matching(VALUE) if table.holds_numbers(position)]
    # If no header says what is counted, a title may.
    title = options.measure or _title_for_counts(table, is_one_of_many)
    if len(values) == 1:
        is_titled = bool(options.measure or measure_in(title))
        is_value_named = table.headers[values[0]].casefold() in headers_named(options.columns) - {""}
        indicators = _indicator_columns(table, is_titled=is_titled, is_value_named=is_value_named)
        if len(indicators) == 1:
            return _with_indicators_across(file, table, indicators[0], values[0])

    if not title or _has_column_of_counts(table, options) or _is_of_the_hospital(table, title, options):
        return table
    if len(values) == 1 and not _is_total_of_places(table, values[0]):
        headers = list(table.headers)
        headers[values[0]] = title
        return replace(table, headers=headers)
    return _with_places_down(table, title)


def stacked(file: str, tables: list[Table]) -> Table:
    """Sheets one under another. Columns with the same header, or that are each a sheet's date, become one."""
    header_by_key: dict[str, str] = {}
    placed = []
    for table in tables:
        position_by_key = _first_position_by_key(table.headers)
        for key, position in position_by_key.items():
            header_by_key.setdefault(key, table.headers[position])
        new_positions = [list(header_by_key).index(key) for key in position_by_key]
        placed.append((new_positions, table.body.to_numpy(object)[:, list(position_by_key.values())]))

    labels = np.concatenate([table.body.index for table in tables])
    check_size(file, "cells", len(labels) * len(header_by_key))
    cells = np.full((len(labels), len(header_by_key)), "", object)
    start = 0
    for positions, block in placed:
        cells[start : start + len(block), positions] = block
        start += len(block)
    return Table(
        headers=list(header_by_key.values()),
        body=as_text(pd.DataFrame(cells, labels, dtype=object)),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
        counted_from=list(dict.fromkeys(header for table in tables for header in table.counted_from)),
    )


def _first_position_by_key(headers: list[str]) -> dict[str, int]:
    """A column's key is what matches it with those of other sheets. One with no header has none."""
    positions: dict[str, int] = {}
    for position, header in enumerate(headers):
        if header:
            key = "date" if meaning(header) == "date" else header.casefold()
            positions.setdefault(key, position)
    return positions


def _has_location(table: Table) -> bool:
    return any(meaning(header) == "location" for header in table.headers)


def _title_for_counts(table: Table, is_one_of_many: bool) -> str:
    """The first title that names a measure, or "".

    A sheet among many lends its own name even if that means nothing to us, so that the user can choose it.
    """
    for names_a_measure in (measure_in, hospital_measure_in):
        for title in table.titles:
            if names_a_measure(title):
                return title
    return table.titles[0] if is_one_of_many else ""


def _has_column_of_counts(table: Table, options: ReadOptions) -> bool:
    named = headers_named(options.columns)
    return any(
        measure_in(header) or header.casefold() in named or (not options.measure and _names_a_count(header))
        for position, header in enumerate(table.headers)
        if table.holds_numbers(position) and meaning(header) != "location"
    )


def _names_a_count(text: str) -> bool:
    """By its words, all of which are known."""
    return not header_words(text).unknown and not set(measures_named(text)).isdisjoint(COUNTED_MEASURES)


def _is_total_of_places(table: Table, total: int) -> bool:
    """Whether a column is the sum of several others, which are not headed as kinds of patient."""
    parts = [position for position in _unnamed_columns(table) if position != total]
    if len(parts) < 2 or _has_location(table):
        return False
    said = [header_words(table.headers[position]) for position in parts]
    if any(
        words.has(*SUBGROUPS, Role.OTHER, Role.CRITICAL) or AGES.search(table.headers[position])
        for words, position in zip(said, parts, strict=True)
    ):
        return False
    rows = table.body[[total, *parts]].iloc[:SAMPLED_ROWS].astype(object)
    numbers = rows.map(lambda cell: parse_number(cell, ".")).astype(float).dropna(subset=[total])
    return bool(len(numbers)) and np.isclose(numbers[total], numbers[parts].sum(axis=1)).mean() > 1 / 2


def _is_of_the_hospital(table: Table, title: str, options: ReadOptions) -> bool:
    """Whether a header counts all patients. Under a title such as "Beds", it may be a place among others."""
    counts = [
        hospital_measure_in(header)
        for position, header in enumerate(table.headers)
        if table.holds_numbers(position) and not meaning(header) and not table.holds_dates(position)
    ]
    if options.measure or not any(counts):
        return False
    has_census = any(each and each.measure == "all_patients" for each in counts)
    return not measure_in(title) or (has_census and all(counts))


def _with_one_level(table: Table, named: set[str]) -> Table:
    """The two levels read as one name, or are a measure and a place, or the upper one says nothing."""
    headers = list(table.headers)
    melts = {}
    for position, (group, header) in enumerate(zip(table.groups, table.headers, strict=True)):
        if not group:
            continue
        joined_names = [name for name in (f"{group} {header}", f"{header} {group}") if measure_in(name)]
        headers[position] = joined_names[0] if joined_names else f"{group} {header}"
        # "Total admissions" reads as one name, but beside other places "Total" is one more.
        is_total = "total" in (group.casefold(), header.casefold())
        if joined_names and not is_total:
            continue
        if measure_in(group) and not measure_in(header):
            melts[position] = _Melt(label=header, header=group)
        elif measure_in(header) and not measure_in(group):
            melts[position] = _Melt(label=group, header=header)

    joined = replace(table, headers=headers, groups=[])
    some_measure_repeats = len({melt.header for melt in melts.values()}) < len(melts)
    if some_measure_repeats and not _has_location(joined):
        return _melted(joined, melts, "location")

    idle = [
        position
        for position, (group, header) in enumerate(zip(table.groups, table.headers, strict=True))
        if group
        and table.headers.count(header) == 1
        and not header_words(group).roles
        and not is_of_a_disease(group)
        and not measure_in(headers[position])
        and headers[position].casefold() not in named
    ]
    if not idle:
        return joined
    lower = [
        table.headers[position] if position in idle else header for position, header in enumerate(headers)
    ]
    groups = dict.fromkeys(table.groups[position] for position in idle)
    return replace(joined, headers=lower).noting(f"Passed over the upper row of headers: {listed(groups)}.")


def _unnamed_columns(table: Table) -> list[int]:
    return [
        position
        for position, header in enumerate(table.headers)
        if header
        and not meaning(header)
        and not table.holds_dates(position)
        and (table.holds_numbers(position) or not table.sample(position))
    ]


def _with_places_down(table: Table, measure: str) -> Table:
    """Take each column of numbers, or empty one, whose header means nothing else for a place."""
    melts = {
        position: _Melt(label=table.headers[position], header=measure) for position in _unnamed_columns(table)
    }
    if not melts or _has_location(table):
        return table
    return _melted(table, melts, "location")


def _with_dates_down(file: str, table: Table, dates: list[int]) -> Table:
    """The columns at `dates` become the two columns "date" and "value". Those before them label the rows."""
    check_size(file, "rows", len(table.body) * len(dates))
    leading = range(dates[0])
    labels = [position for position in leading if table.sample(position)]
    headers = list(table.headers)
    if len(labels) == 1 and not headers[labels[0]]:
        names_measures = any(map(measure_in, table.sample(labels[0])))
        headers[labels[0]] = "measure" if names_measures else "location"

    table = _without_incomplete_rows(table, labels, dates)
    kept = [*leading, *dates]
    skipped_headers = table.headers_except(set(kept))
    if skipped_headers:
        table = table.noting(f"Skipped columns among or after the dates: {listed(skipped_headers)}.")

    table = replace(
        table,
        headers=[headers[position] for position in kept],
        body=table.body[kept].set_axis(range(len(kept)), axis=1),
    )
    melts = {
        position: _Melt(label=table.headers[position], header="value")
        for position in range(len(leading), len(kept))
    }
    return _melted(table, melts, "date")


def _without_incomplete_rows(table: Table, labels: list[int], dates: list[int]) -> Table:
    """With dates across, a row needs a number under some date, and a label if the table has labels."""
    cells = table.body.astype(object)
    has_numbers = (cells[dates] != "").any(axis=1)
    has_label = (cells[labels] != "").any(axis=1) if labels else pd.Series(True, cells.index)
    reasons = {"numbers but no label": has_numbers & ~has_label, "a label but no numbers": ~has_numbers}
    for reason, is_skipped in reasons.items():
        if is_skipped.any():
            shown = cells.index[is_skipped][:MOST_SKIPPED_ROWS_SHOWN]
            numbers = ", ".join(str(row_number(label)) for label in shown)
            table = table.noting(f"Skipped rows with {reason}: {numbers}.")
    return replace(table, body=cells[has_numbers & has_label])


def _melted(table: Table, melts: dict[int, _Melt], label_header: str) -> Table:
    """Each column in `melts` becomes a block of rows, beside a copy of the other columns.

    The new table has those others, then the labels under `label_header`, then each header of the melts.
    """
    kept = [position for position in range(len(table.headers)) if position not in melts]
    value_headers = list(dict.fromkeys(melt.header for melt in melts.values()))
    headers = [*(table.headers[position] for position in kept), label_header, *value_headers]
    label_column = len(kept)

    cells = table.body.astype(object)
    # Melted columns × rows × new columns.
    blocks = np.full((len(melts), len(cells), len(headers)), "", object)
    blocks[..., :label_column] = cells[kept].to_numpy()
    for block, (position, melt) in zip(blocks, melts.items(), strict=True):
        value_column = label_column + 1 + value_headers.index(melt.header)
        block[:, label_column] = melt.label
        block[:, value_column] = cells[position].to_numpy()
    body = pd.DataFrame(blocks.reshape(-1, len(headers)), np.tile(cells.index, len(melts)), dtype=object)
    return replace(table, headers=headers, body=as_text(body))


def _indicator_columns(table: Table, *, is_titled: bool, is_value_named: bool) -> list[int]:
    """The columns that may say which measure each row of a long table holds."""
    by_header = [position for position in table.matching(INDICATOR) if not table.holds_numbers(position)]
    if by_header:
        return by_header
    # Such a column may go by any name, if what it holds are measures.
    samples = [set(table.sample(position)) for position in range(len(table.headers))]
    by_cells = [position for position, sample in enumerate(samples) if any(map(measure_in, sample))]
    # Where a title says what is counted, "All patients" is only a group's name.
    if by_cells or is_titled:
        return by_cells
    by_cells = [position for position, sample in enumerate(samples) if any(map(hospital_measure_in, sample))]
    if by_cells or is_value_named:
        return by_cells
    return [position for position, sample in enumerate(samples) if any(map(_names_a_count, sample))]


def _with_indicators_across(file: str, table: Table, indicator: int, value: int) -> Table:
    """In place of the columns at `indicator` and `value`, one for each thing that the indicator names."""
    names = [name for name in distinct(table.body[indicator]) if name]
    if len(names) > MOST_INDICATORS:
        raise InputError(
            f"{file} has over {MOST_INDICATORS} different indicators. Keep only the rows that you need."
        )
    check_size(file, "cells", len(names) * len(table.body))
    kept = [position for position in range(len(table.headers)) if position not in (indicator, value)]
    body = table.body[kept].set_axis(range(len(kept)), axis=1)
    for position, name in enumerate(names, start=len(kept)):
        is_its_row = (table.body[indicator] == name).to_numpy()
        body[position] = table.body[value].where(is_its_row, "")
    return replace(table, headers=[*(table.headers[position] for position in kept), *names], body=body)
