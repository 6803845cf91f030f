"""Running totals, turned into each day's or week's count."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Floats
from wardcast.core.errors import quoted
from wardcast.core.measures import ALL_CAUSE_FLOWS, COUNTED_SIGNALS, is_flow, label, measure_and_disease
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.headers import RUNNING_TOTAL, measure_in
from wardcast.counts.meaning.running_totals import (
    follows_previous_row,
    looks_like_running_total,
    never_falls,
    steps_of,
)
from wardcast.counts.options import ReadOptions
from wardcast.counts.tidying.findings import Findings


def difference_running_totals(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> set[str]:
    """Replace each running total in the tidy table by its steps, in place, and say which they were.

    The first day, a day after a gap, and a day on which the total falls are unknown.
    """
    if "none" in options.running_totals:
        return set()
    # Each vintage is a series of its own.
    series = table.sort_values(["location", "as_of", "date"]) if "as_of" in table else table
    follows = follows_previous_row(series)
    flows = [name for name in layout.measures if is_flow(name) or name in COUNTED_SIGNALS]
    steps = {name: steps_of(series[name].to_numpy(), follows) for name in flows}

    declared = {*options.running_totals, *layout.assignment.running_totals}
    declared.update(name for name in flows if _as_headed(name, layout) in options.running_totals)
    running_totals = declared.intersection(flows)
    # A user who names some running totals is taken to have named them all.
    if not options.running_totals:
        for name in flows:
            if name not in declared and _judge_from_values(name, series, steps[name], layout, findings):
                running_totals.add(name)

    for name in sorted(running_totals):
        fell = steps[name] < 0
        if fell.any():
            findings.notes.append(_note_on_falls(name, series[fell]))
        table.loc[series.index, name] = np.where(fell, np.nan, steps[name])
    return running_totals


def _as_headed(name: str, layout: Layout) -> str:
    """The plain measure by which a user may know a column: "admissions" stands for each disease's."""
    described = measure_in(layout.headers_of(name)[0])
    if described and name in ALL_CAUSE_FLOWS:
        return described.measure
    return measure_and_disease(name)[0]


def _judge_from_values(
    measure: str, series: pd.DataFrame, steps: Floats, layout: Layout, findings: Findings
) -> bool:
    """Whether to take an undeclared measure for a running total. A near thing either way gets a note."""
    only_rises = never_falls(steps)
    title_says_so = any(RUNNING_TOTAL.search(title.lower()) for title in layout.table.titles)
    if looks_like_running_total(measure, series, steps) or (only_rises and title_says_so):
        findings.notes.append(
            f"{layout.title(measure)} hardly ever falls, so it was taken as a running total. If it is not, "
            "give --running-total none."
        )
        return True
    if only_rises:
        findings.notes.append(
            f"{layout.title(measure)} never falls, but was read as it stands. If it is a running total, "
            f"give --running-total {measure_and_disease(measure)[0]}."
        )
    return False


def _note_on_falls(measure: str, rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return (
        f"The running total of {label(measure)} falls on {words.counted(len(rows), 'day')}, "
        f"first at {quoted(first['location'])} on {first['date']:%Y-%m-%d}. Such days are unknown."
    )
