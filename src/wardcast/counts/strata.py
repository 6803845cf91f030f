"""Rows split by sex, age or anything else, so that nobody is counted twice."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, listed, quoted
from wardcast.counts.assignment import position_of
from wardcast.counts.cells import distinct, looked_up
from wardcast.counts.headers import STRATUM
from wardcast.counts.layout import Layout
from wardcast.counts.numbers import parse_number
from wardcast.counts.options import ReadOptions

EVERYONE = re.compile(r"(all|total|both|persons|tous|overall)\b.*", re.IGNORECASE)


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
        total = next((label for label in labels if EVERYONE.fullmatch(label)), None) or _total_by_size(
            layout, cells
        )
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


def _total_by_size(layout: Layout, cells: pd.Series) -> str | None:
    """A code such as 0 stands for everyone if its counts are, within 3%, the sum of the others'."""
    name = next(each for each in layout.columns if each not in ("date", "location", "as_of"))
    column = layout.table.body[layout.columns[name][0]]
    counts = looked_up(column, {cell: parse_number(cell, ".") for cell in distinct(column)}, float)
    sums = pd.Series(counts).groupby(cells.to_numpy()).sum()
    largest = str(sums.idxmax())
    is_code = largest in ("", "0", "00", "T", "t")
    return largest if is_code and np.isclose(sums.max(), sums.sum() - sums.max(), rtol=0.03) else None


def _overlap(labels: list[str]) -> bool:
    spans = []
    for label in labels:
        ages = [int(each) for each in re.findall(r"\d+", label)]
        if not ages:
            continue
        is_top, is_bottom = re.search(r"\+|>|over|plus", label.lower()), re.search("<|under", label.lower())
        spans.append((0 if is_bottom else ages[0], 200 if is_top else ages[-1] - bool(is_bottom)))
    # A bare 0 beside other codes is so often the total that it is never added unasked.
    return (
        "0" in labels
        or "" in labels
        or any(one[0] <= other[1] and other[0] <= one[1] for one, other in combinations(spans, 2))
    )
