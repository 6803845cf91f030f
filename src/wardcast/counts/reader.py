"""The steps of reading a file of counts, in order."""

from dataclasses import replace
from functools import partial

import pandas as pd

from wardcast.core.errors import listed
from wardcast.core.files import path_of
from wardcast.core.measures import MEASURES, label, measure_and_disease, of_disease
from wardcast.counts.gathering import Reading, asking_once
from wardcast.counts.layouts.disease_rows import with_diseases_across
from wardcast.counts.layouts.hospital_sums import without_multiplied_hospital
from wardcast.counts.layouts.key_columns import better_keys
from wardcast.counts.layouts.layout import Layout, find_layout
from wardcast.counts.layouts.rows import (
    with_dates_filled_down,
    with_every_location,
    with_places_filled_down,
    without_notes_and_totals,
)
from wardcast.counts.layouts.strata import resolve_strata
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source, read_compact_grids
from wardcast.counts.table import Counts
from wardcast.counts.text.cells import Grid, location_name
from wardcast.counts.tidying import periods, second_look, totals
from wardcast.counts.tidying.checks import check_meanings
from wardcast.counts.tidying.contradictions import set_aside_contradictions
from wardcast.counts.tidying.differencing import difference_running_totals
from wardcast.counts.tidying.disease_labels import check_disease_labels
from wardcast.counts.tidying.findings import Findings
from wardcast.counts.tidying.keys import location_codes, read_keys
from wardcast.counts.tidying.repeats import merge_rows
from wardcast.counts.tidying.second_look import Correction
from wardcast.counts.tidying.unfilled import set_aside_unfilled_rows
from wardcast.counts.tidying.values import read_values

__all__ = ["location_name", "read"]

MOST_UNUSED_HEADERS_SHOWN = 40
# Conflicts at more dates and places than this are no slips: some column must tell the rows apart.
MOST_CONFLICTING_SHARE = 0.5


def read(source: Source, options: ReadOptions | None = None) -> Counts:
    """The tidy table, with a record of how it was understood.

    A fault in the file's structure raises `InputError`. A bad value is only recorded, in `Counts.faults`, so
    that other locations can still be used. Whatever the file cannot settle is raised as one question.
    """
    options = options or ReadOptions()
    grids = read_compact_grids(source, options.encoding)
    layout, table, findings = asking_once(partial(_checked, grids), options)
    return Counts(
        name=layout.name,
        table=_with_locations_as_text(table),
        path=path_of(source),
        readings=findings.readings,
        notes=list(dict.fromkeys(findings.notes)),
        faults=findings.faults,
        unused=layout.unused,
        columns={name: layout.headers_of(name) for name in layout.columns},
        columns_used=_columns_used(layout),
        past_faults=findings.past_faults,
        doubts=findings.doubts,
        trusted_days=tuple(map(pd.Timestamp, options.trust_days)),
        codes={} if "location" in options.columns else location_codes(layout),
    )


def _checked(grids: list[Grid], options: ReadOptions) -> Reading:
    """The tidy table, read again for as long as its numbers show that a column is not what it seemed."""
    notes: list[str] = []
    while True:
        layout, table, findings = _tidied(grids, options)
        corrections = _corrections(table, layout, options, findings)
        choices = {name: choice for each in corrections for name, choice in each.choices.items()}
        # Each round settles another column, so the rounds must end.
        if choices.keys() <= options.columns.keys():
            findings.notes += notes
            return Reading(layout, table, findings)
        notes += [each.note for each in corrections if each.note]
        options = replace(options, columns={**options.columns, **choices})


def _corrections(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> list[Correction]:
    """Those of the first check that has any. The last checks record their faults and doubts."""
    if findings.conflicting_share > MOST_CONFLICTING_SHARE:
        choices = better_keys(layout.name, layout.table, layout.columns, layout.measures[0], options)
        if choices:
            return [Correction(choices)]
    if corrections := second_look.corrections(table, layout, options):
        return corrections
    findings.doubts += check_meanings(table, layout, options)
    if set_aside_contradictions(table, layout, findings):
        totals.add_totals(table)
    return second_look.spare_columns_at_fault(layout, findings, options)


def _tidied(grids: list[Grid], options: ReadOptions) -> tuple[Layout, pd.DataFrame, Findings]:
    """The tidy table, with its locations as categories, and how it was reached."""
    # Settle which rows and columns hold the counts. Cells are still text.
    layout = find_layout(grids, options)
    layout = with_dates_filled_down(layout)
    layout = without_notes_and_totals(layout)
    layout = with_places_filled_down(layout)
    layout = resolve_strata(layout, options)
    layout = with_every_location(layout)
    layout = without_multiplied_hospital(layout, options)
    layout = with_diseases_across(layout, options)

    # Parse them, and leave one row for each location, date and vintage.
    findings = Findings(notes=layout.notes)
    keys = read_keys(layout, options, findings)
    check_disease_labels(layout, keys, findings)
    values = read_values(layout, keys, options, findings)
    keys, values = merge_rows(layout, keys, values, findings)
    table = _tidy_table(layout, keys, values)

    # Judge what the numbers mean.
    periods.add_up_vintages(table, layout, options, findings)
    running_totals = difference_running_totals(table, layout, options, findings)
    table = periods.to_whole_weeks(table, layout, options, findings)
    table = periods.with_absent_days(table, layout, options, findings)
    set_aside_unfilled_rows(table, layout, options, findings)
    findings.readings += _describe_columns(layout, running_totals)
    return layout, _with_totals(table, layout, findings), findings


def _tidy_table(layout: Layout, keys: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """Each measure is the sum of its columns in `values`, and is unknown wherever one of them is."""
    measures = {name: sum(values[position] for position in layout.columns[name]) for name in layout.measures}
    table = keys[["date", "location"]].assign(**measures)
    if "as_of" in keys:
        table["as_of"] = keys["as_of"]
    return table


def _with_totals(table: pd.DataFrame, layout: Layout, findings: Findings) -> pd.DataFrame:
    """With the plain measures as the sums of the diseases', and the columns in their order."""
    diseases = layout.assignment.diseases
    if diseases:
        totals.carry_through_vintages(table)
        totals.note_doubtful_totals(table, diseases, findings)
        totals.add_totals(table)
    measures = [of_disease(measure, disease) for disease in (None, *diseases) for measure in MEASURES]
    return table.filter(["date", "location", *measures, "as_of"])


def _describe_columns(layout: Layout, running_totals: set[str]) -> list[str]:
    """A line on where each measure came from, then on the file's other columns."""
    lines = []
    if "disease" in layout.columns:
        lines.append(f"disease: from {layout.title('disease')}")
    for name in layout.measures:
        if layout.assignment.parts_of(name):
            lines.append(f"{name}: the sum of the diseases, checked against {layout.title(name)}")
            continue
        line = f"{name}: from {layout.title(name)}"
        if name in layout.assignment.inferred:
            line += f", {layout.assignment.inferred[name]}"
        if name in running_totals:
            line += ", a running total, differenced"
        lines.append(line)
    if layout.summed_over:
        lines.append(f"added over: {listed(layout.table.headers[each] for each in layout.summed_over)}")
    if layout.unused:
        lines.append(f"not used: {listed(layout.unused, MOST_UNUSED_HEADERS_SHOWN)}")
    return lines


def _columns_used(layout: Layout) -> str:
    if layout.table.is_from_patient_list:
        return f"Columns used: {listed(layout.table.counted_from)}, as a list of patients."
    # A disease's rows share their header with every other's.
    is_in_rows = "disease" in layout.columns
    sources = {
        label(measure_and_disease(name)[0] if is_in_rows else name): layout.title(name)
        for name in layout.measures
    }
    return f"Columns used: {'; '.join(f'{name} from {title}' for name, title in sources.items())}."


def _with_locations_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Locations are categories until now, for speed. Each name is converted once, not once for each row."""
    locations = table["location"].cat
    names = locations.categories.astype(str).take(locations.codes.to_numpy())
    return table.assign(location=pd.Series(names, table.index))
