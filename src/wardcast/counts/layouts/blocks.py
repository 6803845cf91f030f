"""Tables stacked on one sheet, each under a label of its own. Each is then read as a sheet of that name."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.limits import LIMITS
from wardcast.counts.layouts.header_rows import find_header_rows, top_rows
from wardcast.counts.text.cells import Grid
from wardcast.counts.text.dates import parses_as_date
from wardcast.counts.text.numbers import is_number

# Blocks are typed by hand, so a longer sheet is spared the search.
MOST_ROWS = 100_000


def split_blocks(grid: Grid, named: set[str]) -> list[Grid]:
    """A grid for each block, or else just this one. `named` holds the user's headers, case-folded."""
    if len(grid.cells) > MOST_ROWS or grid.cells.shape[1] < 2:
        return [grid]
    cells = grid.cells.to_numpy(object)
    is_alone = (cells != "").sum(axis=1) == 1
    # A label is the last lone cell before a row of a table.
    starts = np.flatnonzero(is_alone[:-1] & ~is_alone[1:])
    labels = {int(row): max(cells[row]) for row in starts}
    labels = {row: text for row, text in labels.items() if not is_number(text)}
    if not 1 < len(set(labels.values())) == len(labels) <= LIMITS["sheets or files"]:
        return [grid]
    try:
        first, last = find_header_rows(grid, top_rows(grid), named)
    except InputError:
        return [grid]

    rows = list(labels)
    # Either the header is given once, above the first label, or each block has its own.
    shares_header = rows[0] == last + 1
    header_cells = set(cells[last]) - {""}
    repeats_header = first - 1 in rows and all(
        not header_cells.isdisjoint(cells[row + 1 + last - first])
        for row in rows
        if first - 1 < row < len(cells) - 1 - last + first
    )
    if not shares_header and not repeats_header:
        return [grid]
    if (
        shares_header
        and any(map(parses_as_date, labels.values()))
        and any(map(parses_as_date, cells[last + 2]))
    ):
        # These are days with no counts, among days that have them.
        return [grid]

    rows = [row for row in rows if row >= first - 1]
    above = grid.cells.iloc[: rows[0]]
    blocks = []
    for start, end in zip(rows, [*rows[1:], len(cells)], strict=True):
        block = pd.concat([above, grid.cells.iloc[start + 1 : end]])
        label = labels[start]
        blocks.append(replace(grid, name=f"{grid.name}, block {quoted(label)}", cells=block, sheet=label))
    return blocks if len(blocks) > 1 else [grid]
