"""Run as a script: loads the workbooks on standard input, and writes their cells to standard output.

Calamine loads a sheet as a full rectangle, and aborts its process if the memory for that is refused. So it
gets a process of its own. This imports nothing else of wardcast's, in order to start quickly.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

# Enough for a workbook at the limit on cells.
MOST_MEMORY_BYTES = 1_200_000_000
# In a sheet wider than this, empty columns are dropped. They lie between the table and some stray cell.
WIDEST_SHEET_KEPT_WHOLE = 256
# Real workbooks pack a few filled cells into a byte. An .ods file can repeat one a million times.
MOST_CELLS_PER_BYTE = 20
CELLS_ALWAYS_ALLOWED = 200_000

# A sheet's name, whether it is hidden, and its filled rows by their numbers.
Sheet = tuple[str, bool, dict[int, list[Any]]]


def _sheets(content: bytes, limits: dict[str, int]) -> list[Sheet] | str:
    """Its sheets, or the key of the limit that it passes."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if len(workbook.sheet_names) > limits["sheets or files"]:
        return "sheets or files"
    sheets = []
    cells = 0
    filled_cells = 0
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if last_column >= limits["columns"]:
            return "columns"
        if cells > limits["workbook cells"]:
            return "workbook cells"
        rows = _filled_rows(sheet)
        filled_cells += sum(len(row) - row.count("") for row in rows.values())
        if filled_cells > CELLS_ALWAYS_ALLOWED + MOST_CELLS_PER_BYTE * len(content):
            return "repeated cells"
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, rows))
    return sheets


def _filled_rows(sheet: CalamineSheet) -> dict[int, list[Any]]:
    numbered = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    rows: dict[int, list[Any]] = {number: row for number, row in numbered if row.count("") < len(row)}
    if not any(len(row) > WIDEST_SHEET_KEPT_WHOLE for row in rows.values()):
        return rows
    columns = [column for column in zip(*rows.values(), strict=True) if column.count("") < len(column)]
    return dict(zip(rows, map(list, zip(*columns, strict=True)), strict=True))


def _limit_resources() -> None:
    """Windows has no such limits, and a lower one may be set already. A failure is then still contained."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY_BYTES, MOST_MEMORY_BYTES))


def main() -> None:
    """Write one result for each workbook, as soon as it is known. None stands for a damaged one."""
    _limit_resources()
    contents, limits = pickle.load(sys.stdin.buffer)
    for content in contents:
        result: list[Sheet] | str | None
        try:
            result = _sheets(content, limits)
        except MemoryError:
            return
        # A panic in calamine is no Exception.
        except BaseException:
            result = None
        pickle.dump(result, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
