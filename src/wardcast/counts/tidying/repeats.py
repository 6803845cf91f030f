"""Rows that share a key: repeats are merged, and strata are added."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags
from wardcast.core.errors import listed, quoted
from wardcast.core.measures import COUNT_MEASURES, label, measure_and_disease
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.diseases import DISEASE_NAME, disease_key
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.text.dates import is_date
from wardcast.counts.tidying.findings import Findings, first_at_each_location

# The tidy table is sorted by those of these that it has.
SORT_ORDER = ("location", "date", "as_of")


def merge_rows(
    layout: Layout, keys: pd.DataFrame, values: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`keys` and `values` again, with one row for each distinct key, in `SORT_ORDER`.

    Rows that agree, or that fill each other's gaps, become one. Rows that conflict are a fault.
    """
    key_codes = [_sortable(keys[name]) for name in SORT_ORDER if name in keys]
    stratum_codes = [_sortable(layout.table.body[position]) for position in layout.summed_over]
    # lexsort sorts by its last array first.
    order = np.lexsort([*key_codes, *stratum_codes][::-1])
    starts_key = _starts_a_run(key_codes, order)
    starts_stratum = starts_key | _starts_a_run(stratum_codes, order)

    values = values.take(order)
    if not starts_stratum.all():
        values = _merge_repeats(layout, keys, values, np.cumsum(starts_stratum), findings)
    if layout.summed_over:
        # Every stratum must be there and known, or the sum would be too low.
        strata = len(layout.table.body[layout.summed_over].drop_duplicates())
        values = values.groupby(np.cumsum(starts_key[starts_stratum])).sum(min_count=strata)
    return keys.take(order[starts_key]).reset_index(drop=True), values.reset_index(drop=True)


def _sortable(column: pd.Series) -> np.ndarray:
    """Integers in the same order as a column of text or of dates."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy()
    if column.dtype == object:
        return pd.factorize(column, sort=True)[0]
    return column.to_numpy().view(np.int64)


def _starts_a_run(columns: list[np.ndarray], order: np.ndarray) -> Flags:
    """For the rows taken in `order`, whether any of the columns differs from the row before."""
    starts = np.zeros(len(order), bool)
    for column in columns:
        starts |= np.diff(column[order], prepend=-1) != 0
    return starts


def _merge_repeats(
    layout: Layout, keys: pd.DataFrame, values: pd.DataFrame, group_numbers: np.ndarray, findings: Findings
) -> pd.DataFrame:
    """The first known value in each group of rows. `values` is sorted, but indexed by the rows' positions."""
    groups = values.groupby(group_numbers)
    conflicts = ((values != groups.transform("first")) & values.notna()).sort_index()
    group_of_row = pd.Series(group_numbers, values.index)
    for row in first_at_each_location(keys, conflicts.any(axis=1).to_numpy()):
        position = int(conflicts.columns[int(conflicts.iloc[row].argmax())])
        measure = _widest_measure_of(layout, position)
        rows = values[group_of_row == group_of_row[row]]
        rivals = rows[layout.columns[measure]].sum(axis=1, skipna=False).dropna()
        # The sums may agree, or be unknown, though a part differs.
        if row not in rivals.index or rivals[row] == rivals.iloc[0]:
            measure = layout.measure_by_position[position]
            rivals = rows[position].dropna()
        _record_conflict(layout, keys, row, measure, rivals, findings)
    in_conflict = group_of_row[conflicts.index[conflicts.any(axis=1)]]
    findings.conflicting_share = in_conflict.nunique() / groups.ngroups

    # Rows that only fill each other's gaps, as reshaped ones do, repeat nothing.
    counted = groups.count()
    if "disease" in layout.columns:
        # Nor does each disease's row, in giving the hospital's own counts again.
        counted = counted[[each for each, name in layout.measure_by_position.items() if _is_of_disease(name)]]
    repeats = (counted.max(axis=1) - 1).clip(lower=0).sum()
    if repeats and not findings.faults:
        findings.notes.append(f"Counted once: {words.counted(repeats, 'repeated row')}.")
    return groups.first()


def _widest_measure_of(layout: Layout, position: int) -> str:
    """Of the measures that a column goes into, the one with the most parts."""
    measures = [name for name in layout.measures if position in layout.columns[name]]
    return max(measures, key=lambda name: len(layout.columns[name]))


def _is_of_disease(name: str) -> bool:
    return measure_and_disease(name)[0] in COUNT_MEASURES


def _record_conflict(
    layout: Layout, keys: pd.DataFrame, row: int, measure: str, rivals: pd.Series, findings: Findings
) -> None:
    """`rivals` holds every value given for this row's key, by row. This row's differs from the first."""
    key = keys.iloc[row]
    earlier_row = int(rivals.index[0])
    position = _column_that_tells_apart(layout, row, earlier_row)
    rows = "conflicting duplicate rows"
    remedy = "Keep one of them."
    setting = None
    if "disease" in layout.columns and not _is_of_disease(measure) and _differ_in_disease(layout, rivals):
        rows = "the diseases' rows"
        remedy = "It is the whole hospital's: make them agree, or give it once, on a row with no disease."
    elif position is not None:
        labels = list(layout.table.body[position].iloc[[earlier_row, row]])
        remedy, setting = _remedy(layout.table.headers[position], labels)
    message = (
        f"{layout.place(earlier_row, row)}: "
        f"{rows} for {quoted(key['location'])} on {key['date']:%Y-%m-%d} "
        f"give {label(measure)} as {rivals.iloc[0]:g} and {rivals[row]:g}. {remedy}"
    )
    findings.add_fault(key, measure, message, setting)


def _differ_in_disease(layout: Layout, rivals: pd.Series) -> bool:
    return layout.cells_of("disease").iloc[rivals.index].is_unique


def _remedy(header: str, labels: list[str]) -> tuple[str, str | None]:
    """What to do about two rows with these labels under an unused header, and the setting to change."""
    adding = f"--sum-over {quoted(header)} or --where {quoted(f'{header}=VALUE')}"
    if all(map(is_date, labels)):
        choosing = f"--column {quoted(f'as_of={header}')}"
        return (
            f"They differ in {quoted(header)}. If that is when each was published, give {choosing}.",
            "column.as_of",
        )
    if not all(map(DISEASE_NAME.fullmatch, labels)):
        name = "location"
    elif len(set(map(disease_key, labels))) > 1:
        name = "disease"
    else:
        return f"{listed(labels)} are one disease, spelt two ways. Keep one of the rows.", None
    choosing = f"--column {quoted(f'{name}={header}')}"
    return f"They differ in {quoted(header)}: give {choosing}, {adding}.", f"column.{name}"


def _column_that_tells_apart(layout: Layout, row: int, other_row: int) -> int | None:
    """The position of the first unused column of labels in which two rows differ."""
    table = layout.table
    unused = layout.unused
    for position, header in enumerate(table.headers):
        if header not in unused:
            continue
        cells = table.body[position]
        is_label = not table.holds_numbers(position) or header_words(header).has(Role.IDENTIFIER)
        if cells.iloc[row] != cells.iloc[other_row] and is_label:
            return position
    return None
