"""Every layout, as an ordinary table: a row for a place and date, and a column for each measure.

A reshaped row fills only its own measure's column. The reader merges such rows later, so that a
fault can still be traced to its cell.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed
from wardcast.core.limits import check_size
from wardcast.counts.layouts.sheets import SHEET_STRIDE, Table, date_positions
from wardcast.counts.meaning import headers as names
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import as_text, distinct

MOST_INDICATORS = 200


def ordinary(file: str, table: Table, options: ReadOptions, is_one_of_many: bool) -> Table:
    """A sheet among many is named for its measure even if that is unknown, as the user may name it."""
    if table.groups:
        table = _one_level(table)
    title = options.measure or next(
        (each for each in table.titles if names.sense(each)), table.titles[0] if is_one_of_many else ""
    )
    if dates := date_positions(table.headers):
        table = _dates_down(file, table, dates)
    indicators = [each for each in table.matching(names.INDICATOR) if not table.holds_numbers(each)]
    values = [each for each in table.matching(names.VALUE) if table.holds_numbers(each)]
    # An indicator column may go by any name, if what it holds are measures.
    indicators = indicators or [
        each
        for each in range(len(table.headers))
        if values and any(map(names.sense, set(table.sample(each))))
    ]
    if len(indicators) == len(values) == 1:
        return _spread(file, table, indicators[0], values[0])
    asked = {part.strip().casefold() for header in options.columns.values() for part in header.split("+")}
    if not title or any(
        names.sense(header) or header.casefold() in asked
        for position, header in enumerate(table.headers)
        if table.holds_numbers(position) and names.meaning(header) != "location"
    ):
        return table
    if len(values) == 1:
        headers = [
            title if position == values[0] else header for position, header in enumerate(table.headers)
        ]
        return replace(table, headers=headers)
    places = [
        position
        for position, header in enumerate(table.headers)
        if header
        and not names.meaning(header)
        and not table.holds_dates(position)
        and (table.holds_numbers(position) or not table.sample(position))
    ]
    if places and not any(names.meaning(header) == "location" for header in table.headers):
        return _melted(table, {position: (table.headers[position], title) for position in places}, "location")
    return table


def _one_level(table: Table) -> Table:
    """Either the two levels read as one name, or one is a measure and the other a place."""
    headers, places = list(table.headers), {}
    for position, (group, header) in enumerate(zip(table.groups, table.headers, strict=True)):
        if not group:
            continue
        whole = next((each for each in (f"{group} {header}", f"{header} {group}") if names.sense(each)), None)
        headers[position] = whole or f"{group} {header}"
        is_total = "total" in (group.casefold(), header.casefold())
        if (is_total or not whole) and bool(names.sense(group)) != bool(names.sense(header)):
            places[position] = (header, group) if names.sense(group) else (group, header)
    table = replace(table, headers=headers, groups=[])
    measures = [measure for _, measure in places.values()]
    if len(set(measures)) < len(measures) and not any(
        names.meaning(header) == "location" for header in headers
    ):
        return _melted(table, places, "location")
    return table


def _melted(table: Table, melted: dict[int, tuple[str, str]], key: str) -> Table:
    """Each melted column becomes rows. It has a label, which goes under `key`, and the header that its
    cells go under.
    """
    kept = [position for position in range(len(table.headers)) if position not in melted]
    values = list(dict.fromkeys(header for _, header in melted.values()))
    cells = table.body.astype(object)
    parts = np.full((len(melted), len(cells), len(kept) + 1 + len(values)), "", object)
    parts[..., : len(kept)] = cells[kept].to_numpy()
    for part, (position, (label, header)) in zip(parts, melted.items(), strict=True):
        part[:, len(kept)], part[:, len(kept) + 1 + values.index(header)] = label, cells[position].to_numpy()
    body = pd.DataFrame(parts.reshape(-1, parts.shape[-1]), np.tile(cells.index, len(melted)), dtype=object)
    return replace(table, headers=[*(table.headers[each] for each in kept), key, *values], body=as_text(body))


def _dates_down(file: str, table: Table, dates: list[int]) -> Table:
    check_size(file, "rows", len(table.body) * len(dates))
    labels = [position for position in range(dates[0]) if table.sample(position)]
    cells = table.body.astype(object)
    headers = [
        header if position < dates[0] or position in dates else ""
        for position, header in enumerate(table.headers)
    ]
    if len(labels) == 1 and not headers[labels[0]]:
        headers[labels[0]] = "measure" if any(map(names.sense, table.sample(labels[0]))) else "location"
    unlabelled = (cells[labels] == "").all(axis=1) if labels else pd.Series(False, cells.index)
    empty = (cells[dates] == "").all(axis=1)
    for skipped, why in ((unlabelled & ~empty, "numbers but no label"), (empty, "a label but no numbers")):
        if skipped.any():
            table = table.noting(
                f"Skipped rows with {why}: "
                f"{', '.join(str(row % SHEET_STRIDE) for row in cells.index[skipped][:10])}."
            )
    if after := [
        table.headers[each]
        for each in range(dates[0], len(headers))
        if each not in dates and table.headers[each]
    ]:
        table = table.noting(f"Skipped columns among or after the dates: {listed(after)}.")
    used = [*range(dates[0]), *dates]
    body = cells.loc[~unlabelled & ~empty, used].set_axis(range(len(used)), axis=1)
    table = replace(table, headers=[headers[each] for each in used], body=body)
    return _melted(
        table,
        {position: (table.headers[position], "value") for position in range(dates[0], len(used))},
        "date",
    )


def _spread(file: str, table: Table, indicator: int, value: int) -> Table:
    """A column for each thing that the indicator names."""
    kinds = [each for each in distinct(table.body[indicator]) if each]
    if len(kinds) > MOST_INDICATORS:
        raise InputError(
            f"{file} has over {MOST_INDICATORS} different indicators. Keep only the rows that you need."
        )
    check_size(file, "cells", len(kinds) * len(table.body))
    kept = [position for position in range(len(table.headers)) if position not in (indicator, value)]
    body = table.body[kept].set_axis(range(len(kept)), axis=1)
    for kind in kinds:
        body[body.shape[1]] = table.body[value].where((table.body[indicator] == kind).to_numpy(), "")
    return replace(table, headers=[*(table.headers[each] for each in kept), *kinds], body=body)


def stacked(tables: list[Table]) -> Table:
    """Sheets one under another. Columns with the same header, or that are each a sheet's date, become one."""
    headers: dict[str, str] = {}
    bodies = []
    for table in tables:
        keys = [
            names.meaning(header) if names.meaning(header) == "date" else header.casefold()
            for header in table.headers
        ]
        named = {str(key): position for position, key in reversed(list(enumerate(keys))) if key}
        for key, position in reversed(named.items()):
            headers.setdefault(key, table.headers[position])
        bodies.append(
            table.body[list(named.values())]
            .astype(object)
            .set_axis([list(headers).index(key) for key in named], axis=1)
        )
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    return Table(list(headers.values()), as_text(pd.concat(bodies).sort_index(axis=1)), notes=notes)
