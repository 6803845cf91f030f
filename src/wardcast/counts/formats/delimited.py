"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError
from wardcast.core.files import decode
from wardcast.core.limits import LIMITS, check_size
from wardcast.counts.text.cells import FEWEST_ROWS_FOR_CATEGORIES, Grid, as_text

SEPARATORS = ",;\t|"
# Excel's way of naming the separator, on the first line.
DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t|])"?\r?\n')
DOS_END_OF_FILE = b"\x1a"
# The separator and the width are judged from the start of the file, so that a large one costs no more.
SAMPLED_BYTES = 100_000
SAMPLED_LINES = 300
# Plain ASCII needs no decoding, but its start may still show it to be a PDF or a web page.
BYTES_CHECKED_OF_ASCII = 2000
# A cell with more lines than this has probably swallowed rows, after a quotation mark left open.
MOST_LINES_IN_A_CELL = 10
UNCLOSED_QUOTE = "a quotation mark opens and is not closed. Remove it."


def text_grid(name: str, content: bytes, encoding: str | None) -> Grid:
    """The file's cells, indexed by the line on which each row starts."""
    lines = content.count(b"\n") or content.count(b"\r")
    check_size(name, "rows", lines)
    content, notes = _as_utf8(name, content, encoding)
    content = content.rstrip(DOS_END_OF_FILE)

    sample = content[:SAMPLED_BYTES].decode(errors="ignore")
    separator = _find_separator(sample)
    width = 1 + max(line.count(separator) for line in re.split("[\r\n]", sample))
    _check_shape(name, lines, width)

    cells = None
    is_large = len(content) > len(sample)
    if is_large and b'"' not in content:
        cells = _parse_with_arrow(content, separator, width)
    if cells is None:
        cells = _parse_with_pandas(name, content, separator, lines, width)
        cells = _indexed_by_line(name, cells, lines)
    return Grid(name, as_text(cells), "line", separator=separator, notes=notes)


def _as_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The content in UTF-8, and a note if its encoding was a guess."""
    if not encoding and content.isascii() and b"\0" not in content:
        decode(name, content[:BYTES_CHECKED_OF_ASCII])
        return content, []
    text, notes = decode(name, content, encoding)
    return text.encode(errors="replace"), notes


def _find_separator(sample: str) -> str:
    declared = DECLARED_SEPARATOR.match(sample)
    if declared:
        return declared[1]
    return max(SEPARATORS, key=lambda separator: _regularity(sample, separator))


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """How many lines a separator splits into the same number of cells, and that number."""
    rows = csv.reader(sample.splitlines()[:SAMPLED_LINES], delimiter=separator)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _check_shape(name: str, lines: int, width: int) -> None:
    check_size(name, "columns", width)
    check_size(name, "cells", width * lines)


def _parse_with_arrow(content: bytes, separator: str, width: int) -> pd.DataFrame | None:
    """Several times quicker on a large file. None unless every line is as wide as the rest."""
    import pyarrow
    from pyarrow import csv as arrow_csv

    names = [str(position) for position in range(width)]
    categories = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        table = arrow_csv.read_csv(
            pyarrow.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, categories)),
        )
    except pyarrow.ArrowInvalid:
        return None
    cells = pd.DataFrame(table.to_pandas())
    return cells.set_axis(range(width), axis=1).set_axis(range(1, len(cells) + 1))


def _parse_with_pandas(name: str, content: bytes, separator: str, lines: int, width: int) -> pd.DataFrame:
    """Starts again, with more columns, whenever a line proves wider than `width`."""
    while True:
        # An empty first row of full width keeps pandas from guessing one, and numbers the rows from 1.
        first_row = separator.encode() * (width - 1) or b'""'
        try:
            return pd.read_csv(
                io.BytesIO(b"\n".join([first_row, content])),
                sep=separator,
                header=None,
                dtype=object if lines < FEWEST_ROWS_FOR_CATEGORIES else "category",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            wider_line = re.search(r"saw (\d+)", str(error))
            if not wider_line:
                raise _unparsable(name, error) from error
        # Doubling keeps the attempts few when line after line is wider.
        doubled = min(2 * width, LIMITS["columns"])
        width = max(int(wider_line[1]), doubled, width + 1)
        _check_shape(name, lines, width)


def _unparsable(name: str, error: pd.errors.ParserError) -> InputError:
    row = re.search(r"row (\d+)", str(error))
    if row:
        return InputError(f"{name}, line {row[1]}: {UNCLOSED_QUOTE}")
    return InputError(f"{name} is not a table of text. Save it again as CSV.")


def _indexed_by_line(name: str, cells: pd.DataFrame, lines: int) -> pd.DataFrame:
    """A quoted cell may hold line breaks, which move every later row down the file."""
    # With the empty first row, there are more rows than line breaks unless some cell holds one.
    if len(cells) > lines:
        return cells
    breaks_in_row = np.zeros(len(cells), np.int64)
    for position in cells:
        column = cells[position].astype("category").cat
        breaks_in_row += np.array([text.count("\n") for text in column.categories])[column.codes]
    breaks_above = np.cumsum(breaks_in_row) - breaks_in_row
    cells = cells.set_axis(cells.index + breaks_above)
    if breaks_in_row.max() > MOST_LINES_IN_A_CELL:
        raise InputError(f"{name}, line {cells.index[int(breaks_in_row.argmax())]}: {UNCLOSED_QUOTE}")
    return cells
