"""A list of patients, read as the length of each one's stay.

Messages name rows and columns but never a row's other cells, which may identify a patient.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import InputError, log, quoted, suggestion
from wardcast.counts.layouts.header_rows import top_rows
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.options import ReadOptions
from wardcast.counts.patients.patient_list import PatientList
from wardcast.counts.patients.stay_dates import FOR_LENGTHS, bare_words, parse_stay_dates
from wardcast.counts.sources import Source, read_grids
from wardcast.counts.text.cells import Grid, distinct, looked_up, passing
from wardcast.counts.text.numbers import parse_numbers

# All these patterns are for `bare_words`.
DAYS_HEADER = "days|(length of stay|los|stay|duration)( days)?"
OUTCOME_HEADER = "outcome|status"
STILL_IN_HEADER = "still in|censored"
STILL_IN_OUTCOME = re.compile(r"still .*|in .*|inpatient|censored|ongoing|current")
FINISHED_OUTCOME = re.compile(
    r"(discharged?|died|dead|death|deceased|home|recovered|transfer(red)?|left|survived|stepped down)\b.*"
)
YES = ("1", "true", "yes", "y")
NO = ("0", "false", "no", "n", "")


@dataclass(frozen=True)
class StayLengths:
    """Each array has an entry for each patient.

    name: what messages call the file.
    days: the time in a bed, so far.
    still_in: whether the stay goes on, so that its length is right-censored.
    """

    name: str
    days: Floats
    still_in: Flags


def read_stay_lengths(source: Source, options: ReadOptions, as_of: pd.Timestamp | None) -> StayLengths:
    """From a column of days or, with none, from dates of admission and discharge.

    With dates, stays are as they stood on `as_of`, which is by default the list's last date.
    """
    grid, table = _find_list(source, options)
    patients = PatientList(grid.name, table, grid.place)
    for header, value in options.where.items():
        patients = _rows_where(patients, header, value)

    lengths = _cells_under(patients, DAYS_HEADER)
    if lengths is None:
        days, still_in = _days_from_dates(patients, options.date_order, as_of)
    else:
        # A stay is never thousands of days, so the mark that goes with the separator is believed.
        days = _days_as_written(patients, lengths, options.decimal or grid.usual_decimal)
        still_in = np.zeros(len(days), bool)
    has_length = ~np.isnan(days)

    outcomes = _cells_under(patients, OUTCOME_HEADER)
    flags = _cells_under(patients, STILL_IN_HEADER)
    if outcomes is not None:
        still_in = still_in | _outcome_is(outcomes, STILL_IN_OUTCOME)
        # A date of discharge, or a flag, settles whether a stay is over. A length alone does not.
        if lengths is not None and flags is None:
            patients.refuse(
                has_length & ~still_in & ~_outcome_is(outcomes, FINISHED_OUTCOME),
                "the outcome does not say whether the stay is over. Write discharged, died or still in",
            )
    if flags is not None:
        still_in = still_in | passing(flags, lambda cell: cell.lower() in YES)
        says_no = passing(flags, lambda cell: cell.lower() in NO)
        patients.refuse(~still_in & ~says_no, "write still_in as yes or no")
    return StayLengths(patients.file, days[has_length], still_in[has_length])


def _find_list(source: Source, options: ReadOptions) -> tuple[Grid, Table]:
    """Under the first row, on any sheet, that names a length of stay or a date of admission."""
    grids = [grid for grid in read_grids(source, options.encoding) if options.sheet in (None, grid.sheet)]
    for grid in grids:
        for index, row in enumerate(top_rows(grid)):
            if FOR_LENGTHS.columns_matching(DAYS_HEADER, row) or FOR_LENGTHS.admission_columns(row):
                return grid, Table(row, grid.cells.iloc[index + 1 :])
    name = grids[0].name if grids else source
    raise InputError(f"{name} needs a column called days, or two called admitted and discharged.")


def _last_column(patients: PatientList, positions: list[int]) -> pd.Series | None:
    return patients.cells(positions[-1]) if positions else None


def _cells_under(patients: PatientList, header_pattern: str) -> pd.Series | None:
    return _last_column(patients, FOR_LENGTHS.columns_matching(header_pattern, patients.table.headers))


def _rows_where(patients: PatientList, header: str, value: str) -> PatientList:
    simplified = [bare_words(each) for each in patients.table.headers]
    if bare_words(header) not in simplified:
        raise InputError(
            f"{patients.file} has no column {quoted(header)}. "
            f"{suggestion(header, filter(None, patients.table.headers))}"
        )
    cells = patients.cells(simplified.index(bare_words(header)))
    wanted = str(value).lower()
    body = patients.table.body[passing(cells, lambda cell: cell.lower() == wanted)]
    return replace(patients, table=replace(patients.table, body=body))


def _days_as_written(patients: PatientList, lengths: pd.Series, decimal: str) -> Floats:
    """Each row's days, and NaN where the cell is empty."""
    numbers = parse_numbers(distinct(lengths), decimal, decimal, patients.file)
    days = looked_up(lengths, numbers, float)
    is_blank = (lengths == "").to_numpy()
    if is_blank.any():
        log.warning("%s: %d rows with no length of stay were left out.", patients.file, is_blank.sum())
    patients.refuse(~(days >= 0) & ~is_blank, "the stay must be a number of days, 0 or more")
    return days


def _days_from_dates(
    patients: PatientList, date_order: str | None, as_of: pd.Timestamp | None
) -> tuple[Floats, Flags]:
    """Each row's days up to `as_of`, or NaN if admitted later, and whether the patient was then still in."""
    file = patients.file
    admissions = _last_column(patients, FOR_LENGTHS.admission_columns(patients.table.headers))
    discharges = _last_column(patients, FOR_LENGTHS.discharge_columns(patients.table.headers))
    if admissions is None or discharges is None:
        raise InputError(f"{file} has dates of admission, but no column called discharged or days.")
    if admissions.empty:
        return np.zeros(0), np.zeros(0, bool)

    stays = parse_stay_dates(file, admissions, discharges, date_order, FOR_LENGTHS)
    patients.refuse(
        stays.unreadable_admission | stays.unreadable_discharge,
        "a date cannot be read. Write it as YYYY-MM-DD",
    )
    patients.refuse(stays.out_of_order, "the discharge comes before the admission")

    end = stays.last_day if as_of is None else np.datetime64(as_of.date())
    still_in = stays.still_in | (stays.discharged > end)
    last_seen = np.where(still_in, end, stays.discharged)
    days = (last_seen - stays.admitted) / np.timedelta64(1, "D")
    return np.where(stays.admitted <= end, days, np.nan), still_in


def _outcome_is(outcomes: pd.Series, pattern: re.Pattern[str]) -> Flags:
    return passing(outcomes, lambda cell: pattern.fullmatch(bare_words(cell)))
