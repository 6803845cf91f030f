"""Workbooks: .xlsx, .xls and .ods."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from string import ascii_uppercase

import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.files import COPY_THE_TABLE, HeldFile
from wardcast.core.limits import LIMITS, check_size
from wardcast.counts.formats import workbook_process
from wardcast.counts.formats.folders import SAFE_COMPRESSIONS, SIGNS_OF_DAMAGE
from wardcast.counts.formats.workbook_process import Sheet
from wardcast.counts.text.cells import Grid, as_text

# .xlsx and .ods files are zip archives. .xls files, and any with a password, are OLE compound files.
ZIP_START = b"PK\x03\x04"
OLE_START = b"\xd0\xcf\x11\xe0"
ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
WORD_STREAM = "WordDocument".encode("utf-16-le")
WORKBOOK_STREAM = "Workbook".encode("utf-16-le")
# Every document of Microsoft's or LibreOffice's has one of these.
DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml"}
OTHER_DOCUMENTS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint file"}
OPEN_SPREADSHEET_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
TEXT_DOCUMENT_TYPE = b"application/vnd.oasis.opendocument.text"
# The column letters and row number of a cell with a value. Formatting alone often runs to a sheet's end.
FILLED_CELL = re.compile(rb'<(?:\w{1,9}:)?c [^<>]{0,99}?r="([A-Z]{1,3})(\d{1,9})"[^<>]{0,99}(?<!/)>')
# How each format says that its days are counted from 1904. In .xls, it is the record 0x22 with the value 1.
FROM_1904 = {
    "xl/workbook.xml": re.compile(rb'date1904="(1|true)"'),
    "content.xml": re.compile(rb'null-date [^<>]{0,99}"1904-'),
}
XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00"
BYTES_SEARCHED_FOR_1904 = 1_000_000
# Far longer than any workbook within the limits takes.
LONGEST_LOAD_SECONDS = 300
SAVE_AGAIN = "Open it, and save it again as a plain .xlsx or CSV file."


def is_plain_zip(content: bytes) -> bool:
    """Whether it is a zip file that is no workbook or other document."""
    if content.startswith(ZIP_START):
        with suppress(*SIGNS_OF_DAMAGE):
            return DOCUMENT_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    return False


def workbook_grids(files: list[HeldFile]) -> list[Grid]:
    """A grid for each sheet of each, indexed by its own row numbers. A cell that holds an error is empty."""
    unpacked_bytes = 0
    are_from_1904 = []
    for file in files:
        size, is_from_1904 = _inspected(file)
        unpacked_bytes += size
        check_size(file.name, "unpacked bytes", unpacked_bytes)
        are_from_1904.append(is_from_1904)

    grids: list[Grid] = []
    cells = 0
    for file, is_from_1904, sheets in zip(files, are_from_1904, _loaded(files), strict=True):
        for sheet, is_hidden, rows in sheets:
            frame = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
            cells += frame.size
            check_size(file.name, "workbook cells", cells)
            check_size(file.name, "sheets or files", len(grids) + 1)
            name = f"{file.name}, sheet {quoted(sheet)}"
            grids.append(
                Grid(name, as_text(frame), sheet=sheet, is_hidden=is_hidden, is_from_1904=is_from_1904)
            )
    return grids


def _loaded(files: list[HeldFile]) -> Iterator[list[Sheet]]:
    """Each workbook's sheets. One process loads them all, and a crash ends only that."""
    if not files:
        return
    request = pickle.dumps(([file.content for file in files], LIMITS))
    # -P keeps the script's folder, whose names could hide the standard library's, off the path.
    command = [sys.executable, "-P", str(workbook_process.__file__)]
    try:
        reply = subprocess.run(
            command, input=request, capture_output=True, timeout=LONGEST_LOAD_SECONDS, check=False
        ).stdout
    except subprocess.TimeoutExpired as error:
        reply = error.stdout or b""
    stream = io.BytesIO(reply)
    for file in files:
        try:
            result = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            raise InputError(
                f"{file.name} needs too much memory to open. A stray cell far from the table can do that. "
                "Copy the table to a new workbook, or save it as CSV."
            ) from None
        if result is None:
            raise _unopenable(file)
        if isinstance(result, str):
            if result in LIMITS:
                check_size(file.name, result, LIMITS[result] + 1)
            raise InputError(f"{file.name} repeats its cells far more than any table does. {SAVE_AGAIN}")
        yield result


def _unopenable(file: HeldFile) -> InputError:
    # Calamine gives one error for both.
    if OPEN_SPREADSHEET_TYPE in file.content:
        return InputError(
            f"{file.name} is damaged, or has a stray cell far from its table. "
            "Copy the table to a new workbook, or save it as CSV."
        )
    has_password = ENCRYPTED_STREAM in file.content
    problem = "has a password" if has_password else "is damaged, cut short or not a workbook"
    return InputError(f"{file.name} {problem}. {SAVE_AGAIN}")


def _inspected(file: HeldFile) -> tuple[int, bool]:
    """Its unpacked size, and whether it counts days from 1904. What is plainly no use is refused unloaded."""
    content = file.content
    if not content.startswith(ZIP_START):
        if WORD_STREAM in content and WORKBOOK_STREAM not in content:
            raise InputError(f"{file.name} is a Word document. {COPY_THE_TABLE}")
        return len(content), XLS_FROM_1904 in content[:BYTES_SEARCHED_FOR_1904]
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(entry.file_size for entry in archive.infolist())
        check_size(file.name, "unpacked bytes", size)
        _refuse_other_document(file.name, archive)
        _check_extent(file.name, archive)
        parts = FROM_1904.keys() & archive.namelist()
        return size, any(FROM_1904[part].search(_start_of(archive, part)) for part in parts)
    except InputError:
        raise
    except SIGNS_OF_DAMAGE as error:
        raise _unopenable(file) from error


def _start_of(archive: zipfile.ZipFile, part: str, size: int = BYTES_SEARCHED_FOR_1904) -> bytes:
    """Never more than `size` is unpacked, whatever size the archive claims."""
    if archive.getinfo(part).compress_type not in SAFE_COMPRESSIONS:
        raise zipfile.BadZipFile
    with archive.open(part) as stream:
        return stream.read(size)


def _refuse_other_document(name: str, archive: zipfile.ZipFile) -> None:
    parts = archive.namelist()
    kinds = [kind for part, kind in OTHER_DOCUMENTS.items() if part in parts]
    if "mimetype" in parts and _start_of(archive, "mimetype") == TEXT_DOCUMENT_TYPE:
        kinds.append("a text document")
    if kinds:
        raise InputError(f"{name} is {kinds[0]}. {COPY_THE_TABLE}")


def _check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one cell far away can ask for more memory than there is."""
    cells = 0
    for entry in archive.infolist():
        if entry.filename.startswith("xl/worksheets/") and entry.filename.endswith(".xml"):
            sheet_xml = _start_of(archive, entry.filename, entry.file_size)
            rows, columns = _extent(sheet_xml, LIMITS["workbook cells"] - cells)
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
