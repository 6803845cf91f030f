"""Columns of text held as categories, so that work grows with the distinct cells and not with the rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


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


def _coded(cells: pd.Series) -> tuple[np.ndarray, list[Any]]:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return cells.cat.codes.to_numpy(), list(cells.cat.categories)
    codes, values = pd.factorize(cells)
    return codes, list(values)


def distinct(cells: pd.Series) -> list[str]:
    codes, values = _coded(cells)
    return [values[code] for code in pd.unique(codes)]


def looked_up(cells: pd.Series, found: Mapping[str, Any], kind: Any) -> np.ndarray:
    """Each cell's entry in `found`, as an array of this type."""
    codes, values = _coded(cells)
    return np.asarray(np.array([found.get(value) for value in values], dtype=kind)[codes])


def rewritten(cells: pd.Series, write: Callable[[Any], str]) -> pd.Series:
    """Missing cells become empty text."""
    codes, values = _coded(cells)
    new_codes, texts = pd.factorize(np.array([*map(write, values), ""], dtype=object), sort=True)
    return pd.Series(pd.Categorical.from_codes(new_codes[codes], pd.Index(texts, dtype=object)), cells.index)


def as_text(cells: pd.DataFrame) -> pd.DataFrame:
    """Trimmed text in every cell, without the rows that are wholly empty."""
    text = pd.DataFrame(
        {position: rewritten(cells[position], _cell_text) for position in cells}, index=cells.index
    )
    filled = np.zeros(len(text), bool)
    for position in text:
        filled |= (text[position] != "").to_numpy()
    return text if filled.all() else text[filled]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal marks a true number as one that no thousands separator could explain.
        return f"{value:.0f}" if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", str(value))
    return " ".join(str(value).replace("\u200b", "").replace("\ufeff", "").split())
