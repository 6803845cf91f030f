"""Columns whose numbers show that their headers misled."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wardcast.core.errors import quoted
from wardcast.core.measures import (
    CENSUS_MEASURES,
    COUNTED_SIGNALS,
    SIGNALS,
    TARGET_MEASURES,
    label,
    measure_and_disease,
    parts_of,
)
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.all_causes import AS_OF_A_DISEASE, may_be_of_all_causes
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.dates import DAYS_IN_WEEK
from wardcast.counts.tidying.findings import Findings

# No hospital has this share of its patients with the diseases on most days. Such a column is their total.
LARGEST_USUAL_SHARE_WITH_DISEASE = 0.8
# All patients ÷ daily admissions is the mean stay, if the admissions are everyone's: 3 to 9 days in acute
# hospitals. One disease's give 25 or more, even when it fills 40% of the beds with stays of 10 days.
LONGEST_MEAN_STAY_DAYS = 12
# If the disease's own beds could hold the admissions for this long, they may be its own after all.
SHORTEST_MEAN_STAY_DAYS = 3
# Two diseases' counts may be equal by chance while they take few values.
FEWEST_VALUES_OF_A_REPEATED_COLUMN = 5


class Correction(NamedTuple):
    """Choices of columns, as for --column, with which to read the file again, and any note on why."""

    choices: dict[str, str]
    note: str = ""


def corrections(table: pd.DataFrame, layout: Layout, options: ReadOptions) -> list[Correction]:
    """What the tidy table shows to be wrong in the layout. The user's own choices stand."""
    found = [Correction({name: ""}) for name in layout.assignment.inferred if _is_only_a_total(table, name)]
    if "all_patients" not in table or Correction({"all_patients": ""}) in found:
        return found
    for measure in ("admissions", "discharges"):
        if measure not in table or measure in options.columns:
            continue
        parts = parts_of(measure, table.columns)
        headers = layout.headers_of(parts[0] if parts else measure)
        if not all(may_be_of_all_causes(measure, header) for header in headers):
            continue
        if _is_repeated(table, measure) and not _is_repeated(table, "beds"):
            found.append(_of_all_causes(measure, headers, layout, options, "is the same for every disease"))
        elif measure == "admissions" and not parts and _could_fill_the_hospital(table):
            found.append(_of_all_causes(measure, headers, layout, options, "is too large for one disease"))
    return found


def spare_columns_at_fault(layout: Layout, findings: Findings, options: ReadOptions) -> list[Correction]:
    """Leave out each column that was only guessed, is not needed, and has brought a fault or a doubt."""
    problems = {fault.measure for fault in findings.faults} | {
        doubt.measure for doubt in findings.doubts if not doubt.known_from
    }
    # A share cannot be added over the rows that split it.
    if layout.summed_over:
        problems |= set(SIGNALS).difference(COUNTED_SIGNALS)
    assignment = layout.assignment
    has_census = any(measure_and_disease(name)[0] in CENSUS_MEASURES for name in layout.measures)
    found = []
    for name in layout.measures:
        measure = measure_and_disease(name)[0]
        is_guess = measure in SIGNALS or not assignment.guessed.isdisjoint(layout.columns[name])
        is_needed = measure in CENSUS_MEASURES or (measure in TARGET_MEASURES and not has_census)
        is_spare = assignment.is_readable_outright or not is_needed
        if name in problems and name not in options.columns and is_guess and is_spare:
            choice = quoted(f"{name}={'+'.join(layout.headers_of(name))}")
            note = (
                f"{layout.title(name)} may be {label(name)}, but does not hold up as that, and was not used. "
                f"To use it, or to see why not, give --column {choice}."
            )
            found.append(Correction({name: ""}, note))
    return found


def _is_only_a_total(table: pd.DataFrame, name: str) -> bool:
    measure = AS_OF_A_DISEASE[name]
    if measure not in table:
        return False
    shares = (table[measure] / table[name]).dropna()
    return len(shares) > 0 and shares.median() > LARGEST_USUAL_SHARE_WITH_DISEASE


def _is_repeated(table: pd.DataFrame, measure: str) -> bool:
    """Whether the diseases have the same count on every day that has several."""
    parts = table[parts_of(measure, table.columns)]
    shared = parts[parts.count(axis=1) > 1]
    highest = shared.max(axis=1)
    return highest.nunique() >= FEWEST_VALUES_OF_A_REPEATED_COLUMN and highest.equals(shared.min(axis=1))


def _could_fill_the_hospital(table: pd.DataFrame) -> bool:
    counted = table.dropna(subset=["admissions", "all_patients"])
    if counted.empty:
        return False
    is_weekly = counted["date"].dt.day_of_week.nunique() == 1 and counted["date"].nunique() > 1
    daily = counted["admissions"] / (DAYS_IN_WEEK if is_weekly else 1)
    if "beds" in counted and counted["beds"].mean() > SHORTEST_MEAN_STAY_DAYS * daily.mean():
        return False
    return bool(np.mean(daily * LONGEST_MEAN_STAY_DAYS > counted["all_patients"]) > 1 / 2)


def _of_all_causes(
    measure: str, headers: list[str], layout: Layout, options: ReadOptions, reason: str
) -> Correction:
    choice = "+".join(headers)
    name = layout.assignment.free_name_for_all_causes(measure)
    remedy = f"If it counts a disease's {label(measure)}, give --column {quoted(f'{measure}={choice}')}."
    if name is None or name in options.columns:
        return Correction({measure: ""}, f"{quoted(choice)} {reason}, and was not used. {remedy}")
    note = f"{quoted(choice)} {reason}, so it was taken as {label(name)}, of all causes. {remedy}"
    return Correction({measure: "", name: choice}, note)
