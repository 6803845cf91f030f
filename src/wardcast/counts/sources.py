"""From a file's bytes, standard input or a data frame, to grids of cells as text."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from wardcast.core.errors import InputError, quoted
from wardcast.core.files import STANDARD_INPUT, File, decode, file_of, read_bytes
from wardcast.core.limits import LIMITS, check_size
from wardcast.counts.text.cells import Grid, as_text

Source = str | File | pd.DataFrame

SEPARATORS = ",;\t|"
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MOST_LINES_IN_A_CELL = 10


def read_grids(source: Source, encoding: str | None) -> list[Grid]:
    """With plain strings in the cells, for small files."""
    return [replace(grid, cells=grid.cells.astype(object)) for grid in read_compact_grids(source, encoding)]


def read_compact_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet. The content decides the format, since endings often mislead."""
    if isinstance(source, pd.DataFrame):
        return [_frame_grid("the data frame", source)]
    file = file_of(source)
    name, content = "standard input" if file == STANDARD_INPUT else file.name, read_bytes(file)
    if content.startswith(WORKBOOK_STARTS):
        return _workbook_grids(name, content)
    if content.startswith(b"PAR1"):
        return [_parquet_grid(name, content)]
    lines = content.count(b"\n") or content.count(b"\r")
    check_size(name, "rows", lines)
    notes: list[str] = []
    if encoding or not content.isascii() or b"\0" in content:
        text, notes = decode(name, content, encoding)
        content = text.encode(errors="replace")
    else:
        decode(name, content[:2000])
    return [_text_grid(name, content.rstrip(b"\x1a"), lines, notes)]


def _text_grid(name: str, content: bytes, lines: int, notes: list[str]) -> Grid:
    sample = content[:100_000].decode(errors="ignore")
    declared = re.match(r'"?sep=([,;\t|])"?\r?\n', sample)
    separator = declared[1] if declared else max(SEPARATORS, key=lambda mark: _regularity(sample, mark))
    width = max((line.count(separator) for line in re.split("[\r\n]", sample)), default=0) + 1
    check_size(name, "columns", width)
    check_size(name, "cells", width * lines)
    if (
        len(content) > len(sample)
        and b'"' not in content
        and (plain := _plain_cells(content, separator, width)) is not None
    ):
        return Grid(name, as_text(plain), "line", separator=separator, notes=notes)
    cells = None
    while cells is None:
        check_size(name, "columns", width)
        check_size(name, "cells", width * lines)
        # A first row of that width keeps pandas from guessing one, and numbers the lines from 1.
        padded = io.BytesIO(
            b"".join([separator.encode() * (width - 1), b"\n" if width > 1 else b'""\n', content])
        )
        try:
            cells = pd.read_csv(
                padded,
                sep=separator,
                header=None,
                dtype="category",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), min(2 * width, LIMITS["columns"]), width + 1)
                continue
            row = re.search(r"row (\d+)", str(error))
            problem = (
                f", line {row[1]}: a quotation mark opens and is not closed. Remove it"
                if row
                else " is not a table of text. Save it again as CSV"
            )
            raise InputError(f"{name}{problem}.") from error
    breaks = np.zeros(len(cells), np.int64)
    for position in cells if len(cells) <= lines else ():
        breaks += np.array([text.count("\n") for text in cells[position].cat.categories])[
            cells[position].cat.codes
        ]
    if breaks.any():
        cells.index += np.cumsum(breaks) - breaks
    if breaks.max() > MOST_LINES_IN_A_CELL:
        raise InputError(
            f"{name}, line {cells.index[int(breaks.argmax())]}: "
            "a quotation mark opens and is not closed. Remove it."
        )
    return Grid(name, as_text(cells), "line", separator=separator, notes=notes)


def _plain_cells(content: bytes, separator: str, width: int) -> pd.DataFrame | None:
    """Arrow is several times quicker on a large file, but needs every line to be as wide as the rest."""
    import pyarrow
    from pyarrow import csv as arrow_csv

    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pyarrow.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.dictionary(pyarrow.int32(), pyarrow.string()))
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    return pd.DataFrame(table.to_pandas()).set_axis(range(width), axis=1).set_axis(range(1, len(table) + 1))


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """How many lines a separator splits into the same number of cells, and that number."""
    lines = csv.reader(sample.splitlines()[:300], delimiter=separator)
    widths = Counter(len(row) for row in lines if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _workbook_grids(name: str, content: bytes) -> list[Grid]:
    try:
        if content.startswith(WORKBOOK_STARTS[0]):
            _check_archive(name, zipfile.ZipFile(io.BytesIO(content)))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            sheet: workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in workbook.sheet_names
        }
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        problem = (
            "has a password"
            if "EncryptedPackage".encode("utf-16-le") in content
            else "is damaged, cut short or not a workbook"
        )
        raise InputError(
            f"{name} {problem}. Open it, and save it again as a plain .xlsx or CSV file."
        ) from error
    return [
        Grid(
            f"{name}, sheet {quoted(sheet)}",
            as_text(pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)),
            sheet=sheet,
        )
        for sheet, rows in sheets.items()
    ]


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can ask for more memory than there
    is.
    """
    check_size(name, "unpacked bytes", sum(entry.file_size for entry in archive.infolist()))
    cells = 0
    for entry in archive.namelist():
        if entry.startswith("xl/worksheets/") and entry.endswith(".xml"):
            rows = columns = 0
            # Only cells with a value count: formatting alone often runs to a sheet's end.
            for found in re.finditer(
                rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>', archive.read(entry)
            ):
                columns = max(
                    columns, sum((letter - 64) * 26**power for power, letter in enumerate(found[1][::-1]))
                )
                rows = max(rows, int(found[2]))
                if cells + rows * columns > LIMITS["workbook cells"]:
                    break
            check_size(name, "columns", columns)
            check_size(name, "workbook cells", cells := cells + rows * columns)


def _parquet_grid(name: str, content: bytes) -> Grid:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        unpacked = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        for what, size in (
            ("rows", about.num_rows),
            ("columns", about.num_columns),
            ("cells", about.num_rows * about.num_columns),
            ("unpacked bytes", unpacked),
        ):
            check_size(name, what, size)
        return _frame_grid(name, file.read().to_pandas())
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{name} is a damaged Parquet file, or holds nested columns. Export it again as a flat table."
        ) from error


def _frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(each is not None and each not in frame.columns for each in frame.index.names):
        frame = frame.reset_index()
    levels, columns = frame.columns.nlevels, {}
    for position, header in enumerate(frame.columns):
        codes, values = pd.factorize(frame.iloc[:, position])
        cells = np.array([*(header if levels > 1 else [header]), *values, None], dtype=object)
        columns[position] = cells[
            np.concatenate([np.arange(levels), np.where(codes < 0, -1, codes + levels)])
        ]
    return Grid(name, as_text(pd.DataFrame(columns, index=range(1 - levels, len(frame) + 1), dtype=object)))
