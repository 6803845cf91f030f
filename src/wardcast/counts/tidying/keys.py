"""The columns that say which count a row holds: its date, its location and its vintage."""

import re
import unicodedata
from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.limits import LONGEST_GAP_YEARS, LONGEST_SPAN_YEARS
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import starts_a_week
from wardcast.counts.options import ReadOptions
from wardcast.counts.text.cells import distinct, location_name, looked_up, passing, rewritten
from wardcast.counts.text.dates import (
    DAYS_TO_END_OF_WEEK,
    WHOLE_WEEK,
    note_on_utc,
    outlying_date,
    parse_dates,
)
from wardcast.counts.tidying.findings import Findings

ONLY_LOCATION = "All"
# Accents, and marks that do not stand between two digits.
SLIPS = re.compile(r"[\u0300-\u036f]|(?<!\d)[ .,;'’*]|[ .,;'’*](?!\d)")


def read_keys(layout: Layout, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    """`date`, `location` (as categories) and any `as_of`, indexed by each row's position in the table."""
    dates = _read_dates(layout, "date", options, findings)
    locations = _read_locations(layout, dates, findings)
    keys = pd.DataFrame({"date": dates, "location": locations})
    if "as_of" in layout.columns:
        keys["as_of"] = _read_dates(layout, "as_of", options, findings)
    return keys


def location_codes(layout: Layout) -> dict[str, str]:
    """By name, each place's cell in an unused column headed "location", as in a forecast hub's files."""
    if "location" not in layout.unused or len(layout.columns.get("location", ())) != 1:
        return {}
    positions = [*layout.columns["location"], layout.table.headers.index("location")]
    pairs = layout.table.body[positions].drop_duplicates().to_numpy()
    codes = {location_name(name): location_name(code) for name, code in pairs}
    return codes if len(set(codes.values()) - {""}) == len(pairs) else {}


def _read_dates(layout: Layout, name: str, options: ReadOptions, findings: Findings) -> np.ndarray:
    position = layout.columns[name][0]
    cells = layout.table.body[position]
    parsed, order_in_words = parse_dates(distinct(cells), options.date_order, layout.column_place(position))
    _refuse_bad_dates(layout, name, parsed, order_in_words)
    dates = looked_up(cells, parsed, "datetime64[ns]")

    reading = [f"{name}: from {layout.title(name)}"]
    if order_in_words:
        reading.append(order_in_words)
    findings.notes += note_on_utc(parsed)
    if _are_first_days(name, layout.table.headers[position], options):
        dates = np.where(
            passing(cells, WHOLE_WEEK.fullmatch), dates, dates + np.timedelta64(DAYS_TO_END_OF_WEEK, "D")
        )
        reading.append("moved to each week's last day")
    reading.append(f"{dates.min().astype('datetime64[D]')} to {dates.max().astype('datetime64[D]')}")
    findings.readings.append(", ".join(reading))
    return dates


def _are_first_days(name: str, header: str, options: ReadOptions) -> bool:
    if name == "date" and options.weeks in ("starting", "ending"):
        return options.weeks == "starting"
    said = header_words(header)
    return starts_a_week(header) or (said.has(Role.WEEK) and said.has(Role.START))


def _refuse_bad_dates(layout: Layout, name: str, parsed: dict[str, date | None], order_in_words: str) -> None:
    """Stop at the first cell that is no date or, failing that, at one far from all the others."""

    def refusal(cell: str, problem: str) -> InputError:
        row = int((layout.cells_of(name) == cell).argmax())
        return InputError(
            f"{layout.place(row)}, column {layout.title(name)}: {problem}. Write it as YYYY-MM-DD."
        )

    for cell, day in parsed.items():
        if not cell:
            raise refusal(cell, "the date is empty")
        if day is None:
            when_read = f" when read {order_in_words}" if order_in_words else ""
            raise refusal(cell, f"{quoted(cell)} is not a date{when_read}")

    outlier = outlying_date(parsed.values())
    for cell, day in parsed.items():
        if day == outlier:
            raise refusal(
                cell,
                f"{quoted(cell)} is far from the other dates: "
                f"a file may span {LONGEST_SPAN_YEARS} years, with no gap over {LONGEST_GAP_YEARS}",
            )


def _read_locations(layout: Layout, dates: np.ndarray, findings: Findings) -> "pd.Categorical[Any]":
    """Several columns make one name, such as "North / Ward 3"."""
    body = layout.table.body
    if "location" not in layout.columns:
        findings.readings.append(f"location: no such column, so one location, called {quoted(ONLY_LOCATION)}")
        return pd.Categorical.from_codes(np.zeros(len(body), int), pd.Index([ONLY_LOCATION]))

    cells = layout.cells_of("location")
    for position in layout.columns["location"][1:]:
        cells = cells.astype(str) + " / " + body[position].astype(str).to_numpy()
    cells = _in_one_spelling(rewritten(cells, location_name), dates, findings)

    names = pd.Series(distinct(cells))
    alike = names[names.str.casefold().duplicated(keep=False)]
    if not alike.empty:
        findings.notes.append(
            f"These locations differ only in letter case, and were kept apart: {listed(alike)}."
        )
    findings.readings.append(
        f"location: from {layout.title('location')}, {words.counted(len(names), 'location')}"
    )
    return pd.Categorical(cells)


def _in_one_spelling(cells: pd.Series, dates: np.ndarray, findings: Findings) -> pd.Series:
    """Names that differ only by a slip of typing, and never share a date, become the commonest of them."""
    spellings = defaultdict(list)
    for name in distinct(cells):
        unaccented = unicodedata.normalize("NFKD", name.casefold())
        spellings[SLIPS.sub("", unaccented)].append(name)
    respelt: dict[str, str] = {}
    for key, names in spellings.items():
        if len(names) == 1 or not key:
            continue
        days = {name: np.unique(dates[(cells == name).to_numpy()]) for name in names}
        every_day = np.concatenate(list(days.values()))
        if len(np.unique(every_day)) == len(every_day):
            commonest, *others = sorted(names, key=lambda name: -len(days[name]))
            respelt |= dict.fromkeys(others, commonest)
            findings.notes.append(f"{listed(others)} was taken for the location {quoted(commonest)}.")
    return rewritten(cells, lambda name: respelt.get(name, name)) if respelt else cells
