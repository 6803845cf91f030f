"""Reading counts, and choosing the locations and the day to work on."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from wardcast.api.signatures import public
from wardcast.core.errors import InputError, about, listed, log, quoted
from wardcast.core.measures import COUNT_MEASURES, of_disease
from wardcast.core.reuse import reused
from wardcast.counts.long_form import long_form
from wardcast.counts.meaning.oddities import oddities
from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read
from wardcast.counts.sources import Source
from wardcast.counts.table import Counts
from wardcast.settings.forecasting import ReadSettings
from wardcast.settings.shared import DateLike

MOST_DOUBTS_SHOWN = 10


class Selection(NamedTuple):
    """The counts, the locations wanted from them, and the day to work from."""

    counts: Counts
    locations: list[str]
    as_of: pd.Timestamp


class Location(NamedTuple):
    """The counts, one location's name, and its newest rows by date."""

    counts: Counts
    name: str
    rows: pd.DataFrame


@public(ReadSettings)
def read_counts(settings: ReadSettings) -> pd.DataFrame:
    """The tidy table from a file, a data frame, or "-" for standard input. A bad value is an InputError.

    With several diseases it has a `disease` column, which is empty on the rows of the hospital's own counts.
    """
    counts = read(settings.counts, settings.reading)
    table = counts.sound_table()
    for line in counts.readings:
        log.info("%s", line)
    _warn_of_notes(counts)
    for note in oddities(table):
        log.warning("%s", note)
    return long_form(counts)


def timestamp(day: DateLike) -> pd.Timestamp:
    """A date from the settings, in the unit of the counts' own dates."""
    return pd.Timestamp(day).as_unit("ns")


def select(
    source: Source, reading: ReadOptions | None, location: str | None = None, as_of: DateLike | None = None
) -> Selection:
    """Read the counts. By default every location is wanted, as of the last day."""
    counts = reused(read, source, reading)
    chosen = None if location is None else _find(counts, location)
    day = counts.last_day(chosen) if as_of is None else timestamp(as_of)
    with about("as_of"):
        counts.check_covers(day, "--as-of")
    _warn_of_notes(counts, chosen, day)
    return Selection(counts, counts.locations if chosen is None else [chosen], day)


def one_location(source: Source | Counts, reading: ReadOptions | None, location: str | None) -> Location:
    """Read the counts for work on one place. It need be named only if they have several."""
    counts = source if isinstance(source, Counts) else read(source, reading)
    if location is None and len(counts.locations) > 1:
        raise InputError(
            f"{counts.name} has several locations: {listed(counts.locations)}. Choose one with --location.",
            setting="location",
        )
    name = counts.locations[0] if location is None else _find(counts, location)
    # Only this location's faults stop the work.
    own_faults = [fault for fault in counts.faults if fault.location == name]
    replace(counts, faults=own_faults).sound_table()
    _warn_of_notes(counts, name)
    table = counts.latest()
    rows = table[table["location"] == name].set_index("date").drop(columns="location")
    return Location(counts, name, rows)


def refuse_several_diseases(counts: Counts, why: str) -> None:
    """Stop work that follows one disease, and say how to choose one. `why` completes the sentence."""
    if not counts.diseases:
        return
    disease = counts.diseases[0]
    if "disease" in counts.columns:
        (header,) = counts.columns["disease"]
        options = f"--where {quoted(f'{header}={disease}')}"
        setting = "where"
    else:
        measures = [name for name in COUNT_MEASURES if name in counts.table]
        choices = [
            f"{name}={'+'.join(counts.columns.get(of_disease(name, disease), []))}" for name in measures
        ]
        options = " ".join(f"--column {quoted(choice)}" for choice in choices)
        setting = "column"
    raise InputError(
        f"{counts.name} has several diseases, {listed(counts.diseases)}, and {why}. "
        f"Choose one. For {quoted(disease)}, give {options}.",
        setting=setting,
    )


def _find(counts: Counts, location: str) -> str:
    with about("location"):
        return counts.find_location(str(location))


def _warn_of_notes(counts: Counts, location: str | None = None, day: pd.Timestamp | None = None) -> None:
    doubts = [doubt.text for doubt in counts.doubts if doubt.concerns(location, day)]
    if len(doubts) > MOST_DOUBTS_SHOWN:
        doubts[MOST_DOUBTS_SHOWN:] = [
            f"There are {len(doubts) - MOST_DOUBTS_SHOWN:,} more doubts like these."
        ]
    for note in [*doubts, *counts.notes]:
        log.warning("%s", note)
