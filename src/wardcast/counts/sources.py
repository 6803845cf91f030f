"""From a file's bytes, or a data frame, to grids of cells as text."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from wardcast.core.errors import InputError, quoted

Source = str | Path | pd.DataFrame

LARGEST_FILE_BYTES = 500_000_000
SEPARATORS = ",;\t|"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Grid:
    """Cells as text, indexed by the line or row number that the user sees."""

    name: str
    cells: pd.DataFrame
    row_word: str = "row"
    sheet: str | None = None
    separator: str | None = None
    notes: list[str] = field(default_factory=list)

    def place(self, row: object) -> str:
        return f"{self.name}, {self.row_word} {row}"


def read_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet. The content decides the format, since endings often mislead."""
    if isinstance(source, pd.DataFrame):
        return [_frame_grid(source)]
    path = Path(source)
    content = read_bytes(path)
    if content.startswith(WORKBOOK_STARTS):
        return _workbook_grids(path.name, content)
    text, notes = decode(path.name, content, encoding)
    return [_text_grid(path.name, text, notes)]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            content = (gzip.GzipFile(fileobj=file) if packed else file).read(LARGEST_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or incomplete gzip file. Fetch it again.") from error
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name and the folder.") from error
    if len(content) > LARGEST_FILE_BYTES:
        raise InputError(f"{path} holds over {LARGEST_FILE_BYTES // 10**6} MB. Keep only the rows you need.")
    return content


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was a guess."""
    marked = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    known = encoding or marked
    if not known and content[:200].count(0) > len(content[:200]) / 3:
        known = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for codec in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(codec).lstrip("\ufeff")
        except LookupError as error:
            raise InputError(f"--encoding: {quoted(codec)} is unknown. Try utf-8 or cp1252.") from error
        except UnicodeError:
            continue
        if codec == "cp1252" and not known:
            _refuse_mixed_encodings(name, content)
        if 0 < text.count("\0") < 5:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{name}, line {line}: there is a NUL character, so the file may be damaged. Export it again."
            )
        if "\0" in text or text.lstrip()[:15].lower().startswith(("%pdf", "<!doctype", "<html", "<?xml")):
            raise InputError(f"{name} is a PDF, a web page or other data, not plain text or a workbook.")
        guessed = codec == "cp1252" and not known
        return text, [
            "The text is not UTF-8 and was read as cp1252. If names look wrong, use --encoding."
        ] * guessed
    raise InputError(
        f"{name} is not text in {known or 'UTF-8 or cp1252'}. Save it as UTF-8, or give --encoding."
    )


def _refuse_mixed_encodings(name: str, content: bytes) -> None:
    """Mostly valid UTF-8 would be garbled if it were read as cp1252."""
    text = content.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) > text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name}, line {line}: a character is not UTF-8, though the rest is. Retype it, "
            "or give --encoding."
        )


def _text_grid(name: str, text: str, notes: list[str]) -> Grid:
    declared = re.match(r'"?sep=(.)"?\r?\n', text)
    separator = (
        declared[1] if declared else max(SEPARATORS, key=lambda mark: _regularity(text[:20_000], mark))
    )
    reader = csv.reader(
        io.StringIO(text.rstrip("\x1a"), newline=""), delimiter=separator, skipinitialspace=True
    )
    rows, line = {}, 1
    try:
        for row in reader:
            if reader.line_num - line > 10:
                raise csv.Error
            rows[line], line = row, reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quotation mark opens and is not closed. Remove it."
        ) from error
    width = max(map(len, rows.values()), default=0)
    cells = pd.DataFrame(
        [row + [""] * (width - len(row)) for row in rows.values()], index=list(rows), dtype=object
    )
    return Grid(name, _as_text(cells), "line", separator=separator, notes=notes)


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """How many lines a separator splits into the same number of cells, and that number."""
    lines = csv.reader(sample.splitlines(), delimiter=separator)
    widths = Counter(len(row) for row in lines if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _workbook_grids(name: str, content: bytes) -> list[Grid]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            sheet: workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in workbook.sheet_names
        }
    except CalamineError as error:
        raise InputError(
            f"{name} is damaged, has a password or is not a workbook. "
            "Open it and save it again as .xlsx or CSV."
        ) from error
    return [
        Grid(
            f"{name}, sheet {quoted(sheet)}",
            _as_text(pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)),
            sheet=sheet,
        )
        for sheet, rows in sheets.items()
    ]


def _frame_grid(frame: pd.DataFrame) -> Grid:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    body = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1)).astype(object)
    header = pd.DataFrame([[str(name) for name in frame.columns]], dtype=object)
    return Grid("the data frame", _as_text(pd.concat([header, body])))


def _as_text(cells: pd.DataFrame) -> pd.DataFrame:
    """Trimmed text in every cell, without the rows that are wholly empty."""
    columns = {}
    for position in cells:
        codes, values = pd.factorize(cells[position])
        columns[position] = pd.Series([*map(_cell_text, values), ""], dtype=object).to_numpy()[codes]
    text = pd.DataFrame(columns, index=cells.index, dtype=object)
    return text[(text != "").any(axis=1)]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal marks a true number as one that no thousands separator could explain.
        return f"{value:.0f}" if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", str(value))
    return " ".join(re.sub("[\u200b\ufeff]", "", str(value)).split())
