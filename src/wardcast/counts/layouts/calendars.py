"""Dates that a cell does not give by itself: split over columns, as week numbers, or counted from 1904."""

import re
from collections.abc import Callable
from dataclasses import replace

from epiweeks import Week

from wardcast.core.errors import listed, quoted
from wardcast.counts.layouts.header_rows import date_positions
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import meaning
from wardcast.counts.options import DATE_COLUMNS, ReadOptions
from wardcast.counts.text.cells import distinct, rewritten
from wardcast.counts.text.dates import EXCEL_DAY, YEARS, parse_date, parses_as_date

# Workbooks from older Macs count their days from 1904, and not from 1900.
DAYS_FROM_1900_TO_1904 = 1462
MMWR = re.compile(r"mmwr|cdc|epi(demiological)?[\W_]*week", re.IGNORECASE)
LETTERED_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)", re.IGNORECASE)
# Without the W, only a header can say that it is a week.
NUMBERED_WEEK = re.compile(r"(\d{4})[-_/ ]?(?:k?w|s)?(\d\d?)", re.IGNORECASE)
WEEK_WORDS = frozenset({Role.WEEK, Role.YEAR, Role.DATE})
CALENDAR_WORDS = {"mmwr", "cdc", "epi", "iso", "calendar"}


def with_days_from_1904(table: Table, options: ReadOptions) -> Table:
    """With the day numbers in its columns of dates, or across its header, counted from 1900 instead."""

    def from_1900(cell: str) -> str:
        day = EXCEL_DAY.fullmatch(cell)
        return str(int(day[1]) + DAYS_FROM_1900_TO_1904) if day else cell

    named = {options.columns.get(name, "").casefold() for name in DATE_COLUMNS} - {""}
    across = date_positions(table.headers)
    headers = [
        from_1900(header) if position in across else header for position, header in enumerate(table.headers)
    ]
    for position, header in enumerate(table.headers):
        if header.casefold() in named or meaning(header) in DATE_COLUMNS or _is_headed(header, Role.DATE):
            table = _rewritten(table, position, from_1900)
    return replace(table, headers=headers)


def with_whole_dates(table: Table, options: ReadOptions) -> Table:
    """With any year, month and day, or year and week, joined; and with week numbers as their last days."""
    table = _joined(table)
    has_other_dates = any(
        table.holds_dates(position) and not _is_week(header) for position, header in enumerate(table.headers)
    )
    chosen = options.columns.get("date", "").casefold()
    for position, header in enumerate(table.headers):
        is_date = header.casefold() == chosen if chosen else not has_other_dates or meaning(header) == "date"
        if is_date and (_is_week(header) or table.holds_dates(position)):
            table = _with_weeks_dated(table, position, options)
    return table


def _is_headed(header: str, role: Role) -> bool:
    words = header_words(header)
    return words.is_only(role) and CALENDAR_WORDS.issuperset(words.unknown)


def _is_week(header: str) -> bool:
    words = header_words(header)
    return words.has(Role.WEEK) and words.roles <= WEEK_WORDS and CALENDAR_WORDS.issuperset(words.unknown)


def _joined(table: Table) -> Table:
    """The joined date takes the place of its finest part, and keeps that header so that it can be named."""
    parts = {
        role: position
        for position, header in enumerate(table.headers)
        for role in (Role.YEAR, Role.MONTH, Role.DAY, Role.WEEK)
        if _is_headed(header, role)
    }
    if Role.YEAR not in parts or any(map(table.holds_dates, range(len(table.headers)))):
        return table
    if {Role.MONTH, Role.DAY} <= parts.keys():
        positions = [parts[Role.YEAR], parts[Role.MONTH], parts[Role.DAY]]
        separator = "-"
    elif Role.WEEK in parts:
        positions = [parts[Role.YEAR], parts[Role.WEEK]]
        separator = "-W"
    else:
        return table
    *coarser, finest = positions
    if not all(len(cell.lstrip("Ww")) <= 2 for cell in table.sample(finest)[:1]):
        return table

    text = table.body[finest].astype(str).str.lstrip("Ww")
    for position in reversed(coarser):
        text = table.body[position].astype(str).to_numpy() + separator + text
    table = table.noting(f"Dates were put together from {listed(table.headers[each] for each in positions)}.")
    body = table.body.copy(deep=False)
    body[finest] = rewritten(text, str)
    headers = ["" if position in coarser else header for position, header in enumerate(table.headers)]
    return replace(table, headers=headers, body=body)


def _with_weeks_dated(table: Table, position: int, options: ReadOptions) -> Table:
    header = table.headers[position]
    pattern = NUMBERED_WEEK if _is_week(header) else LETTERED_WEEK
    if not any(map(pattern.fullmatch, table.sample(position))):
        return table
    matches = {cell: pattern.fullmatch(cell) for cell in distinct(table.body[position])}
    weeks = {
        cell: (int(found[1]), int(found[2]))
        for cell, found in matches.items()
        if found and int(found[1]) in YEARS
    }
    if not weeks:
        return table

    system = options.weeks
    if system not in ("iso", "mmwr"):
        # The two calendars have their 53rd weeks in different years.
        has_no_iso_week = any(
            parse_date(f"{year}-W{week}") is None and _last_day(year, week, "mmwr")
            for year, week in weeks.values()
        )
        system = "mmwr" if MMWR.search(header) or has_no_iso_week else "iso"
        if system == "mmwr":
            table = table.noting(
                f"{quoted(header)} was read as MMWR weeks, which end on Saturday. If not, give --weeks iso."
            )
        elif not all(map(parses_as_date, weeks)) or any("put together" in note for note in table.notes):
            table = table.noting(
                f"{quoted(header)} was read as ISO weeks, which end on Sunday. If not, give --weeks mmwr."
            )
    days = {cell: _last_day(year, week, str(system)) or cell for cell, (year, week) in weeks.items()}
    # Marked as a week's end, so that no header moves it again.
    return _rewritten(
        table, position, lambda cell: f"w/e {days[cell]}" if days.get(cell, cell) != cell else cell
    )


def _last_day(year: int, week: int, system: str) -> str | None:
    try:
        return str(Week(year, week, "iso" if system == "iso" else "cdc").enddate())
    except ValueError:
        return None


def _rewritten(table: Table, position: int, write: Callable[[str], str]) -> Table:
    body = table.body.copy(deep=False)
    body[position] = rewritten(body[position], write)
    return replace(table, body=body)
