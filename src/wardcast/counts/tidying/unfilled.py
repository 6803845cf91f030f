"""Zeros at the foot of a sheet, in rows that were laid out and never filled in."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import quoted
from wardcast.core.measures import CAPACITY_MEASURES, TARGET_MEASURES, label, measure_and_disease, of_disease
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.options import ReadOptions
from wardcast.counts.table import Doubt
from wardcast.counts.text.dates import DAYS_IN_WEEK
from wardcast.counts.tidying.findings import Findings

# Even with stays of three days, so many patients do not all leave in a day. A week needs more.
FEWEST_PATIENTS_THAT_CANNOT_VANISH = 10
FEWEST_IN_A_WEEK = 40
COUNTS_COMPARED = 3
# Admissions are often 0 over a long weekend, and reported after it. The forecast allows for that itself.
LONGEST_BACKLOG_DAYS = 4
# Of the patients, after longer than that. Even stays of two weeks leave fewer.
MOST_SHARE_LEFT_WITH_NO_ADMISSIONS = 0.8


def set_aside_unfilled_rows(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> None:
    """Make such zeros unknown, in place, each with a doubt. With vintages, that is left to the forecast."""
    if "as_of" in table or layout.table.is_from_patient_list:
        return
    codes = table["location"].cat.codes.to_numpy()
    trusted_days = list(map(pd.Timestamp, options.trust_days))
    # The censuses come first, since they also clear the other zeros of their rows.
    judged = [name for name in layout.measures if measure_and_disease(name)[0] in TARGET_MEASURES]
    for name in sorted(judged, key=lambda name: name.startswith(("admissions", "critical", "all_critical"))):
        measure = measure_and_disease(name)[0]
        values = table[name].to_numpy()
        if not (values == 0).any():
            continue
        known = np.flatnonzero(~np.isnan(values))
        for rows in np.split(known, np.flatnonzero(np.diff(codes[known])) + 1):
            zeros = _closing_zeros(measure, rows, values, table)
            if not len(zeros) or table["date"].iloc[zeros].isin(trusted_days).any():
                continue
            # One zero beside other counts is a missed return, which the forecast judges for itself.
            is_missed_return = len(zeros) == 1 and (table[judged].iloc[zeros[0]] > 0).any()
            if not is_missed_return and not _beds_agree(name, zeros, table):
                findings.doubts.append(_doubt(name, table, zeros, rows[-len(zeros) - 1], layout))
                _clear(table, zeros, name, layout.measures)


def _closing_zeros(measure: str, rows: np.ndarray, values: np.ndarray, table: pd.DataFrame) -> np.ndarray:
    """Those of one location's rows that end it with zeros too sudden to be true. There may be none."""
    counted = np.flatnonzero(values[rows])
    if values[rows[-1]] > 0 or len(counted) < COUNTS_COMPARED:
        return rows[:0]
    first = counted[-1] + 1
    before = values[rows[first - COUNTS_COMPARED : first]]
    days = (table["date"].iloc[rows[first]] - table["date"].iloc[rows[first - 1]]).days
    is_daily = days < DAYS_IN_WEEK
    is_backlog = measure == "admissions" and is_daily and len(rows) - first <= LONGEST_BACKLOG_DAYS
    fewest = FEWEST_PATIENTS_THAT_CANNOT_VANISH if is_daily else FEWEST_IN_A_WEEK
    is_sudden = min(np.median(before), before[-1]) >= fewest and days <= DAYS_IN_WEEK
    return rows[first:] if is_sudden and not is_backlog else rows[:0]


def _beds_agree(name: str, zeros: np.ndarray, table: pd.DataFrame) -> bool:
    """Whether these are admissions, and the beds have been emptying as they would with none."""
    measure, disease = measure_and_disease(name)
    beds = of_disease("beds", disease)
    if measure != "admissions" or beds not in table:
        return False
    first, last = table[beds].iloc[[zeros[0], zeros[-1]]]
    return bool(last < MOST_SHARE_LEFT_WITH_NO_ADMISSIONS * first)


def _clear(table: pd.DataFrame, rows: np.ndarray, name: str, names: list[str]) -> None:
    """A row with nothing but zeros is cleared whole. In any other, only this measure is."""
    counts = table[[each for each in names if each not in CAPACITY_MEASURES]].iloc[rows]
    blank = table.index[rows[~(counts > 0).any(axis=1).to_numpy()]]
    table.loc[blank, names] = table.loc[blank, names].replace(0, np.nan)
    table.loc[table.index[rows], name] = np.nan


def _doubt(name: str, table: pd.DataFrame, zeros: np.ndarray, last_row: int, layout: Layout) -> Doubt:
    last = table.iloc[last_row]
    first = table.iloc[zeros[0]]
    where = f" at {quoted(first['location'])}" if "location" in layout.columns else ""
    text = (
        f"{words.capitalised(label(name))}{where} go from {words.number(last[name])} to 0 on "
        f"{words.day(first['date'])}, and stay there. That looks like {words.counted(len(zeros), 'row')} not "
        "filled in, so the zeros were set aside. "
        f"If they are true, there are no such patients now: give --trust-day {first['date']:%Y-%m-%d}."
    )
    return Doubt(name, text, (first["location"],), known_from=last["date"])
