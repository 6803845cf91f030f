"""Identifying a table's columns: by their headers and their cells together."""

from collections.abc import Mapping

from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.measures import FORECAST_MEASURES, label
from wardcast.counts.layouts import candidates, key_columns
from wardcast.counts.layouts.sampling import Sampler, repeats
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.all_causes import hospital_measure_in
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.assignment import (
    RivalColumnsError,
    assign_columns,
    chosen_keys,
    headers_named,
    key_candidates,
)
from wardcast.counts.meaning.header_sense import measures_named
from wardcast.counts.meaning.recognition import counts_anything, known_outright, recognise
from wardcast.counts.options import PATIENT_COLUMNS, ReadOptions
from wardcast.counts.questions import LONGEST_OPTION_SHOWN, Candidate, asking
from wardcast.counts.text.cells import distinct
from wardcast.counts.text.numbers import is_number

# For each key column, the positions that make it.
Keys = dict[str, list[int]]


def identify_columns(file: str, table: Table, options: ReadOptions) -> Assignment:
    """Refuses a table with no count or no date, or asks about it. It need not have a location."""
    # The user's choices name a patient list's own columns, not those counted from it.
    choices = {name: choice for name, choice in options.columns.items() if name not in PATIENT_COLUMNS}
    if table.is_from_patient_list:
        choices = {}
    headers = _headers_to_assign(table, choices)
    is_readable_outright = _is_readable_outright(file, headers, choices)
    keys = _keys(file, table, choices, options, is_readable_outright)
    sampler = Sampler(table, keys["date"][0], keys.get("location", []), options)

    described = recognise(headers, sampler, choices, is_readable_outright=is_readable_outright)
    try:
        assignment = assign_columns(file, headers, choices, described, keys)
    except RivalColumnsError as rivals:
        if not rivals.can_be_named:
            raise
        raise candidates.about_rivals(file, rivals.name, rivals.positions, sampler) from None
    if not counts_anything(assignment.measures):
        question = candidates.about_measures(file, sampler, "location" in keys)
        raise question or InputError(
            f"{file} has no column that reads as admissions or beds. "
            f"Its columns are {listed(filter(None, table.headers))}. {candidates.HOW_TO_NAME}",
            setting="column.admissions",
        )

    assignment.is_readable_outright = is_readable_outright
    _note_likely_columns(assignment, sampler, choices)
    _note_unsure_inclusion(assignment, table.headers)
    return assignment


def _is_readable_outright(file: str, headers: list[str], choices: Mapping[str, str]) -> bool:
    """Whether the user's choices and the usual forms of header are enough."""
    try:
        return counts_anything(assign_columns(file, headers, choices, known_outright(headers), {}).measures)
    except RivalColumnsError:
        return False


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


def _keys(
    file: str, table: Table, choices: Mapping[str, str], options: ReadOptions, is_readable_outright: bool
) -> Keys:
    keys, settled = chosen_keys(file, table.headers, choices)
    named = headers_named(choices)

    def free() -> list[int]:
        used = {position for positions in keys.values() for position in positions}
        return [
            each
            for each, header in enumerate(table.headers)
            if each not in used and header.casefold() not in named - {""}
        ]

    if "as_of" not in settled:
        vintages = key_candidates("as_of", table.headers, free())
        if len(vintages) > 1:
            headers = [table.headers[position] for position in vintages]
            offered = (Candidate(quoted(header), {"column": {"as_of": header}}) for header in headers)
            text = f"The columns {listed(headers)} could each be as_of. Which is it?"
            raise asking(file, text, *offered, setting="column.as_of")
        if vintages:
            keys["as_of"] = vintages
    if "date" not in keys:
        rivals = [] if "date" in settled else key_candidates("date", table.headers, free())
        # A "Day" or "Week" beside the date may hold a weekday or a number.
        rivals = list(filter(table.holds_dates, rivals)) or rivals
        rivals = rivals or list(filter(table.holds_dates, free()))
        found = key_columns.choose_dates(file, table, rivals, options)
        keys = {name: [position] for name, position in found.items()} | keys
    if "location" not in settled and "location" not in options.columns:
        position = _location(file, table, free(), keys["date"][0], is_readable_outright)
        if position is not None:
            keys["location"] = [position]
    return keys


def _location(file: str, table: Table, free: list[int], date: int, is_readable_outright: bool) -> int | None:
    rivals = key_candidates("location", table.headers, free)
    if not rivals:
        position = key_columns.only_column_of_names(table, free)
        if position is not None:
            return position
        rivals = key_columns.place_columns(table, free)
        # Such a file's one place has been known as "All", and saved commands may call it that.
        if not rivals or (is_readable_outright and not repeats(table, [date])):
            return None
    return rivals[0] if len(rivals) == 1 else key_columns.choose_location(file, table, rivals, date)


def _note_unsure_inclusion(assignment: Assignment, headers: list[str]) -> None:
    """Beside critical care, a bare "hosp" is usually the whole, but some publishers mean the wards."""
    beds = assignment.columns.get("beds", [])
    critical = assignment.columns.get("critical_care_beds", [])
    if len(beds) == 1 and critical and beds[0] in assignment.guessed:
        choice = quoted(
            f"beds={'+'.join(headers[position] for position in (*beds, *critical))}", LONGEST_OPTION_SHOWN
        )
        assignment.notes.append(
            f"{quoted(headers[beds[0]])} was taken to include critical care. "
            f"If it does not, give --column {choice}."
        )


def _note_likely_columns(assignment: Assignment, sampler: Sampler, choices: Mapping[str, str]) -> None:
    """Point out a column that could fill a measure that the file otherwise lacks."""
    headers = sampler.table.headers
    used = assignment.used_positions
    # In a register of intensive care, even the admissions are to that.
    if "all_critical_care_patients" in assignment.columns and "all_patients" not in assignment.columns:
        return
    for measure in FORECAST_MEASURES:
        is_found = measure in assignment.columns or assignment.parts_of(measure) or measure in choices
        named = [
            position for position, header in enumerate(headers) if measures_named(header)[:1] == (measure,)
        ]
        if is_found or used.issuperset(named):
            continue
        for position in [each for each in candidates.columns_for(measure, sampler, used) if each in named][
            :1
        ]:
            header = quoted(headers[position])
            choice = quoted(f"{measure}={headers[position]}")
            assignment.notes.append(
                f"{header} was not used. If it counts {label(measure)}, give --column {choice}."
            )
