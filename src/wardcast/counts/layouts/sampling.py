"""A rough look at a table's numbers and keys, before its columns are settled."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.core.errors import InputError
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.behaviour import Sample
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct, looked_up
from wardcast.counts.text.dates import parse_dates
from wardcast.counts.text.numbers import is_number, parse_numbers

# A few rows may repeat by mistake, in a table whose keys are right.
MOST_REPEATED_SHARE = 0.05


class Sampler:
    """Gives any column's numbers as series. Nothing is refused here: a bad cell is only unknown."""

    def __init__(self, table: Table, date: int, places: Sequence[int], options: ReadOptions) -> None:
        self.table = table
        self._date = date
        self._places = list(places)
        self._options = options
        self._samples: dict[tuple[int, ...], Sample | None] = {}

    def __call__(self, *positions: int) -> Sample | None:
        """Of a column, or the sum of several. None unless they hold numbers."""
        if positions not in self._samples:
            self._samples[positions] = (
                self._sampled(positions) if all(map(self._holds_counts, positions)) else None
            )
        return self._samples[positions]

    def counts(self, position: int) -> np.ndarray:
        """Each row's number, or NaN."""
        cells = self.table.body[position]
        try:
            numbers = parse_numbers(distinct(cells), self._options.decimal, ".", "")
        except InputError:
            numbers = parse_numbers(distinct(cells), ".", ".", "")
        return looked_up(cells, numbers, float)

    def _holds_counts(self, position: int) -> bool:
        table = self.table
        if position in (self._date, *self._places):
            return False
        # A sparse column may have no cell among the rows that are looked at first.
        if not table.sample(position):
            return any(map(is_number, distinct(table.body[position])))
        return table.holds_numbers(position)

    def _sampled(self, positions: Sequence[int]) -> Sample:
        counts = np.where(np.isnat(self._days), np.nan, sum(map(self.counts, positions)))
        return Sample.of(self._days.astype(np.int64), self._series, counts)

    @cached_property
    def _days(self) -> np.ndarray:
        return rough_dates(self.table, self._date, self._options)

    @cached_property
    def _series(self) -> np.ndarray:
        """Each row's code. Where dates repeat at a place, any other labels part the series too."""
        keys = self._places
        if repeats(self.table, [self._date, *keys]):
            keys = [*keys, *(each for each in label_columns(self.table) if each != self._date)]
        return group_codes(self.table, keys)


def rough_dates(table: Table, position: int, options: ReadOptions) -> np.ndarray:
    """Each row's day, or NaT. If the order of day and month is open, the day is put first."""
    cells = table.body[position]
    try:
        parsed, _ = parse_dates(distinct(cells), options.date_order, "")
    except InputError:
        parsed, _ = parse_dates(distinct(cells), "dmy", "")
    return looked_up(cells, parsed, "datetime64[D]")


def label_columns(table: Table) -> list[int]:
    """The positions of the columns of text other than dates."""
    return [
        position
        for position in range(len(table.headers))
        if table.sample(position) and not table.holds_numbers(position) and not table.holds_dates(position)
    ]


def group_codes(table: Table, positions: Sequence[int]) -> np.ndarray:
    """For each row, a code from 0 that it shares with those that have the same cells in these columns."""
    codes = np.zeros(len(table.body), np.int64)
    for position in positions:
        own, values = pd.factorize(table.body[position])
        codes, _ = pd.factorize(codes * (len(values) + 1) + own)
    return codes


def repeats(table: Table, positions: Sequence[int], rows: Flags | None = None) -> bool:
    """Whether these columns fail to tell the rows apart: all rows, or those flagged."""
    codes = group_codes(table, positions)
    if rows is not None:
        codes = codes[rows]
    return bool(np.count_nonzero(np.bincount(codes)) < (1 - MOST_REPEATED_SHARE) * len(codes))
