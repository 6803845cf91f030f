"""Counts of one day that cannot all be true, such as a part above its whole.

Which of them is wrong is not known, so all become unknown. A lone slip stops work on its location only
while it is recent. Slips that keep coming show that a column is not what it was taken for.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import quoted
from wardcast.core.measures import CENSUS_MEASURES, WHOLE_CENSUSES, label, of_disease, parts_of
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.table import Fault
from wardcast.counts.tidying.findings import Findings

# A forecast starts from about the last week's counts, so a slip is old once a count is this much newer.
RECENT = np.timedelta64(7, "D")
# So many days of slips within this span are no accident.
PERSISTENT_DAYS = 7
PERSISTENT_SPAN = np.timedelta64(28, "D")
# Other patients and all patients may be counted at different hours. Beyond both of these, they disagree.
OTHER_BEDS_TOLERANCE = 0.02
OTHER_BEDS_TOLERANCE_PATIENTS = 2
# Sums of fractions, as in weekly means, are not exact.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Contradiction:
    """Two quantities, with a value for each row of the table, and the rows on which they disagree.

    measure: the one that a fault carries.
    columns: those that become unknown.
    wording: says what is wrong, with a place for each of the two values.
    """

    measure: str
    columns: list[str]
    sides: tuple[Floats, Floats]
    is_broken: Flags
    wording: str
    remedy: str


def set_aside_contradictions(table: pd.DataFrame, layout: Layout, findings: Findings) -> bool:
    """Record each contradiction and make its counts unknown, in place. Says whether there were any."""
    # One disease's counts alone are left to the forecast's own checks.
    if not layout.assignment.diseases and not any(name in table for name in WHOLE_CENSUSES):
        return False
    found = [each for each in _contradictions(table, layout) if each.is_broken.any()]
    for contradiction in found:
        table.loc[contradiction.is_broken, contradiction.columns] = np.nan
    for contradiction in found:
        _record(contradiction, table, layout.name, findings)
    return bool(found)


def _contradictions(table: pd.DataFrame, layout: Layout) -> Iterator[Contradiction]:
    pairs = [
        *((part, whole) for whole, part in WHOLE_CENSUSES.items()),
        ("all_critical_care_patients", "all_patients"),
    ]
    if "beds" not in table:
        pairs.append(("critical_care_beds", "all_patients"))
    for disease in layout.assignment.diseases:
        pairs.append((of_disease("critical_care_beds", disease), of_disease("beds", disease)))
    # A total of beds may leave out a disease that is counted only in critical care.
    if not all(parts_of(measure, table.columns) for measure in CENSUS_MEASURES):
        pairs.append(("critical_care_beds", "beds"))

    for part, whole in pairs:
        if part in table and whole in table:
            yield from _part_above_whole(table, part, whole)
    if "other_beds" in table and "all_patients" in table:
        yield _other_beds_not_the_rest(table)


def _part_above_whole(table: pd.DataFrame, part: str, whole: str) -> Iterator[Contradiction]:
    """Each disease that is above the whole by itself, then the total on the other rows."""
    wholes = table[whole].to_numpy(copy=True)
    parts = parts_of(part, table.columns)
    is_explained = np.zeros(len(table), bool)
    for name in (*parts, part):
        # The diseases that are known may pass the whole, though their total is unknown.
        columns = parts if parts and name == part else [name]
        values = table[columns].sum(axis=1, min_count=1).to_numpy()
        is_broken = (values > wholes + ROUNDING) & ~is_explained
        is_explained |= is_broken
        subject = f"the diseases' {label(name)} together" if columns != [name] else label(name)
        yield Contradiction(
            measure=name,
            columns=[*columns, whole, *parts_of(whole, table.columns)],
            sides=(values, wholes),
            is_broken=is_broken,
            wording=f"{_literal(subject)} ({{}}) are above {_literal(label(whole))} ({{}})",
            remedy="The second must include the first. Correct them, leave the cells empty, "
            "or name the right columns with --column.",
        )


def _other_beds_not_the_rest(table: pd.DataFrame) -> Contradiction:
    wholes = table["all_patients"].to_numpy(copy=True)
    beds = table["beds"].to_numpy() if "beds" in table else np.full(len(table), np.nan)
    added = table["other_beds"].to_numpy() + np.nan_to_num(beds)
    tolerance = np.maximum(OTHER_BEDS_TOLERANCE * wholes, OTHER_BEDS_TOLERANCE_PATIENTS)
    is_broken = (added > wholes + tolerance) | ((added < wholes - tolerance) & ~np.isnan(beds))
    return Contradiction(
        measure="all_patients",
        columns=["other_beds", "all_patients"],
        sides=(added, wholes),
        # Beds above all patients have a message of their own.
        is_broken=is_broken & ~(beds > wholes),
        wording="other beds contradict all patients: with the disease's beds they make {}, and not {}",
        remedy='Correct them, or leave one out with --column "other_beds=" or --column "all_patients=".',
    )


def _literal(text: str) -> str:
    """A disease's name may hold braces, which `str.format` would take for its own."""
    return text.replace("{", "{{").replace("}", "}}")


def _record(contradiction: Contradiction, table: pd.DataFrame, file: str, findings: Findings) -> None:
    """A fault for each slip, lasting while it is recent, and one note on those that are now old."""
    dates = table["date"].to_numpy()
    known_from = np.maximum(dates, table["as_of"].to_numpy()) if "as_of" in table else dates
    is_sound = table[contradiction.columns].notna().any(axis=1).to_numpy()

    def described(row: int) -> str:
        values = (f"{side[row]:,.10g}" for side in contradiction.sides)
        place = f"{quoted(table['location'].iloc[row])} on {table['date'].iloc[row]:%Y-%m-%d}"
        return f"{place}: {contradiction.wording.format(*values)}."

    old_rows = []
    for location, positions in table.groupby("location", observed=True).indices.items():
        rows = np.asarray(positions)
        sound = rows[is_sound[rows]]
        slips = rows[contradiction.is_broken[rows]]
        # Later vintages may repeat a slip. Rows are sorted, so each date's first is its earliest.
        slips = slips[np.unique(dates[slips], return_index=True)[1]]
        for row in slips:
            is_near = (dates[slips] <= dates[row]) & (dates[slips] > dates[row] - PERSISTENT_SPAN)
            is_persistent = np.count_nonzero(is_near) >= PERSISTENT_DAYS
            message = f"{file}, {described(row)}"
            if is_persistent:
                message += f" This is so on {np.count_nonzero(is_near)} days in four weeks."
            message += f" {contradiction.remedy}"

            starts = known_from[slips[is_near]].max() if is_persistent else known_from[row]
            newer = known_from[sound[dates[sound] >= dates[row] + RECENT]]
            ends = None if is_persistent or not len(newer) else pd.Timestamp(newer.min())
            fault = Fault(str(location), contradiction.measure, pd.Timestamp(starts), message, until=ends)
            if ends is None:
                findings.faults.append(fault)
            else:
                findings.past_faults.append(fault)
                old_rows.append(row)
            if is_persistent:
                break

    if old_rows:
        note = f"{described(old_rows[0])} Both were set aside as unknown"
        if len(old_rows) > 1:
            note += f", as on {words.counted(len(old_rows) - 1, 'more row')}"
        findings.notes.append(f"At {note}.")
