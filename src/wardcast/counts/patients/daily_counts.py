"""A list of patients, turned into daily counts.

No message or note quotes a cell: it could identify someone.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError, listed
from wardcast.core.limits import check_size
from wardcast.counts.layouts.sampling import group_codes
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import meaning
from wardcast.counts.options import ReadOptions
from wardcast.counts.patients.patient_list import PatientList
from wardcast.counts.patients.stay_dates import FOR_COUNTS, StayDates, parse_stay_dates
from wardcast.counts.patients.transfers import joined_stays
from wardcast.counts.text.cells import as_text, distinct, passing
from wardcast.counts.text.dates import about_date_order, note_on_utc, outlying_date
from wardcast.counts.text.numbers import UNKNOWN

DEATH_DATE_HEADER = re.compile(r"date death|death date|died on|death ?time")
OUTCOME_HEADER = re.compile(r"outcome|status|discharge (method|destination)")
IDENTIFIER_HEADER = re.compile(r"\b(mrn|id|number|no)\b|_id\b", re.IGNORECASE)
PATIENT_HEADER = re.compile(
    r"(mrn|(patient|pat|pt|person|subject|nhs|chi|hospital(?=.?n)|spell|encounter|hadm)(en)?[\W_]*(id|number|no|nr|nummer|key)"
    r"|(id|no)[\W_]*(patient|paciente|paziente)|patient)\W*",
    re.IGNORECASE,
)
# "Hospital number" is the patient's, not the hospital's.
IDENTIFIER_ENDING = re.compile(r"(number|no|id)\W*$", re.IGNORECASE)
DIED = re.compile(r"\b(died|dead|death|deceased|expired|rip)\b", re.IGNORECASE)
# A column with more locations than both of these would put identifiers into the output.
MOST_LOCATIONS_PER_PATIENT = 0.5
LOCATIONS_ALWAYS_ALLOWED = 3


def is_patient_list(table: Table, options: ReadOptions) -> bool:
    """Whether the user says so, or it has dates of admission and a column for those of discharge."""
    if options.columns.get("admitted") or options.columns.get("discharged"):
        return True
    return any(map(table.holds_dates, _admission_columns(table))) and any(
        table.holds_dates(position) or not table.sample(position) for position in _discharge_columns(table)
    )


def _admission_columns(table: Table) -> list[int]:
    return FOR_COUNTS.admission_columns(table.headers) or _dates_of(Role.ADMISSION, table)


def _discharge_columns(table: Table) -> list[int]:
    return FOR_COUNTS.discharge_columns(table.headers) or _dates_of(Role.DISCHARGE, table)


def _dates_of(event: Role, table: Table) -> list[int]:
    """The columns headed, in any language, by this event and nothing that narrows it, such as "expected"."""
    return [
        position
        for position, said in enumerate(map(header_words, table.headers))
        if said.has(event) and not said.unknown and said.roles <= {event, Role.DATE, Role.DAY, Role.HOSPITAL}
    ]


def _chosen(name: str, patients: PatientList, options: ReadOptions, otherwise: list[int]) -> list[int]:
    """The position of the column that the user named, if any."""
    if name not in options.columns:
        return otherwise
    header = options.columns[name]
    return [position_of(patients.file, patients.table.headers, header)] if header else []


def _needed(name: str, patients: PatientList, options: ReadOptions, otherwise: list[int]) -> int:
    positions = _chosen(name, patients, options, otherwise)
    if not positions:
        raise InputError(
            f"{patients.file}: a list of patients needs the dates on which they were {name}. "
            f"Name their column with --column {name}=HEADER.",
            setting=f"column.{name}",
        )
    return positions[0]


def count_patients(file: str, table: Table, options: ReadOptions, place: Callable[[int], str]) -> Table:
    """An ordinary table, with a row for each location and day. `place` words a row's label for a message.

    Beds are counted at the end of each day. A patient with no date of discharge or of death is still in.
    """
    table = _without_repeated_patients(table)
    patients = PatientList(file, table, place)
    admission = _needed("admitted", patients, options, _admission_columns(table))
    discharge = _needed("discharged", patients, options, _discharge_columns(table))
    outcomes = _chosen("outcome", patients, options, table.matching(OUTCOME_HEADER))
    death_dates = _chosen("died", patients, options, table.matching(DEATH_DATE_HEADER)[:1])
    named_ids = [
        position for position, header in enumerate(table.headers) if PATIENT_HEADER.fullmatch(header)
    ]
    identifiers = _chosen("patient", patients, options, named_ids[:1])

    departures, died = _departures(patients, discharge, outcomes, death_dates)
    stays = _checked_dates(patients, patients.cells(admission), departures, options.date_order)
    location = _location_column(patients, options)
    locations = None if location is None else _checked_locations(patients, location)
    notes = [*table.notes, *note_on_utc(distinct(table.body[admission]))]
    if identifiers:
        stays, first_rows, numbers = joined_stays(stays, _patient_codes(table, identifiers[0], location))
        locations = None if locations is None else locations.iloc[first_rows]
        died = np.bincount(numbers, died) > 0
        if moves := len(numbers) - len(first_rows):
            notes.append(
                f"Taken as moves, not admissions: {words.counted(moves, 'row')} that touch or overlap the "
                'same patient\'s stay. To count each, give --column "patient=".'
            )
    counts = _daily_counts(file, stays, locations, died if outcomes or death_dates else None)

    used = [admission, discharge, *outcomes, *death_dates, *identifiers]
    if location is not None:
        used.append(location)
    return Table(
        headers=list(counts.columns),
        body=as_text(counts.set_axis(range(counts.shape[1]), axis=1)),
        notes=[*notes, *_notes(stays, table.headers_except(used))],
        counted_from=[table.headers[position] for position in used],
    )


def _patient_codes(table: Table, identifier: int, location: int | None) -> np.ndarray:
    """A patient who moves to another location is new there. A row with no identifier stands alone."""
    codes = group_codes(table, [identifier] if location is None else [identifier, location])
    is_unknown = passing(table.body[identifier], UNKNOWN.fullmatch)
    return np.where(is_unknown, -1 - np.arange(len(codes)), codes)


def _without_repeated_patients(table: Table) -> Table:
    # Without an identifier, two like rows may be two patients.
    if not any(map(IDENTIFIER_HEADER.search, table.headers)):
        return table
    is_repeat = table.body.duplicated()
    if not is_repeat.any():
        return table
    table = replace(table, body=table.body[~is_repeat])
    return table.noting(f"Counted once: {is_repeat.sum():,} repeated rows.")


def _departures(
    patients: PatientList, discharge: int, outcomes: list[int], death_dates: list[int]
) -> tuple[pd.Series, Flags]:
    """For each patient, the cell that dates the end of their stay, and whether it ended in death."""
    departures = patients.cells(discharge)
    died = np.zeros(len(departures), bool)
    for position in outcomes:
        died |= passing(patients.table.body[position], DIED.search)
    for position in death_dates:
        deaths = patients.cells(position)
        # A death after discharge is not one in hospital.
        died_here = (deaths != "") & ((departures == "") | (departures == deaths))
        departures = departures.mask(died_here, deaths)
        died |= died_here.to_numpy()
    return departures, died


def _checked_dates(
    patients: PatientList, admissions: pd.Series, departures: pd.Series, date_order: str | None
) -> StayDates:
    try:
        stays = parse_stay_dates(patients.file, admissions, departures, date_order, FOR_COUNTS)
    except InputError:
        # The usual message quotes a date.
        raise about_date_order(patients.file, "Its dates") from None
    patients.refuse(
        stays.unreadable_admission, "the date of admission is empty or cannot be read. Write it as YYYY-MM-DD"
    )
    patients.refuse(
        stays.unreadable_discharge,
        "the date of discharge cannot be read. Write it as YYYY-MM-DD, or leave it empty",
    )
    patients.refuse(stays.out_of_order, "the discharge comes before the admission. Correct one of them")

    outlier = outlying_date(np.union1d(stays.admitted, stays.discharged).tolist())
    if outlier is not None:
        day = np.datetime64(outlier)
        has_outlier = (stays.admitted == day) | (stays.discharged == day)
        patients.refuse(has_outlier, "a date is years from all the others. Correct it")
    return stays


def _location_column(patients: PatientList, options: ReadOptions) -> int | None:
    headers = patients.table.headers
    if "location" in options.columns:
        chosen = options.columns["location"]
        return position_of(patients.file, headers, chosen) if chosen else None
    for position, header in enumerate(headers):
        if meaning(header) == "location" and not IDENTIFIER_ENDING.search(header):
            return position
    return None


def _checked_locations(patients: PatientList, position: int) -> pd.Series:
    cells = patients.cells(position)
    patients.refuse((cells == "").to_numpy(), "the location is empty. Fill it in")
    if cells.nunique() > max(MOST_LOCATIONS_PER_PATIENT * len(cells), LOCATIONS_ALWAYS_ALLOWED):
        raise InputError(
            f"{patients.file}: nearly every patient has a different location, "
            "so that column may be an identifier. Give --column location= to leave it out.",
            setting="column.location",
        )
    return cells


def _daily_counts(
    file: str, stays: StayDates, locations: pd.Series | None, died: Flags | None
) -> pd.DataFrame:
    """A row for each location and day, under tidy names. The list may name no locations, and no deaths."""
    everyone = np.ones(len(stays.admitted), bool)
    if locations is None:
        location_codes = np.zeros(len(everyone), int)
        location_names = pd.Index([""])
    else:
        location_codes, location_names = pd.factorize(locations)
    dates = np.arange(stays.admitted.min(), stays.last_day + 1)
    rows = len(location_names) * len(dates)
    check_size(file, "rows", rows)

    def tally(days: np.ndarray, is_counted: Flags) -> np.ndarray:
        """Locations × dates: how many of these patients have their day then."""
        day_numbers = (days[is_counted] - dates[0]).astype(int)
        row_of_patient = location_codes[is_counted] * len(dates) + day_numbers
        return np.bincount(row_of_patient, minlength=rows).reshape(len(location_names), len(dates))

    admissions = tally(stays.admitted, everyone)
    departures = tally(stays.discharged, ~stays.still_in)
    counts = {
        "admissions": admissions,
        "discharges": departures,
        "beds": np.cumsum(admissions - departures, axis=1),
    }
    if died is not None:
        counts["deaths"] = tally(stays.discharged, died & ~stays.still_in)
        counts["discharges"] = departures - counts["deaths"]

    table = pd.DataFrame({"date": np.tile(dates.astype(str), len(location_names))})
    if locations is not None:
        table["location"] = np.repeat(location_names, len(dates))
    return table.assign(**{measure: values.ravel() for measure, values in counts.items()})


def _notes(stays: StayDates, unused_headers: list[str]) -> list[str]:
    notes = []
    if unused_headers:
        notes.append(
            f"Every row was counted, whatever it has in {listed(unused_headers)}. "
            "To keep only some, use --where."
        )
    notes.append(
        f"Counted from a list of {len(stays.admitted):,} stays, {stays.still_in.sum():,} of them not over. "
        "Beds are too low in the first weeks if it leaves out patients who were already in, "
        "and in the last if it lists only those who have left."
    )
    return notes
