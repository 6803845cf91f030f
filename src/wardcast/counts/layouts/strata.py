"""Rows split by sex, age or anything else, so that nobody is counted twice."""

import re
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.measures import SIGNALS
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.meaning.headers import KEY_COLUMNS, STRATUM
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct, looked_up
from wardcast.counts.text.numbers import parse_number

EVERYONE = re.compile(
    r".*total.*|all( ages| sexes| persons| patients)?|both( sexes)?|persons|tous|overall|everyone",
    re.IGNORECASE,
)
# An unnamed total must be this near the sum of the other groups, on this share of days. It need not be
# exact, since some patients' groups may be unknown.
TOTAL_TOLERANCE = 0.03
LEAST_SHARE_OF_DAYS_ADDING_UP = 0.9
# Of only two groups, one that equals the other is no sign of a total.
FEWEST_GROUPS_WITH_UNNAMED_TOTAL = 3
# The upper end of a group such as "65+".
OLDER_THAN_ANYONE = 200


class _AgeRange(NamedTuple):
    """In whole years, with both ends included."""

    youngest: int
    oldest: int


def resolve_strata(layout: Layout, options: ReadOptions) -> Layout:
    """For each column that splits the counts, keep only its total rows or, with none, mark it to be added."""
    asked = [position_of(layout.name, layout.table.headers, header) for header in options.sum_over]
    used = layout.assignment.used_positions
    recognised = [position for position in layout.table.matching(STRATUM) if position not in used]

    for position in dict.fromkeys(asked + recognised):
        cells = layout.table.body[position]
        header = layout.table.headers[position]
        labels = distinct(cells)
        if len(labels) == 1:
            continue
        total = _total_label(layout, cells)
        if total is not None:
            is_part = (cells != total).to_numpy()
            layout = layout.without(is_part, f"parts of the rows where {quoted(header)} is {quoted(total)}")
        elif position in asked or not _may_overlap(labels):
            layout = replace(layout, summed_over=[*layout.summed_over, position])
        else:
            raise InputError(
                f"{layout.name}: the groups in {quoted(header)} may overlap ({listed(labels)}), "
                f"so they cannot be added. Keep one with --where {quoted(f'{header}=VALUE')}, "
                f"or add them all with --sum-over {quoted(header)}.",
                setting="where",
            )
    return layout


def _total_label(layout: Layout, groups: pd.Series) -> str | None:
    """The largest group that is called a total; or the largest of all, if it is the sum of the others."""
    counts = _counts_by_date_and_group(layout, groups)
    largest_first = counts.sum().sort_values(ascending=False, kind="stable").index
    for label in largest_first:
        if EVERYONE.fullmatch(str(label)):
            return str(label)
    if len(largest_first) < FEWEST_GROUPS_WITH_UNNAMED_TOTAL:
        return None

    largest = counts[largest_first[0]]
    others = counts.sum(axis=1) - largest
    adds_up = np.isclose(largest, others, rtol=TOTAL_TOLERANCE)[largest > 0]
    if len(adds_up) and adds_up.mean() >= LEAST_SHARE_OF_DAYS_ADDING_UP:
        return str(largest_first[0])
    return None


def _counts_by_date_and_group(layout: Layout, groups: pd.Series) -> pd.DataFrame:
    """Dates × groups, of one measure summed over all locations. It is parsed roughly, to compare sizes."""
    measure = next(name for name in layout.columns if name not in (*KEY_COLUMNS, "disease", *SIGNALS))
    cells = layout.cells_of(measure)
    counts = looked_up(cells, {cell: parse_number(cell, ".") for cell in distinct(cells)}, float)
    dates = layout.cells_of("date")
    return pd.Series(counts).groupby([dates.to_numpy(), groups.to_numpy()]).sum().unstack(fill_value=0)


def _may_overlap(labels: list[str]) -> bool:
    # A bare 0, or no label, beside other codes is so often the total that it is never added unasked.
    if "0" in labels or "" in labels:
        return True
    if not any(re.search(r"\d", label) for label in labels):
        return False
    ranges = filter(None, map(_age_range, labels))
    return any(
        one.youngest <= other.oldest and other.youngest <= one.oldest
        for one, other in combinations(ranges, 2)
    )


def _age_range(label: str) -> _AgeRange | None:
    """The ages that a label such as "18-64", "under 18" or "65+" may hold. None for those of unknown age."""
    label = label.lower()
    ages = [int(digits) for digits in re.findall(r"\d+", label)]
    if not ages:
        if re.search("unknown|not |missing", label):
            return None
        # "Adults" beside "65+" may hold it.
        return _AgeRange(0, OLDER_THAN_ANYONE)
    youngest = ages[0]
    oldest = ages[-1]
    if re.search("<|under", label):
        youngest = 0
        oldest -= 1
    if re.search(r"\+|>|over|plus", label):
        oldest = OLDER_THAN_ANYONE
    return _AgeRange(youngest, oldest)
