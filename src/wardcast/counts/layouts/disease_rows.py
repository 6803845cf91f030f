"""A column that says which disease each row counts. Its rows become a column for each disease's measure.

Like other reshaped rows, they are merged once parsed, so that a fault can still be traced to its cell.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.limits import check_size
from wardcast.core.measures import CENSUS_MEASURES, COUNT_MEASURES, of_disease
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.meaning.diseases import disease_key
from wardcast.counts.meaning.headers import DISEASE, KEY_COLUMNS
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct, location_name, passing, rewritten
from wardcast.counts.text.numbers import UNKNOWN, is_number

# More than this is a column of diagnoses, each too rare to forecast.
MOST_DISEASES = 20
ALL_DISEASES = re.compile(
    r"(grand |sub-?)?totals?\b.*|.*\btotal|sum|combined|overall|both"
    r"|(all|any)( respiratory)?( diseases?| pathogens?| virus(es)?| infections?)?",
    re.IGNORECASE,
)
WHOLE_HOSPITAL = re.compile(r"(whole )?hospital|all[ _-](patients|causes?)|none", re.IGNORECASE)
OTHER_PATIENTS = re.compile(r"non|not?\b|other", re.IGNORECASE)
# What `disease_names` calls the rows that are of no one disease. No cell starts with a space.
HOSPITAL_ROW = ""
TOTAL_ROW = " total"


def disease_column(layout: Layout, options: ReadOptions) -> int | None:
    """The position of the column that the user named for diseases, or else of one whose header does."""
    if "disease" in options.columns:
        return layout.columns.get("disease", [None])[0]
    found = [each for each in layout.table.matching(DISEASE) if each not in layout.assignment.used_positions]
    return found[0] if len(found) == 1 else None


def disease_names(cells: pd.Series) -> pd.Series:
    """Each row's disease in its commonest spelling, or `HOSPITAL_ROW`, or `TOTAL_ROW`."""
    spelling_by_key: dict[str, str] = {}
    names = {}
    for cell in map(str, cells.value_counts().index):
        name = location_name(cell)
        if UNKNOWN.fullmatch(name) or WHOLE_HOSPITAL.fullmatch(name):
            names[cell] = HOSPITAL_ROW
        elif ALL_DISEASES.fullmatch(name):
            names[cell] = TOTAL_ROW
        else:
            names[cell] = spelling_by_key.setdefault(disease_key(name), name)
    return rewritten(cells, lambda cell: names.get(cell, HOSPITAL_ROW))


def with_diseases_across(layout: Layout, options: ReadOptions) -> Layout:
    """With each measure of a disease split by the column of diseases, if there is one that matters."""
    position = disease_column(layout, options)
    if position is None:
        return layout
    header = layout.table.headers[position]
    is_chosen = "disease" in layout.columns
    if position in [position_of(layout.name, layout.table.headers, each) for each in options.sum_over]:
        if is_chosen:
            raise InputError(
                f"{quoted(header)} cannot both part the diseases and be added over. "
                "Leave out --column disease or --sum-over.",
                setting="sum_over",
            )
        return layout

    names = disease_names(layout.table.body[position])
    diseases = [name for name in distinct(names) if name not in (HOSPITAL_ROW, TOTAL_ROW)]
    if not diseases or not (is_chosen or _splits_counts(layout, names, diseases)):
        return _noting_one_series(layout, header, diseases)
    _refuse_unusable(layout, header, diseases)

    splitter = _Splitter(layout, position, names, options.columns)
    for measure in layout.measures:
        if measure in COUNT_MEASURES:
            splitter.split(measure, diseases)
    splitter.assignment.notes += [
        f"{quoted(name)} was taken for a disease. If it is the hospital's other patients, "
        "give all patients in a column of their own instead."
        for name in diseases
        if OTHER_PATIENTS.match(name)
    ]
    splitter.assignment.drop_lone_disease()
    return splitter.layout()


def _splits_counts(layout: Layout, names: pd.Series, diseases: list[str]) -> bool:
    """A column that only labels the rows of one series, such as each winter's disease, splits nothing."""
    is_several = len(diseases) > 1
    if is_several == ("all_patients" in layout.columns):
        return is_several
    positions = [position for name in KEY_COLUMNS for position in layout.columns.get(name, [])]
    keys = layout.table.body[positions].reset_index(drop=True)
    labelled = keys.assign(disease=names.array).drop_duplicates()
    return bool(labelled.duplicated(positions).any())


def _noting_one_series(layout: Layout, header: str, diseases: list[str]) -> Layout:
    if len(diseases) <= 1:
        return layout
    note = (
        f"{quoted(header)} names {listed(diseases)}, but never two for one place and date, so they were "
        f"read as one series. To keep them apart, give --column {quoted(f'disease={header}')}."
    )
    return replace(layout, table=layout.table.noting(note))


def _refuse_unusable(layout: Layout, header: str, diseases: list[str]) -> None:
    if layout.assignment.diseases:
        raise InputError(
            f"{layout.name} names diseases both in its headers and in the column {quoted(header)}. "
            "Leave that column out with --column disease=, or choose one column for each measure.",
            setting="column.disease",
        )
    if len(diseases) > MOST_DISEASES:
        raise InputError(
            f"{layout.name}: {quoted(header)} names {len(diseases):,} diseases, and the most is "
            f"{MOST_DISEASES}. Keep one with --where {quoted(f'{header}=VALUE')}, "
            f"or add them all with --sum-over {quoted(header)}.",
            setting="where",
        )
    check_size(layout.name, "cells", len(diseases) * len(layout.measures) * len(layout.table.body))


class _Splitter:
    """Adds copies of a measure's columns to the table, each empty but for one kind of row."""

    def __init__(self, layout: Layout, position: int, names: pd.Series, choices: Mapping[str, str]) -> None:
        self.original = layout
        self.choices = choices
        self.names = names
        self.headers = list(layout.table.headers)
        self.body = layout.table.body.copy(deep=False)
        self.assignment = layout.assignment.copy()
        self.assignment.columns["disease"] = [position]

    def layout(self) -> Layout:
        """With every split so far."""
        table = replace(self.original.table, headers=self.headers, body=self.body)
        return replace(self.original, table=table, assignment=self.assignment)

    def split(self, measure: str, diseases: list[str]) -> None:
        """Share one measure's cells among the diseases, their total and the hospital."""
        positions = self.assignment.columns.pop(measure)
        self.assignment.replaced.update(positions)
        is_filled = np.zeros(len(self.body), bool)
        is_counted = np.zeros(len(self.body), bool)
        for position in positions:
            is_filled |= ~passing(self.body[position], UNKNOWN.fullmatch)
            is_counted |= passing(self.body[position], is_number)

        for disease in diseases:
            if (self._rows_of(disease) & is_filled).any():
                self._copy(measure, of_disease(measure, disease), self._rows_of(disease))
        has_parts = bool(self.assignment.parts_of(measure))

        is_total = self._rows_of(TOTAL_ROW)
        is_hospitals = self._rows_of(HOSPITAL_ROW)
        if measure in CENSUS_MEASURES and not has_parts:
            is_total = is_total | is_hospitals
        elif (is_hospitals & is_counted).any():
            self._take_hospitals(measure, is_hospitals, is_hospitals & is_counted)
        if (is_total & is_counted).any():
            self._copy(measure, measure, is_total)

    def _take_hospitals(self, measure: str, is_hospitals: Flags, is_counted: Flags) -> None:
        """A flow on the hospital's own rows is of all causes. A census there may have lost its label."""
        if measure in CENSUS_MEASURES:
            self.assignment.unlabelled[measure] = self._copied(measure, is_counted)
            return
        name = self.assignment.free_name_for_all_causes(measure)
        title = self.original.title(measure)
        if name is None or name in self.choices:
            self.assignment.notes.append(f"{title} was not used on the rows that name no disease.")
            return
        self._copy(measure, name, is_hospitals)
        self.assignment.inferred[name] = "on the rows that name no disease"
        if measure == "admissions":
            self.assignment.notes.append(
                f"On the rows that name no disease, {title} was taken as emergency admissions, of all "
                "causes. If it is not, name each row's disease."
            )

    def _rows_of(self, name: str) -> Flags:
        return np.asarray(self.names == name)

    def _copy(self, measure: str, name: str, is_kept: Flags) -> None:
        self.assignment.columns[name] = self._copied(measure, is_kept)
        if measure in self.original.assignment.running_totals:
            self.assignment.running_totals.add(name)

    def _copied(self, measure: str, is_kept: Flags) -> list[int]:
        """The positions of new copies of the measure's columns."""
        copies = []
        for position in self.original.columns[measure]:
            copies.append(len(self.headers))
            self.body[len(self.headers)] = rewritten(self.body[position].where(is_kept), str)
            self.headers.append(self.headers[position])
        self.assignment.replaced.update(copies)
        return copies
