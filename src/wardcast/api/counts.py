"""Reading counts, and choosing the locations and the day to work on."""

from dataclasses import replace

import pandas as pd

from wardcast.core.errors import InputError, listed, log
from wardcast.core.reuse import reused
from wardcast.counts.meaning.oddities import oddities
from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read
from wardcast.counts.sources import Source
from wardcast.counts.table import Counts
from wardcast.counts.text.dates import DateLike, given_date


def read_counts(counts: Source, *, reading: ReadOptions | None = None) -> pd.DataFrame:
    """The tidy table from a file, a data frame, or "-" for standard input. A bad value is an InputError."""
    found = read(counts, reading)
    table = found.sound_table()
    for line in found.readings:
        log.info("%s", line)
    _warn_of_notes(found)
    for note in oddities(table):
        log.warning("%s", note)
    return table


def select(
    source: Source, reading: ReadOptions | None, location: str | None, as_of: DateLike | None
) -> tuple[Counts, list[str], pd.Timestamp]:
    """The counts, the locations wanted (all by default) and the day (the last by default)."""
    day = None if as_of is None else given_date(as_of, "--as-of")
    counts = reused(read, source, reading)
    chosen = None if location is None else counts.find_location(str(location))
    day = day or counts.last_day(chosen)
    counts.check_covers(day, "--as-of")
    _warn_of_notes(counts)
    return counts, counts.locations if chosen is None else [chosen], day


def one_location(
    source: Source | Counts, reading: ReadOptions | None, location: str | None
) -> tuple[Counts, str, pd.DataFrame]:
    """The counts, one location's name, and its newest rows by date."""
    counts = source if isinstance(source, Counts) else read(source, reading)
    if location is None and len(counts.locations) > 1:
        raise InputError(
            f"{counts.name} has several locations: {listed(counts.locations)}. Choose one with --location."
        )
    name = counts.locations[0] if location is None else counts.find_location(str(location))
    replace(counts, faults=[each for each in counts.faults if each.location == name]).sound_table()
    _warn_of_notes(counts)
    table = counts.latest()
    return counts, name, table[table["location"] == name].set_index("date").drop(columns="location")


def _warn_of_notes(counts: Counts) -> None:
    for note in counts.notes:
        log.warning("%s", note)
