"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
import zlib
from string import ascii_uppercase

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from wardcast.core.errors import InputError, quoted
from wardcast.core.limits import LIMITS, check_size
from wardcast.counts.text.cells import Grid, as_text

# .xlsx and .ods files are zip archives. .xls files, and any with a password, are OLE compound files.
ZIP_START = b"PK\x03\x04"
OLE_START = b"\xd0\xcf\x11\xe0"
ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
SIGNS_OF_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
# The column letters and row number of a cell with a value. Formatting alone often runs to a sheet's end.
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')


def workbook_grids(name: str, content: bytes) -> list[Grid]:
    """A grid for each sheet, indexed by its own row numbers. A cell that holds an error is empty."""
    try:
        if content.startswith(ZIP_START):
            _check_archive(name, zipfile.ZipFile(io.BytesIO(content)))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            sheet: workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in workbook.sheet_names
        }
    except InputError:
        raise
    except SIGNS_OF_DAMAGE as error:
        problem = (
            "has a password" if ENCRYPTED_STREAM in content else "is damaged, cut short or not a workbook"
        )
        raise InputError(
            f"{name} {problem}. Open it, and save it again as a plain .xlsx or CSV file."
        ) from error

    grids = []
    for sheet, rows in sheets.items():
        cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
        grids.append(Grid(f"{name}, sheet {quoted(sheet)}", as_text(cells), sheet=sheet))
    return grids


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one cell far away can ask for more memory than there is."""
    check_size(name, "unpacked bytes", sum(entry.file_size for entry in archive.infolist()))
    cells = 0
    for entry in archive.namelist():
        if entry.startswith("xl/worksheets/") and entry.endswith(".xml"):
            rows, columns = _extent(archive.read(entry), LIMITS["workbook cells"] - cells)
            cells += rows * columns
            check_size(name, "columns", columns)
            check_size(name, "workbook cells", cells)


def _extent(sheet_xml: bytes, most_cells: int) -> tuple[int, int]:
    """The rows and columns up to a sheet's last filled cell. Counting stops once they pass `most_cells`."""
    rows = 0
    columns = 0
    for cell in FILLED_CELL.finditer(sheet_xml):
        columns = max(columns, _column_number(cell[1]))
        rows = max(rows, int(cell[2]))
        if rows * columns > most_cells:
            break
    return rows, columns


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = number * len(ascii_uppercase) + letter - ord("A") + 1
    return number
