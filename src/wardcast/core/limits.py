"""How large a file may be. Each is checked before the memory that it guards is taken."""

from wardcast.core.errors import InputError

LIMITS = {
    "bytes": 400_000_000,
    "unpacked bytes": 400_000_000,
    "rows": 6_000_000,
    "columns": 5000,
    "cells": 100_000_000,
    "workbook cells": 12_000_000,
    "sheets or files": 1200,
    "bytes in a zip file": 50_000_000,
}
# Dates further apart than these are taken for a mistyped year.
LONGEST_SPAN_YEARS = 40
LONGEST_GAP_YEARS = 5


def check_size(name: str, what: str, size: int) -> None:
    """Refuse the file called `name` if its `size` passes the limit on `what`, a key of `LIMITS`."""
    if size > LIMITS[what]:
        raise InputError(
            f"{name} has over {LIMITS[what]:,} {what}, which is the limit. "
            "Keep only the rows and columns that you need."
        )
