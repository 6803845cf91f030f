"""Zeros at the foot of a sheet, in rows that were laid out and never filled in."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import quoted
from wardcast.core.measures import CAPACITY_MEASURES, TARGET_MEASURES, label, measure_and_disease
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


def set_aside_unfilled_rows(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> None:
    """Make such zeros unknown, in place, each with a doubt. With vintages, that is left to the forecast."""
    if "as_of" in table or layout.table.is_from_patient_list:
        return
    codes = table["location"].cat.codes.to_numpy()
    # The censuses come first, since they also clear the other zeros of their rows.
    judged = [name for name in layout.measures if measure_and_disease(name)[0] in TARGET_MEASURES]
    for name in sorted(judged, key=lambda name: name.startswith(("admissions", "critical", "all_critical"))):
        measure = measure_and_disease(name)[0]
        values = table[name].to_numpy()
        if measure in options.trust or not (values == 0).any():
            continue
        known = np.flatnonzero(~np.isnan(values))
        for rows in np.split(known, np.flatnonzero(np.diff(codes[known])) + 1):
            zeros = _closing_zeros(measure, rows, values, table)
            if len(zeros):
                findings.doubts.append(_doubt(name, table, zeros, values[rows[-len(zeros) - 1]], layout))
                _clear(table, zeros, name, layout, options)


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


def _clear(table: pd.DataFrame, rows: np.ndarray, name: str, layout: Layout, options: ReadOptions) -> None:
    """A row with nothing but zeros is cleared whole. In any other, only this measure is."""
    names = [each for each in layout.measures if measure_and_disease(each)[0] not in options.trust]
    counts = table[[each for each in names if each not in CAPACITY_MEASURES]].iloc[rows]
    blank = table.index[rows[~(counts > 0).any(axis=1).to_numpy()]]
    table.loc[blank, names] = table.loc[blank, names].replace(0, np.nan)
    table.loc[table.index[rows], name] = np.nan


def _doubt(name: str, table: pd.DataFrame, zeros: np.ndarray, last_count: float, layout: Layout) -> Doubt:
    first = table.iloc[zeros[0]]
    where = f" at {quoted(first['location'])}" if "location" in layout.columns else ""
    text = (
        f"{words.capitalised(label(name))}{where} go from {words.number(last_count)} to 0 on "
        f"{words.day(first['date'])}, and stay there. That looks like {words.counted(len(zeros), 'row')} not "
        "filled in, so the zeros were set aside. "
        f"If they are true, give --trust {measure_and_disease(name)[0]}."
    )
    return Doubt(name, text, (first["location"],), zeros=tuple(table["date"].iloc[zeros]))
