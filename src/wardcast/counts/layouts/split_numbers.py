"""Mending numbers such as 1,016 that were written to a CSV file without quotation marks."""

import math
import re
from itertools import combinations

import pandas as pd

from wardcast.counts.text.cells import as_text

LEADING_DIGITS = re.compile(r"[1-9]\d{0,2}")
GROUP_OF_THREE = re.compile(r"\d{3}(\.\d+)?")
NUMBER = re.compile(r"\d+(\.\d+)?")
# Each row is weighed by itself, in every way that it could be joined. These bound the work.
MOST_ROWS = 50_000
MOST_JOINS = 8
# A joined number must be within this factor of the same column's in the row beside it.
LARGEST_JUMP = 3
# And the best way must fit by this factor better than the next.
LEAST_MARGIN = 2

Row = list[str]


def with_numbers_joined(body: pd.DataFrame, width: int) -> pd.DataFrame | None:
    """The rows, each within `width` cells. None if any cannot be mended beyond doubt.

    Each is judged by the one beside it, working outwards from a row that can be read in only one way.
    """
    if len(body) > MOST_ROWS:
        return None
    ways = [_ways(list(row), width) for row in body.to_numpy(object)]
    sure = [index for index, each in enumerate(ways) if len(each) == 1 and _numbers(each[0])]
    if len(ways) < 2 or not sure or not all(ways):
        return None
    rows = {sure[0]: ways[sure[0]][0]}
    for step, end in ((1, len(ways)), (-1, -1)):
        # The latest row with each set of labels, so that places that take turns are compared with their own.
        latest = {_labels(rows[sure[0]]): rows[sure[0]]}
        beside = rows[sure[0]]
        for index in range(sure[0] + step, end, step):
            best = _best(ways[index], latest.get(_labels(ways[index][0]), beside))
            if best is None:
                return None
            rows[index] = best
            if _numbers(best):
                beside = best
                latest[_labels(best)] = best
    mended = [rows[index] for index in range(len(ways))]
    # With no whole row to compare, an extra column with no header would look the same.
    if not any(
        row == list(original[:width]) or "0" in {cell[:1] for cell in original if len(cell) == 3}
        for row, original in zip(mended, body.to_numpy(object), strict=True)
        if _numbers(row)
    ):
        return None
    padding = [""] * (body.shape[1] - width)
    return as_text(pd.DataFrame([row + padding for row in mended], body.index, dtype=object))


def _ways(row: Row, width: int) -> list[Row]:
    """Every way to join neighbouring cells that leaves none past `width`, and none such as "016" alone."""
    if not _numbers(row):
        return [row[:width]]
    joins = [
        position
        for position in range(1, len(row))
        if GROUP_OF_THREE.fullmatch(row[position]) and LEADING_DIGITS.fullmatch(row[position - 1])
    ]
    if len(joins) > MOST_JOINS:
        return []
    ways = []
    for count in range(len(joins) + 1):
        for chosen in combinations(joins, count):
            cells: Row = []
            for position, cell in enumerate(row):
                cells.append(cells.pop() + cell if position in chosen else cell)
            cells += [""] * count
            has_stray_group = any(row[each].startswith("0") for each in joins if each not in chosen)
            if not any(cells[width:]) and not has_stray_group:
                ways.append(cells[:width])
    return ways


def _numbers(row: Row) -> dict[int, float]:
    return {position: float(cell) for position, cell in enumerate(row) if NUMBER.fullmatch(cell)}


def _labels(row: Row) -> tuple[str, ...]:
    return tuple(cell for cell in row if cell[:1].isalpha())


def _best(ways: list[Row], beside: Row) -> Row | None:
    if len(ways) == 1:
        return ways[0]
    known = _numbers(beside)

    def distance(row: Row) -> float:
        """The sum of the log ratios to the row beside. A cell that only one of them has counts as a jump."""
        numbers = _numbers(row)
        ratios = [abs(math.log((numbers[each] + 1) / (known[each] + 1))) for each in numbers.keys() & known]
        return sum(ratios) + math.log(LARGEST_JUMP) * len(numbers.keys() ^ known)

    best, second, *_ = sorted(ways, key=distance)
    return best if distance(second) - distance(best) >= math.log(LEAST_MARGIN) else None
