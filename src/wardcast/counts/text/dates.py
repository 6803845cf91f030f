"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.limits import LONGEST_GAP_YEARS, LONGEST_SPAN_YEARS
from wardcast.counts.questions import Candidate, asking
from wardcast.counts.text.numbers import parse_number

DateLike = str | date

YEARS = range(1950, 2100)
CENTURY_OF_SHORT_YEARS = 2000
DAYS_IN_WEEK = 7
# From a week's first day to its last, by which its row is dated.
DAYS_TO_END_OF_WEEK = DAYS_IN_WEEK - 1
ISO_SUNDAY = 7
LONGEST_GAP_DAYS = 365 * LONGEST_GAP_YEARS
LONGEST_SPAN_DAYS = 365.25 * LONGEST_SPAN_YEARS
ORDERS_IN_WORDS = {"dmy": "day first", "mdy": "month first"}

MONTHS = (
    "january february march april may june july august september october november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
# Each month in full, and cut short as in "sep" or "sept". In French, "jui" could be June or July.
MONTH_NUMBERS = {
    name[:length]: number
    for names in MONTHS
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
EXCEL_DAY_ZERO = date(1899, 12, 30)
# The lengths of Excel's day numbers, such as 44209, and of dates such as 20210113.
EXCEL_DAY_DIGITS = 5
COMPACT_DATE_DIGITS = 8

TIME_OF_DAY = re.compile(r"(t|,? )\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?(\d\d)?)?$")
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
# "Week commencing" and "week ending".
WEEK_PREFIX = re.compile(r"^w/[ce] ")
EXCEL_DAY = re.compile(r"([3-6]\d{4})([.,]\d+)?")
# As in 01OCT2025, perhaps with a time.
SAS_DATE = re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)(?::[\d:.]+)?")
# A cell that is dated by its week's last day, whatever its header says.
WHOLE_WEEK = re.compile(r"w/[ce] .*|\d{4}-?w\d\d?", re.IGNORECASE)
# A time in UTC, other than midnight.
UTC_TIME = re.compile(
    r".*[t ](?!00:00(:00(\.0+)?)? ?[zu+])\d\d?:\d\d[\d:.]* ?(z|utc|\+00(:?00)?)", re.IGNORECASE
)
# The forms of a date that can be picked out of a title or a file's name.
DATE_WITHIN = re.compile(
    r"(?<!\d)(\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./](\d{4}|\d\d)|\d{8}"
    r"|\d\d?(st|nd|rd|th)?[-. ]*[^\W\d]{3,9}[-., ]*\d{4}"
    r"|[^\W\d]{3,9}[-. ]\d\d?(st|nd|rd|th)?,?[- ]\d{4})(?!\d)",
    re.IGNORECASE,
)
# The commonest dates, which are valid in any month and so need no other check.
SAFE_ISO_DATE = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])")


def parse_date(text: str, order: str = "dmy") -> date | None:
    """The date, or None. `order` settles only all-number dates that end in the year."""
    try:
        found = date.fromisoformat(text) if SAFE_ISO_DATE.fullmatch(text) else _parse_any_form(text, order)
    except (ValueError, OverflowError):
        return None
    return found if found.year in YEARS else None


def _parse_any_form(text: str, order: str) -> date:
    """Drops what may stand round the date: a time, a weekday, or a week's prefix."""
    text = text.lower().lstrip("'")
    text = TIME_OF_DAY.sub("", text)
    text = WEEKDAY.sub("", text)
    found = _parse_bare_date(WEEK_PREFIX.sub("", text), order)
    if text.startswith("w/c "):
        return found + timedelta(days=DAYS_TO_END_OF_WEEK)
    return found


def _parse_bare_date(text: str, order: str) -> date:
    """Raises ValueError if it is none."""
    if iso_week := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
        return date.fromisocalendar(int(iso_week[1]), int(iso_week[2]), ISO_SUNDAY)
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    if excel_day := EXCEL_DAY.fullmatch(text):
        return EXCEL_DAY_ZERO + timedelta(days=int(excel_day[1]))
    if sas_date := SAS_DATE.fullmatch(text):
        text = " ".join(sas_date.groups())

    parts = re.split(r"[-/., ]+", ORDINAL_ENDING.sub("", text).rstrip("."))
    first, second, _ = parts
    if re.fullmatch(r"\d{4}", first):
        year, month, day = parts
    elif first.isalpha() or (order == "mdy" and not second.isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    century = CENTURY_OF_SHORT_YEARS if len(year) == 2 else 0
    return date(century + int(year), MONTH_NUMBERS.get(month) or int(month), int(day))


def parses_as_date(cell: str) -> bool:
    """Whether a cell in a column of dates can be read, with the day or the month first."""
    return bool(parse_date(cell, "dmy") or parse_date(cell, "mdy"))


def date_within(text: str) -> str | None:
    """The first date in some text, as it is written there, but with hyphens for underscores."""
    found = (match[0] for match in DATE_WITHIN.finditer(text.replace("_", "-")))
    return next(filter(parses_as_date, found), None)


def note_on_utc(cells: Iterable[str]) -> list[str]:
    """A note, if any of these is a time in UTC that may fall on another day where it happened."""
    if not any(map(UTC_TIME.fullmatch, cells)):
        return []
    return [
        "The times are in UTC, and were cut into days at UTC midnight. "
        "If your day ends at another hour, convert them to local time first."
    ]


@lru_cache(maxsize=10_000)
def is_date(cell: str) -> bool:
    """Whether a cell in any column is plainly a date.

    Excel's day numbers are not: a bare number of five digits is more often a count.
    """
    if len(cell) == COMPACT_DATE_DIGITS and cell.isdigit() and parse_date(cell):
        return True
    return len(cell) > EXCEL_DAY_DIGITS and parse_number(cell, ".") is None and parses_as_date(cell)


def parse_dates(cells: Iterable[str], order: str | None, place: str) -> tuple[dict[str, date | None], str]:
    """Each distinct cell's date, and in words how day and month were told apart ("" if there was no need).

    order: "dmy" or "mdy". If None, it is decided from all the cells.
    place: the file and column, for a message.
    """
    distinct = list(dict.fromkeys(cells))
    day_first = {cell: parse_date(cell, "dmy") for cell in distinct}
    month_first = {cell: parse_date(cell, "mdy") for cell in distinct}
    ambiguous = [cell for cell in distinct if day_first[cell] != month_first[cell]]
    if not ambiguous:
        return day_first, ""
    if order is None:
        day_first_score = _plausibility(day_first.values())
        month_first_score = _plausibility(month_first.values())
        if day_first_score == month_first_score:
            raise about_date_order(place, quoted(ambiguous[0]))
        order = "dmy" if day_first_score > month_first_score else "mdy"
    return day_first if order == "dmy" else month_first, ORDERS_IN_WORDS[order]


def about_date_order(place: str, subject: str) -> InputError:
    """The question on dates that can be read either way. `subject` names one, or all of them."""
    candidates = (Candidate(text, {"date_order": order}) for order, text in ORDERS_IN_WORDS.items())
    text = f"{subject} could have the day or the month first. Which is it (--date-order dmy or mdy)?"
    return asking(place, text, *candidates, setting="date_order")


def _plausibility(dates: Iterable[date | None]) -> tuple[int, bool]:
    """The better reading has more valid dates or, failing that, runs by days or weeks."""
    valid = sorted(filter(None, dates))
    gaps = _gaps_in_days(valid)
    is_regular = len(gaps) >= 2 and max(gaps) <= DAYS_IN_WEEK
    return len(valid), is_regular


def _gaps_in_days(ordered: list[date]) -> list[int]:
    return [(later - earlier).days for earlier, later in pairwise(ordered)]


def outlying_date(dates: Iterable[date | None]) -> date | None:
    """The first or last date, if the dates have too long a gap or span. A mistyped year does that."""
    ordered = sorted(set(filter(None, dates)))
    gaps = _gaps_in_days(ordered)
    if not gaps or (max(gaps) <= LONGEST_GAP_DAYS and sum(gaps) <= LONGEST_SPAN_DAYS):
        return None
    # Blame the side of the widest gap that has fewer dates.
    widest_is_late = gaps.index(max(gaps)) >= (len(gaps) - 1) / 2
    return ordered[-1] if widest_is_late else ordered[0]


def given_date(value: DateLike, option: str) -> pd.Timestamp:
    """A date passed as an option. Text must be ISO: one date alone cannot show its order."""
    try:
        found = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if found.year in YEARS:
            return pd.Timestamp(found.year, found.month, found.day).as_unit("ns")
    except (ValueError, AttributeError):
        pass
    raise InputError(
        f"{option}: {quoted(value)} is not a date. Write it as YYYY-MM-DD, such as 2020-12-11.",
        setting=setting_of_option(option),
    )


def setting_of_option(text: str) -> str | None:
    """The key of the first option that some text names: "as_of" for "--as-of"."""
    option = re.search(r"--([a-z][a-z0-9-]*)", text)
    return option[1].replace("-", "_") if option else None
