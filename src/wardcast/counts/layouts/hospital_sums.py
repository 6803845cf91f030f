"""Keeping the hospital's own counts out of sums over rows that would count them more than once."""

from dataclasses import replace

from wardcast.core.errors import InputError, quoted
from wardcast.core.measures import HOSPITAL_MEASURES
from wardcast.counts.layouts.disease_rows import disease_column
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.headers import KEY_COLUMNS
from wardcast.counts.options import ReadOptions


def without_multiplied_hospital(layout: Layout, options: ReadOptions) -> Layout:
    """Without the hospital's measures, if the rows to be added each repeat them, or are diseases'."""
    measures = [name for name in HOSPITAL_MEASURES if name in layout.columns]
    if not measures or not layout.summed_over:
        return layout
    diseases = disease_column(layout, options)
    if diseases in layout.summed_over:
        header = layout.table.headers[diseases]
    elif _is_repeated(layout, measures[0]):
        header = layout.table.headers[layout.summed_over[0]]
    else:
        return layout

    problem = (
        f"{layout.title(measures[0])} counts the whole hospital, so it cannot be added over {quoted(header)}."
    )
    if len(measures) == len(layout.measures) or any(options.columns.get(name) for name in measures):
        raise InputError(f"{layout.name}: {problem} Keep one group with --where.", setting="where")
    assignment = layout.assignment.copy()
    for name in measures:
        del assignment.columns[name]
        assignment.inferred.pop(name, None)
    assignment.notes.append(f"{problem} The hospital's own columns were not used.")
    return replace(layout, assignment=assignment)


def _is_repeated(layout: Layout, measure: str) -> bool:
    """Whether all the rows of each place and date have the same cell."""
    keys = [position for name in KEY_COLUMNS for position in layout.columns.get(name, [])]
    groups = layout.table.body.groupby(keys, observed=True)[layout.columns[measure][0]]
    return bool(groups.nunique().max() == 1)
