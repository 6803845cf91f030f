"""Counts as people write them."""

import math
import re
from collections.abc import Iterable

from wardcast.core.errors import InputError, quoted

UNKNOWN = re.compile(
    r"|n/?a|n\.a\.|#n/a|nan|null|none|missing|unknown|not (reported|available)"
    r"|[-–—*:.?]+|< ?\d+|-9{3,}(\.0+)?",
    re.IGNORECASE,
)
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?([1-9]\d{{0,2}}([{groups} '’]\d\d)*([{groups} '’]\d{{3}})+|\d+|(?=[{decimal}]\d))"
        rf"([{decimal}]\d*)?(e[+-]?\d{{1,2}})?",
        re.IGNORECASE,
    )
    for decimal, groups in ((".", ","), (",", "."))
}


def parse_number(text: str, decimal: str) -> float | None:
    """The number; NaN for a mark that means unknown; None for anything else."""
    if UNKNOWN.fullmatch(text):
        return math.nan
    text = text.lstrip("'").replace("−", "-")
    if len(text) > 40 or not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))


def parse_numbers(
    cells: Iterable[str], decimal: str | None, usual: str, place: str
) -> dict[str, float | None]:
    """Each distinct cell's number, with the decimal mark decided from the whole column.

    `usual` is the mark that goes with the file's separator.
    """
    distinct = list(dict.fromkeys(cells))
    first, second = (
        {cell: parse_number(cell, mark) for cell in distinct}
        for mark in sorted(".,", key=(decimal or usual).__ne__)
    )
    first_failures, second_failures = (list(reading.values()).count(None) for reading in (first, second))
    if decimal or first_failures < second_failures:
        return first
    if second_failures < first_failures:
        return second
    # Counts are whole, so a thousands separator is believed; three decimals that could be one are not.
    known = [cell for cell in distinct if not UNKNOWN.fullmatch(cell)]
    doubtful = [cell for cell in known if first[cell] != second[cell] and usual in cell]
    if doubtful and not all(cell.endswith(f"{usual}000") for cell in known):
        raise InputError(
            f"{place}: {quoted(doubtful[0])} could hold decimals or thousands. "
            'Give the decimal mark as --decimal "." or --decimal ",".'
        )
    return first
