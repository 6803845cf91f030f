"""Reading counts, and choosing the locations and the day to work on."""

import pandas as pd

from wardcast.core.errors import log
from wardcast.counts.dates import DateLike, given_date
from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read
from wardcast.counts.sources import Source
from wardcast.counts.table import Counts


def read_counts(source: Source, *, reading: ReadOptions | None = None) -> pd.DataFrame:
    """The tidy table from a CSV file, a workbook or a data frame. Any bad value raises InputError."""
    counts = read(source, reading)
    table = counts.sound_table()
    for line in counts.readings:
        log.info("%s", line)
    _warn_of_notes(counts)
    return table


def select(
    source: Source, reading: ReadOptions | None, location: str | None, as_of: DateLike | None
) -> tuple[Counts, list[str], pd.Timestamp]:
    """The counts, the locations wanted (all by default) and the day (the last by default)."""
    day = None if as_of is None else given_date(as_of, "--as-of")
    counts = read(source, reading)
    chosen = None if location is None else counts.find_location(str(location))
    day = day or counts.last_day(chosen)
    counts.check_covers(day)
    _warn_of_notes(counts)
    return counts, counts.locations if chosen is None else [chosen], day


def _warn_of_notes(counts: Counts) -> None:
    for note in counts.notes:
        log.warning("%s", note)
