"""Finding and parsing a patient list's dates of admission and discharge.

A list is read for daily counts and for lengths of stay. The two uses were released with slightly different
rules, and each keeps its own as a `Dialect`, so that no file changes its meaning.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.counts.meaning.headers import plain_words
from wardcast.counts.text.cells import distinct, looked_up, passing
from wardcast.counts.text.dates import parse_dates
from wardcast.counts.text.numbers import UNKNOWN

ADMISSION_HEADER = "(date (of )?)?(admitted|admission|admit)( date| on)?"
DISCHARGE_HEADER = "(date (of )?)?(discharged?|left)( date| on)?"


def bare_words(text: str) -> str:
    """In lower case and without punctuation. Unlike `plain_words`, it keeps every word."""
    return " ".join(re.sub(r"[\W_]+", " ", text.lower()).split())


@dataclass(frozen=True)
class Dialect:
    """Where the uses of a list differ.

    words_of: how a header is simplified before it is matched.
    header_ending: a pattern for what may follow the usual words.
    no_discharge: a pattern for the cells of patients who are still in.
    """

    words_of: Callable[[str], str]
    header_ending: str
    no_discharge: re.Pattern[str]

    def admission_columns(self, headers: Sequence[str]) -> list[int]:
        """The positions of the headers that name a date of admission."""
        return self.columns_matching(ADMISSION_HEADER + self.header_ending, headers)

    def discharge_columns(self, headers: Sequence[str]) -> list[int]:
        """The positions of the headers that name a date of discharge."""
        return self.columns_matching(DISCHARGE_HEADER + self.header_ending, headers)

    def columns_matching(self, pattern: str, headers: Sequence[str]) -> list[int]:
        """The positions of the headers whose words match in whole."""
        return [
            position
            for position, header in enumerate(headers)
            if re.fullmatch(pattern, self.words_of(header))
        ]


FOR_COUNTS = Dialect(words_of=plain_words, header_ending="( time)?", no_discharge=UNKNOWN)
FOR_LENGTHS = Dialect(words_of=bare_words, header_ending="", no_discharge=re.compile(""))


@dataclass(frozen=True)
class StayDates:
    """Each array has an entry for each row of the list. Dates are whole days, and NaT where there is none."""

    admitted: np.ndarray
    discharged: np.ndarray
    still_in: Flags
    # The list's last date, where that is no longer among these.
    listed_until: np.datetime64 | None = None

    @property
    def unreadable_admission(self) -> Flags:
        """Rows whose admission is empty or is no date."""
        return np.asarray(np.isnat(self.admitted))

    @property
    def unreadable_discharge(self) -> Flags:
        """Rows whose discharge is no date, and does not say that the patient is still in."""
        return np.asarray(np.isnat(self.discharged) & ~self.still_in)

    @property
    def out_of_order(self) -> Flags:
        """Rows whose discharge comes before their admission."""
        return np.asarray(self.discharged < self.admitted)

    @property
    def last_day(self) -> np.datetime64:
        """The latest date in either column. There must be a row, and every admission must be readable."""
        if self.listed_until is not None:
            return self.listed_until
        return np.datetime64(np.fmax(self.admitted, self.discharged).max())


def parse_stay_dates(
    file: str, admissions: pd.Series, discharges: pd.Series, date_order: str | None, dialect: Dialect
) -> StayDates:
    """Parse the two columns of text. Unless `date_order` is given, it is decided from both together."""
    parsed, _ = parse_dates(distinct(admissions) + distinct(discharges), date_order, file)
    return StayDates(
        admitted=looked_up(admissions, parsed, "datetime64[D]"),
        discharged=looked_up(discharges, parsed, "datetime64[D]"),
        still_in=passing(discharges, dialect.no_discharge.fullmatch),
    )
