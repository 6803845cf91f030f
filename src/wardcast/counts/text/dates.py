"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise

import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.limits import LONGEST_GAP_YEARS, LONGEST_SPAN_YEARS

DateLike = str | date

YEARS = range(1950, 2100)
MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(MONTHS.split(), 1) for length in (3, 4, len(name))
}
_TIME = re.compile(r"(t|,? )\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?(\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# The commonest dates, which are valid in any month.
_ISO = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])")
_EXCEL_ZERO = date(1899, 12, 30)


def parse_date(text: str, order: str = "dmy") -> date | None:
    """The date, or None. `order` settles only all-number dates that end in the year."""
    if _ISO.fullmatch(text):
        return date.fromisoformat(text) if int(text[:4]) in YEARS else None
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower().lstrip("'")))
    week = re.match(r"w/([ce]) ", text)
    try:
        found = _parse(text[4:] if week else text, order) + timedelta(
            days=6 if week and week[1] == "c" else 0
        )
    except (ValueError, OverflowError):
        return None
    return found if found.year in YEARS else None


def _parse(text: str, order: str) -> date:
    if week := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
        return date.fromisocalendar(int(week[1]), int(week[2]), 7)
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    if serial := re.fullmatch(r"([3-6]\d{4})([.,]\d+)?", text):
        return _EXCEL_ZERO + timedelta(days=int(serial[1]))
    first, second, third = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    if re.fullmatch(r"\d{4}", first):
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and not second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    century = 2000 if len(year) == 2 else 0
    return date(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day))


def parse_dates(cells: Iterable[str], order: str | None, place: str) -> tuple[dict[str, date | None], str]:
    """Each distinct cell's date, and how day and month were told apart ("" if there was no need)."""
    distinct = list(dict.fromkeys(cells))
    readings = {each: {cell: parse_date(cell, each) for cell in distinct} for each in ("dmy", "mdy")}
    differing = [cell for cell in distinct if readings["dmy"][cell] != readings["mdy"][cell]]
    if not differing:
        return readings["dmy"], ""
    if order is None:
        merits = {each: _merit(list(reading.values())) for each, reading in readings.items()}
        if merits["dmy"] == merits["mdy"]:
            raise InputError(
                f"{place}: {quoted(differing[0])} could have the day or the month first. "
                "Give --date-order dmy or --date-order mdy."
            )
        order = max(merits, key=lambda each: merits[each])
    return readings[order], "day first" if order == "dmy" else "month first"


def _merit(dates: list[date | None]) -> tuple[int, bool]:
    """The better reading has more valid dates or, failing that, runs by days or weeks."""
    valid = sorted(filter(None, dates))
    gaps = [(later - earlier).days for earlier, later in pairwise(valid)]
    return len(valid), len(gaps) >= 2 and max(gaps) <= 7


def given_date(value: DateLike, option: str) -> pd.Timestamp:
    """A date passed as an option. Text must be ISO: one date alone cannot show its order."""
    try:
        found = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if found.year in YEARS:
            return pd.Timestamp(found.year, found.month, found.day).as_unit("ns")
    except (ValueError, AttributeError):
        pass
    raise InputError(f"{option}: {quoted(value)} is not a date. Write it as YYYY-MM-DD, such as 2020-12-11.")


def stray_date(dates: list[date]) -> date | None:
    """A date beyond a gap of years from most of the others, or at the far end of too long a span."""
    ordered = sorted(set(dates))
    gaps = [(later - earlier).days for earlier, later in pairwise(ordered)]
    if not gaps or (max(gaps) <= 365 * LONGEST_GAP_YEARS and sum(gaps) <= 365.25 * LONGEST_SPAN_YEARS):
        return None
    return ordered[-1] if gaps.index(max(gaps)) >= (len(gaps) - 1) / 2 else ordered[0]
