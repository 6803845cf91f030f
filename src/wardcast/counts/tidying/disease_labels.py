"""Faults in a column of diseases."""

import numpy as np
import pandas as pd

from wardcast.core.errors import listed, quoted
from wardcast.core.measures import label, of_disease
from wardcast.counts.layouts.disease_rows import HOSPITAL_ROW, TOTAL_ROW, disease_names
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.all_causes import OF_ALL_CAUSES
from wardcast.counts.text.cells import distinct, location_name, rewritten
from wardcast.counts.tidying.findings import Findings, first_at_each_location


def check_disease_labels(layout: Layout, keys: pd.DataFrame, findings: Findings) -> None:
    """Record a disease that is spelt two ways, and a census on a row with no disease."""
    if "disease" not in layout.columns:
        return
    names = disease_names(layout.cells_of("disease"))
    spellings = rewritten(layout.cells_of("disease"), location_name)
    for disease in distinct(names):
        if disease not in (HOSPITAL_ROW, TOTAL_ROW):
            rows = np.flatnonzero(names == disease)
            _check_spelling(layout, keys, disease, spellings.iloc[rows].set_axis(rows), findings)

    for measure, positions in layout.assignment.unlabelled.items():
        is_filled = (layout.table.body[positions] != "").any(axis=1).to_numpy()
        for row in first_at_each_location(keys, is_filled):
            message = (
                f"{layout.place(row)}: there are {label(measure)}, but {layout.title('disease')} names no "
                f"disease. Name it, or write Total. If they are everyone's, move them to a column called "
                f"{OF_ALL_CAUSES[measure]}."
            )
            findings.add_fault(keys.iloc[row], measure, message)


def _check_spelling(
    layout: Layout, keys: pd.DataFrame, disease: str, spellings: pd.Series, findings: Findings
) -> None:
    """`spellings` are one disease's, by row. A location is at fault from the day that it uses a second."""
    if spellings.nunique() == 1:
        return
    own_keys = keys.loc[spellings.index]
    by_day = own_keys.filter(["date", "as_of"]).max(axis=1).sort_values(kind="stable").index
    first = spellings.astype(str)[by_day].groupby(own_keys["location"], observed=True).transform("first")
    is_respelt = np.zeros(len(keys), bool)
    is_respelt[by_day] = first != spellings.astype(str)[by_day]

    measure = next((name for name in layout.measures if name.endswith(of_disease("", disease))), "beds")
    for row in first_at_each_location(keys, is_respelt):
        message = (
            f"{layout.place(row)}, column {layout.title('disease')}: {quoted(first[row])} and "
            f"{quoted(spellings[row])} look like one disease, spelt two ways, at "
            f"{quoted(keys['location'][row])}. Spell it one way in every row."
        )
        findings.add_fault(keys.iloc[row], measure, message)
    if not is_respelt.any():
        findings.notes.append(
            f"Locations spell one disease in different ways: {listed(distinct(spellings))}. "
            f"All were read as {quoted(disease)}."
        )
