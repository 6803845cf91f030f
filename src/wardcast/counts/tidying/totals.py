"""Several diseases' counts, added up."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import listed, quoted
from wardcast.core.measures import COUNT_MEASURES, FORECAST_MEASURES, label, measure_and_disease, parts_of
from wardcast.counts.tidying.findings import Findings

# A disease with no count for longer than this is no longer being counted, as between winters.
DAYS_UNTIL_STOPPED = 14
# More days than any file spans, so that one integer can hold a location and a date.
LOCATION_STRIDE = 1_000_000


def carry_through_vintages(table: pd.DataFrame) -> None:
    """A vintage that revises one disease leaves the others, and the hospital's counts, as they stood."""
    if "as_of" in table:
        measures = list(table.columns.difference(["date", "location", "as_of"]))
        table[measures] = table.groupby(["location", "date"], observed=True)[measures].ffill()


def add_totals(table: pd.DataFrame) -> None:
    """Set each plain measure that has parts to their sum, in place. Locations are categories."""
    for measure in COUNT_MEASURES:
        parts = parts_of(measure, table.columns)
        if parts:
            table[measure] = _total(table, parts)


def note_doubtful_totals(table: pd.DataFrame, diseases: list[str], findings: Findings) -> None:
    """Say where a total leaves a disease out, or is not the file's own. Call it before `add_totals`."""
    for measure in FORECAST_MEASURES:
        parts = parts_of(measure, table.columns)
        if not parts:
            continue
        counted = [measure_and_disease(part)[1] for part in parts]
        missing = [disease for disease in diseases if disease not in counted]
        if missing:
            findings.notes.append(
                f"There are no {label(measure)} for {listed(missing)}, so their total leaves that out."
            )
        if measure not in table:
            continue
        differs = np.abs(table[measure].to_numpy() - _total(table, parts)) >= 1
        if differs.any():
            first = table[differs].iloc[0]
            findings.notes.append(
                f"The file's total of {label(measure)} is not the sum of its diseases on "
                f"{words.counted(differs.sum(), 'row')}, first at {quoted(first['location'])} on "
                f"{first['date']:%Y-%m-%d}. The sum was used."
            )


def _total(table: pd.DataFrame, parts: list[str]) -> Floats:
    """Unknown where every part is blank, or where one is that has not stopped."""
    total = table[parts].sum(axis=1, min_count=1).to_numpy(copy=True)
    for part in parts:
        total[_is_missed(table, table[part].notna().to_numpy())] = np.nan
    return total


def _is_missed(table: pd.DataFrame, is_counted: Flags) -> Flags:
    """For each row, whether it is blank though a count of the days just before was known by then."""
    is_missed = np.zeros(len(table), bool)
    if not is_counted.any():
        return is_missed
    days = table["date"].to_numpy("datetime64[D]").astype(np.int64)
    keys = table["location"].cat.codes.to_numpy(np.int64) * LOCATION_STRIDE + days
    published = table["as_of" if "as_of" in table else "date"].to_numpy()
    # Rows are sorted, so a key's first row is its earliest vintage.
    counted_keys, first_rows = np.unique(keys[is_counted], return_index=True)
    first_published = published[is_counted][first_rows]

    blank = np.flatnonzero(~is_counted)
    for days_back in range(1, DAYS_UNTIL_STOPPED + 1):
        wanted = keys[blank] - days_back
        found = np.searchsorted(counted_keys, wanted).clip(max=len(counted_keys) - 1)
        is_missed[blank] |= (counted_keys[found] == wanted) & (first_published[found] <= published[blank])
    return is_missed
