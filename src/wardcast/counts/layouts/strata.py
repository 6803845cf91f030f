"""Rows split by sex, age or anything else, so that nobody is counted twice."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed, quoted
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.assignment import position_of
from wardcast.counts.meaning.headers import STRATUM
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct, looked_up
from wardcast.counts.text.numbers import parse_number

EVERYONE = re.compile(
    r".*total.*|all( ages| sexes| persons| patients)?|both( sexes)?|persons|tous|overall|everyone",
    re.IGNORECASE,
)


def resolve_strata(layout: Layout, options: ReadOptions) -> tuple[Layout, list[int]]:
    """Keep a stratum's total rows where it has them. Also returns the columns whose rows must be added
    instead.
    """
    asked = [position_of(layout.name, layout.table.headers, header) for header in options.sum_over]
    used = {position for positions in layout.columns.values() for position in positions}
    added = []
    for position in dict.fromkeys(
        asked + [each for each in layout.table.matching(STRATUM) if each not in used]
    ):
        cells, header = layout.table.body[position], quoted(layout.table.headers[position])
        if len(labels := distinct(cells)) == 1:
            continue
        total = _total_label(layout, cells)
        if total is not None:
            layout = layout.without(
                (cells != total).to_numpy(), f"parts of the rows where {header} is {quoted(total)}"
            )
        elif position in asked or not _overlap(labels):
            added.append(position)
        else:
            raise InputError(
                f"{layout.name}: the groups in {header} may overlap ({listed(labels)}), "
                "so they cannot be added. "
                f"Keep one with --where {quoted(layout.table.headers[position] + '=VALUE')}, "
                f"or add them all with --sum-over {header}."
            )
    return layout, added


def _total_label(layout: Layout, cells: pd.Series) -> str | None:
    """The largest group, if it is called a total or if, on nine days in ten, it is the sum of the others
    within 3%.
    """
    name = next(each for each in layout.columns if each not in ("date", "location", "as_of"))
    column, dates = (layout.table.body[layout.columns[each][0]] for each in (name, "date"))
    counts = looked_up(column, {cell: parse_number(cell, ".") for cell in distinct(column)}, float)
    sums = pd.Series(counts).groupby([dates.to_numpy(), cells.to_numpy()]).sum().unstack(fill_value=0)
    sizes = sums.sum().sort_values(ascending=False, kind="stable")
    if called := [str(label) for label in sizes.index if EVERYONE.fullmatch(str(label))]:
        return called[0]
    largest = sums[sizes.index[0]]
    adds_up = np.isclose(largest, sums.sum(axis=1) - largest, rtol=0.03)[largest > 0]
    return str(sizes.index[0]) if len(sizes) > 2 and len(adds_up) and adds_up.mean() >= 0.9 else None


def _overlap(labels: list[str]) -> bool:
    spans: list[tuple[int, int]] = []
    has_ages = any(re.search(r"\d", label) for label in labels)
    for label in labels:
        ages = [int(each) for each in re.findall(r"\d+", label)]
        if not ages:
            # "Adults" beside "65+" may hold it.
            spans += [(0, 200)] * (has_ages and not re.search("unknown|not |missing", label.lower()))
            continue
        is_top, is_bottom = re.search(r"\+|>|over|plus", label.lower()), re.search("<|under", label.lower())
        spans.append((0 if is_bottom else ages[0], 200 if is_top else ages[-1] - bool(is_bottom)))
    # A bare 0 beside other codes is so often the total that it is never added unasked.
    return (
        "0" in labels
        or "" in labels
        or any(one[0] <= other[1] and other[0] <= one[1] for one, other in combinations(spans, 2))
    )
