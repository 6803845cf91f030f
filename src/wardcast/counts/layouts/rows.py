"""Rows that are not data, or that lack a location."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError
from wardcast.counts.layouts.key_columns import place_columns
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.layouts.sampling import group_codes, repeats
from wardcast.counts.meaning.headers import DISEASE, KEY_COLUMNS, STRATUM, plain_words
from wardcast.counts.text.cells import passing, rewritten
from wardcast.counts.text.dates import parses_as_date
from wardcast.counts.text.numbers import is_number

TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum", re.IGNORECASE)
# Rows are compared with the header one by one, which is slow, so only this many undated ones are.
MOST_ROWS_COMPARED_WITH_HEADER = 500
NO_LOCATION = ["", "-"]
# Up to this share of rows may lack a location.
LARGEST_SHARE_WITHOUT_LOCATION = 0.02
# Merged cells leave at least every second row blank, but for a short last run.
LEAST_SHARE_MERGED = 0.4


def without_notes_and_totals(layout: Layout) -> Layout:
    """Without undated rows that are totals or hold no count. Any other undated row stays, to be refused."""
    body = layout.table.body
    is_undated = ~passing(layout.cells_of("date"), parses_as_date)
    is_skipped = np.zeros(len(body), bool)
    if is_undated.any():
        _refuse_reordered_header(layout, np.flatnonzero(is_undated))
        undated = body[is_undated]
        is_total = _any_cell(undated, range(body.shape[1]), TOTAL.fullmatch)
        has_count = _any_cell(undated, layout.measure_by_position, is_number)
        is_skipped[is_undated] = is_total | ~has_count

    layout = layout.without(is_skipped, "a note, a total, a repeated header or an undated row with no count")
    if layout.table.body.empty:
        raise InputError(f"{layout.name} has no row with a date. Write dates as YYYY-MM-DD.")
    return layout


def _any_cell(rows: pd.DataFrame, positions: Iterable[int], test: Callable[[str], object]) -> Flags:
    """For each row, whether its cell in any of these columns passes the test."""
    passes = np.zeros(len(rows), bool)
    for position in positions:
        passes |= passing(rows[position], test)
    return passes


def _refuse_reordered_header(layout: Layout, undated_rows: np.ndarray) -> None:
    """Two exports pasted together repeat the header. If its columns moved, so did the counts below it."""
    headers = layout.table.headers
    position_of_header = {header.casefold(): position for position, header in enumerate(headers) if header}
    rows = undated_rows[:MOST_ROWS_COMPARED_WITH_HEADER]
    for row, cells in zip(rows, layout.table.body.iloc[rows].astype(object).to_numpy(), strict=True):
        has_moved = [
            position_of_header[cell.casefold()] != position
            for position, cell in enumerate(cells)
            if cell.casefold() in position_of_header
        ]
        if len(has_moved) > 1 and any(has_moved):
            raise InputError(
                f"{layout.place(row)}: the header comes again with its columns in another order. "
                "Put both parts in one order."
            )


def with_every_location(layout: Layout) -> Layout:
    """With each empty location filled from another column of names or codes, or else its row skipped.

    A total row often has its label in the next column, and no code.
    """
    if len(layout.columns.get("location", ())) != 1:
        return layout
    (position,) = layout.columns["location"]
    body = layout.table.body.copy(deep=False)
    is_blank = body[position].isin(NO_LOCATION)
    for other, header in enumerate(layout.table.headers):
        if is_blank.any() and other != position and _heads_names_or_codes(header):
            filled = body[position].astype(object).mask(is_blank, body[other].astype(object))
            body[position] = rewritten(filled, str)
            is_blank = body[position].isin(NO_LOCATION)

    if is_blank.any():
        fuller = _fuller_column_of_places(layout, is_blank.to_numpy())
        if fuller is not None:
            assignment = layout.assignment.copy()
            assignment.columns["location"] = [fuller]
            return replace(layout, assignment=assignment)

    if is_blank.mean() > LARGEST_SHARE_WITHOUT_LOCATION:
        raise InputError(
            f"{layout.place(int(is_blank.argmax()))}, column {layout.title('location')}: "
            "the location is empty. Fill it in on every row."
        )
    layout = replace(layout, table=replace(layout.table, body=body))
    return layout.without(is_blank.to_numpy(), "having no location")


def _fuller_column_of_places(layout: Layout, is_blank: Flags) -> int | None:
    """An unused column that names every row's place, and parts the other rows just as the location does."""
    table = layout.table
    free = [each for each in range(len(table.headers)) if each not in layout.assignment.used_positions]
    (position,) = layout.columns["location"]
    for other in place_columns(table, free):
        sizes = {
            len(np.unique(group_codes(table, each)[~is_blank]))
            for each in ([position], [other], [position, other])
        }
        if len(sizes) == 1 and not table.body[other].isin(NO_LOCATION).any():
            return other
    return None


def with_dates_filled_down(layout: Layout) -> Layout:
    """Where a date is given only on the first of its places' rows."""
    return _filled_down(layout, "date") if "location" in layout.columns else layout


def with_places_filled_down(layout: Layout) -> Layout:
    """Where a place is named only on the first of its dates' rows."""
    return _filled_down(layout, "location") if len(layout.columns.get("location", ())) == 1 else layout


def _filled_down(layout: Layout, name: str) -> Layout:
    """With each blank of a key taken from above, as merged cells mean it. Not if rows would then collide."""
    (position,) = layout.columns[name]
    body = layout.table.body.copy(deep=False)
    is_blank = (body[position] == "").to_numpy()
    if is_blank[0] or is_blank.mean() < LEAST_SHARE_MERGED:
        return layout
    # A name that heads a run of rows is written once. Among names on every row, a blank is a slip.
    written = body[position].to_numpy(object)
    if ((written[1:] == written[:-1]) & ~is_blank[1:]).any():
        return layout
    body[position] = rewritten(body[position].astype(object).mask(is_blank).ffill(), str)
    table = replace(layout.table, body=body)
    if name == "location" and _fuller_column_of_places(layout, is_blank) is not None:
        return layout
    keys = [each for key in KEY_COLUMNS for each in layout.columns.get(key, [])]
    keys += table.matching(STRATUM) + table.matching(DISEASE)
    has_count = body[layout.columns[layout.measures[0]][0]] != ""
    if repeats(table, keys, has_count.to_numpy()):
        return layout
    return replace(
        layout, table=table.noting(f"Each empty cell of {layout.title(name)} was filled from above.")
    )


def _heads_names_or_codes(header: str) -> bool:
    last_word = plain_words(header).rpartition(" ")[2]
    return last_word in ("name", "code")
