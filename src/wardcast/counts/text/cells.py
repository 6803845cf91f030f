"""Columns of text held as categories, so that work grows with the distinct cells and not with the rows."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.outputs import FORMULA_START

ZERO_WIDTH_SPACE = "\u200b"
BYTE_ORDER_MARK = "\ufeff"
# Categories have a cost for each column, which fewer rows than this do not repay.
FEWEST_ROWS_FOR_CATEGORIES = 1000


@dataclass(frozen=True)
class Grid:
    """One sheet, or one file of text, before any header is looked for.

    name: what messages call it.
    cells: trimmed text. Columns go by position, and rows by the line or row number that the user sees.
    row_word: "line" or "row", for messages.
    sheet: its name, in a workbook.
    separator: the mark between cells, in a file of text.
    notes: for the user, on how it was decoded.
    folder: the name of the folder or zip file that it is in.
    is_hidden: whether its workbook hides it.
    is_from_1904: whether its workbook counts days from 1904.
    """

    name: str
    cells: pd.DataFrame
    row_word: str = "row"
    sheet: str | None = None
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    folder: str | None = None
    is_hidden: bool = False
    is_from_1904: bool = False

    @property
    def file_name(self) -> str:
        """Without the sheet or the block."""
        return re.split(', (?:sheet|block) "', self.name)[0]

    @property
    def file_stem(self) -> str:
        """Its file's name, without the folder and the ending."""
        return PurePosixPath(self.file_name.removesuffix(".gz")).stem

    @property
    def whole_name(self) -> str:
        """What messages call all that was given."""
        return self.folder or self.file_name

    @property
    def usual_decimal(self) -> str:
        """The decimal mark to expect. Semicolons part the cells where commas are taken for decimals."""
        return "," if self.separator == ";" else "."

    def place(self, row: object) -> str:
        """How a message points to a row, such as "counts.csv, line 3"."""
        return f"{self.name}, {self.row_word} {row}"


def _coded(cells: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Each row's code, and the values that the codes stand for. A missing cell has code -1."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return cells.cat.codes.to_numpy(), list(cells.cat.categories)
    codes, values = pd.factorize(cells)
    return codes, list(values)


def distinct(cells: pd.Series) -> list[str]:
    """Each different cell, in order of first appearance."""
    codes, values = _coded(cells)
    return [values[code] for code in pd.unique(codes)]


def looked_up(cells: pd.Series, found: Mapping[str, Any], dtype: Any) -> np.ndarray:
    """Each row's entry in `found`. A cell that is not there gives NaN, NaT or False, as suits `dtype`."""
    codes, values = _coded(cells)
    entries = np.array([found.get(value) for value in values], dtype=dtype)
    return np.asarray(entries.take(codes))


def passing(cells: pd.Series, test: Callable[[str], object]) -> Flags:
    """For each row, whether its cell passes the test."""
    return looked_up(cells, {cell: bool(test(cell)) for cell in distinct(cells)}, bool)


def rewritten(cells: pd.Series, write: Callable[[Any], str]) -> pd.Series:
    """`write` of each cell, as sorted categories. Missing cells become empty text."""
    codes, values = _coded(cells)
    # The empty text goes last, where a missing cell's code of -1 finds it.
    written = np.array([*map(write, values), ""], dtype=object)
    new_codes, texts = pd.factorize(written, sort=True)
    # Taking from a short categorical keeps its narrow codes, which is quicker than to build a long one.
    short = pd.Categorical.from_codes(new_codes, pd.Index(texts, dtype=object))
    return pd.Series(short.take(codes), cells.index)


def as_text(cells: pd.DataFrame) -> pd.DataFrame:
    """Trimmed text in every cell, without the rows that are wholly empty."""
    if len(cells) < FEWEST_ROWS_FOR_CATEGORIES:
        # By type too, since True would otherwise pass for 1.
        cached_text = lru_cache(maxsize=None, typed=True)(_cell_text)
        values = cells.to_numpy(object)
        texts = np.where(pd.isna(values), "", np.frompyfunc(cached_text, 1, 1)(values))
        is_kept = (texts != "").any(axis=1)
        return pd.DataFrame(texts[is_kept], cells.index[is_kept], cells.columns, dtype=object)
    columns = {position: rewritten(cells[position], _cell_text) for position in cells}
    text = pd.DataFrame(columns, index=cells.index)
    is_filled = np.zeros(len(text), bool)
    for position in text:
        is_filled |= (text[position] != "").to_numpy()
    return text if is_filled.all() else text[is_filled]


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        visible = str(value).replace(ZERO_WIDTH_SPACE, "").replace(BYTE_ORDER_MARK, "")
        return " ".join(visible.split())
    if value.is_integer():
        return f"{value:.0f}"
    # A fourth decimal marks a true number as one that no thousands separator could explain.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", str(value))


def location_name(cell: str) -> str:
    """With one spelling for each accented letter, and without the marks that make a spreadsheet keep text."""
    # Exports write ="01" to keep leading zeros.
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    # Our own CSV files put an apostrophe before text that would be taken for a formula.
    if cell.startswith("'") and FORMULA_START.match(cell):
        cell = cell[1:]
    return unicodedata.normalize("NFC", cell)
