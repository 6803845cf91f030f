"""Identifying a table's columns: by their headers, and by their cells where no header tells."""

import re
from collections.abc import Mapping

from wardcast.core.errors import InputError, listed
from wardcast.core.measures import COUNTED_MEASURES, measure_and_disease
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.all_causes import hospital_measure_in
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.assignment import assign_columns, headers_named
from wardcast.counts.meaning.headers import plain_words
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct
from wardcast.counts.text.numbers import is_number

NAME_OR_CODE = re.compile(r"(\w+ )*name|code")
PERSONS_NAME = re.compile("patient|sur|first|last", re.IGNORECASE)


def identify_columns(file: str, table: Table, options: ReadOptions) -> Assignment:
    """Refuses a table with no count or no date. It need not have a location."""
    # The user's choices name a patient list's own columns, not those counted from it.
    choices = {} if table.is_from_patient_list else options.columns
    assignment = assign_columns(file, _headers_to_assign(table, choices), choices)
    columns = assignment.columns
    if not any(measure_and_disease(name)[0] in COUNTED_MEASURES for name in columns):
        raise InputError(
            f"{file} has no column that reads as admissions or beds. {_listing(table)} "
            "Name one with --column admissions=HEADER or --column beds=HEADER, "
            "or the whole hospital's census with --column all_patients=HEADER. "
            "If it names only places and dates, say what it counts with --measure.",
            setting="column.admissions",
        )

    used = assignment.used_positions
    free = [position for position in range(len(table.headers)) if position not in used]
    if "date" not in columns:
        columns["date"] = [_only_column_of_dates(file, table, free)]
    if "location" not in columns and "location" not in options.columns:
        position = _only_column_of_names(table, free)
        if position is not None:
            columns["location"] = [position]
    return assignment


def _headers_to_assign(table: Table, choices: Mapping[str, str]) -> list[str]:
    """Without those of the hospital that head no number, as when --where has dropped the hospital's rows."""
    named = headers_named(choices)
    return [
        ""
        if hospital_measure_in(header)
        and header.casefold() not in named
        and not any(map(is_number, distinct(table.body[position])))
        else header
        for position, header in enumerate(table.headers)
    ]


def _listing(table: Table) -> str:
    return f"Its columns are {listed(filter(None, table.headers))}."


def _only_column_of_dates(file: str, table: Table, free: list[int]) -> int:
    dated = [position for position in free if table.holds_dates(position)]
    if len(dated) != 1:
        raise InputError(
            f"{file} has no clear column of dates. {_listing(table)} Name it with --column date=HEADER.",
            setting="column.date",
        )
    return dated[0]


def _only_column_of_names(table: Table, free: list[int]) -> int | None:
    """With no telling header, only a column plainly of names, or else of codes, is taken for the place."""
    candidates = [
        position
        for position in free
        if NAME_OR_CODE.fullmatch(plain_words(table.headers[position])) and not table.holds_numbers(position)
    ]
    names = [position for position in candidates if table.headers[position].casefold() != "code"]
    best = names or candidates
    if len(best) != 1 or PERSONS_NAME.search(table.headers[best[0]]):
        return None
    return best[0]
