"""A list of patients, turned into daily counts. No message or note quotes a cell: it could identify
someone.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed
from wardcast.core.limits import check_size
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning import headers as names
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import as_text, distinct, looked_up
from wardcast.counts.text.dates import parse_dates, stray_date
from wardcast.counts.text.numbers import UNKNOWN

DEATH_DATE = re.compile(r"date death|death date|died on")
IDENTIFIER = re.compile(r"\b(mrn|id|number|no)\b|_id\b", re.IGNORECASE)
OUTCOME = re.compile(r"outcome|status|discharge (method|destination)")
DIED = re.compile(r"\b(died|dead|death|deceased|expired|rip)\b", re.IGNORECASE)


def is_patient_list(table: Table) -> bool:
    return any(map(table.holds_dates, table.matching(names.ADMISSION_DATE))) and any(
        table.holds_dates(each) or not table.sample(each) for each in table.matching(names.DISCHARGE_DATE)
    )


def counted(file: str, table: Table, options: ReadOptions, place: Callable[[int], str]) -> Table:
    """Beds are counted at the end of each day. A patient with no discharge date is still in."""

    def refuse(bad: np.ndarray, problem: str) -> None:
        if bad.any():
            raise InputError(f"{place(table.body.index[int(bad.argmax())])}: {problem}.")

    # Without an identifier, two like rows may be two patients.
    if any(map(IDENTIFIER.search, table.headers)) and (repeats := table.body.duplicated()).any():
        table = replace(table, body=table.body[~repeats]).noting(
            f"Counted once: {repeats.sum():,} repeated rows."
        )
    used = [table.matching(pattern)[0] for pattern in (names.ADMISSION_DATE, names.DISCHARGE_DATE)]
    came, left = (table.body[position].astype(object) for position in used)
    outcomes, deaths = table.matching(OUTCOME), table.matching(DEATH_DATE)[:1]
    died = np.zeros(len(came), bool)
    for position in outcomes:
        died |= looked_up(
            table.body[position],
            {cell: bool(DIED.search(cell)) for cell in distinct(table.body[position])},
            bool,
        )
    for position in deaths:
        # A death after discharge is not one in hospital.
        on = table.body[position].astype(object)
        here = (on != "") & ((left == "") | (left == on))
        left, died = left.mask(here, on), died | here.to_numpy()
    texts = [cell for cell in distinct(came) + distinct(left) if not UNKNOWN.fullmatch(cell)]
    try:
        parsed, _ = parse_dates(texts, options.date_order, file)
    except InputError:
        raise InputError(
            f"{file}: its dates could have the day or the month first. "
            "Give --date-order dmy or --date-order mdy."
        ) from None
    admitted, discharged = (looked_up(cells, parsed, "datetime64[D]") for cells in (came, left))
    still_in = looked_up(left, {cell: bool(UNKNOWN.fullmatch(cell)) for cell in distinct(left)}, bool)
    refuse(np.isnat(admitted), "the date of admission is empty or cannot be read. Write it as YYYY-MM-DD")
    refuse(
        np.isnat(discharged) & ~still_in,
        "the date of discharge cannot be read. Write it as YYYY-MM-DD, or leave it empty",
    )
    refuse(discharged < admitted, "the discharge comes before the admission. Correct one of them")
    if (stray := stray_date(list(filter(None, parsed.values())))) is not None:
        refuse(
            (admitted == np.datetime64(stray)) | (discharged == np.datetime64(stray)),
            "a date is years from all the others. Correct it",
        )

    located = [
        position
        for position, header in enumerate(table.headers)
        if names.meaning(header) == "location" and not re.search(r"(number|no|id)\W*$", header, re.IGNORECASE)
    ]
    if "location" in options.columns:
        located = (
            [position_of(file, table.headers, options.columns["location"])]
            if options.columns["location"]
            else []
        )
    codes, locations = (
        pd.factorize(table.body[located[0]].astype(object))
        if located
        else (np.zeros(len(admitted), int), pd.Index([""]))
    )
    if located:
        refuse((table.body[located[0]] == "").to_numpy(), "the location is empty. Fill it in")
        if len(locations) > max(len(admitted) / 2, 3):
            raise InputError(
                f"{file}: nearly every patient has a different location, "
                "so that column may be an identifier. Give --column location= to leave it out."
            )
    dates = np.arange(admitted.min(), np.fmax(admitted, discharged).max() + 1)
    check_size(file, "rows", len(dates) * len(locations))

    def by_day(days: np.ndarray, among: np.ndarray) -> np.ndarray:
        cells = codes[among] * len(dates) + (days[among] - dates[0]).astype(int)
        return np.bincount(cells, minlength=len(locations) * len(dates)).reshape(len(locations), -1)

    counts = {
        "admissions": by_day(admitted, np.ones(len(admitted), bool)),
        "discharges": by_day(discharged, ~still_in),
    }
    counts["beds"] = np.cumsum(counts["admissions"] - counts["discharges"], axis=1)
    if outcomes or deaths:
        counts["deaths"] = by_day(discharged, died & ~still_in)
        counts["discharges"] = counts["discharges"] - counts["deaths"]
    keys = {"date": np.tile(dates.astype(str), len(locations))} | (
        {"location": np.repeat(locations, len(dates))} if located else {}
    )
    frame = pd.DataFrame(keys | {name: each.ravel() for name, each in counts.items()})
    used += outcomes + deaths + located[:1]
    if unused := [header for position, header in enumerate(table.headers) if header and position not in used]:
        table = table.noting(
            f"Every row was counted, whatever it has in {listed(unused)}. To keep only some, use --where."
        )
    note = (
        f"Counted from a list of {len(admitted):,} stays, {still_in.sum():,} of them not over. "
        "Beds are too low in the first weeks "
        "if it leaves out patients who were already in, and in the last if it lists only those who have left."
    )
    return Table(
        list(frame.columns),
        as_text(frame.set_axis(range(frame.shape[1]), axis=1)),
        notes=[*table.notes, note],
    )
