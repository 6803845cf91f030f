"""Several values of one setting, each of which is run in turn."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

from wardcast.core.errors import InputError, log, quoted
from wardcast.core.kinds.base import Kind, is_many
from wardcast.core.kinds.numbers import without_thousands

MOST_VALUES = 1000
# Up to here a float holds every whole number exactly.
LARGEST_VALUE = 10**15
# Nobody writes a list's next value as 000 or 061, so that comma parts thousands.
SURELY_THOUSANDS = re.compile(r",0\d\d\b")
# 2,500 may be one number, but 50,100 may as well be two.
PERHAPS_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,2}(,\d{3})+(?![\d,])")


class Sweep(Kind):
    """One value, several with commas between, or FIRST:LAST:STEP with both ends included.

    The scenario that takes the values checks them, since its own file may give the same keys.
    """

    def __init__(self, placeholder: str = "X", *, takes_dates: bool = False, is_large: bool = False) -> None:
        """Dates step in days. A value that `is_large` is never below 10, so its 2,500 is one number."""
        self.is_large = is_large
        self.placeholder = placeholder
        self.takes_dates = takes_dates

    def parse(self, text: str, option: str) -> list[float | date]:
        if self.is_large and (text[1:2] == "," or SURELY_THOUSANDS.search(text)):
            text = without_thousands(text)
        if SURELY_THOUSANDS.search(text):
            raise InputError(
                f"{option}: commas part a list's values, so write {quoted(text)} without one in a number."
            )
        try:
            exact = _stepped(text, option) if ":" in text else [_exact(part) for part in text.split(",")]
        except InputError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(
                f"{option}: write {quoted(text)} as a number or a date, as A,B,C, or as FIRST:LAST:STEP."
            ) from error
        if not self.takes_dates and any(isinstance(each, date) for each in exact):
            raise InputError(f"{option} takes numbers, not dates.")
        values = [_plain(each) for each in exact]
        if PERHAPS_THOUSANDS.search(text):
            log.warning(
                "%s: %s was read as the list %s. Write thousands without a comma.",
                option,
                quoted(text),
                self.written(values),
            )
        return values

    def check(self, value: Any, option: str) -> Any:
        return list(value) if is_many(value) else value

    def written(self, value: Iterable[float | date]) -> str:
        return ", ".join(map(str, value if is_many(value) else [value]))


def _stepped(text: str, option: str) -> list[Any]:
    first, last, step = map(_exact, text.split(":"))
    is_dates = isinstance(first, date)
    distance = (last - first).days if is_dates else last - first
    steps = distance / step
    if not 0 <= steps < MOST_VALUES or step <= 0:
        raise InputError(
            f"{option}: {quoted(text)} must rise from its first value to its last, "
            f"in at most {MOST_VALUES:,} steps."
        )
    stride = timedelta(days=int(step)) if is_dates else step
    values = [first + index * stride for index in range(int(steps) + 1)]
    return list(dict.fromkeys([*values, last]))


def _exact(text: str) -> Any:
    """A date, or a Decimal so that 1.3 + 7 × 0.1 is exactly 2."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return date.fromisoformat(text.strip())
    if not number.is_finite() or abs(number) > LARGEST_VALUE:
        raise ValueError
    return number


def _plain(value: Decimal | date) -> float | date:
    if isinstance(value, date):
        return value
    return int(value) if value == int(value) else float(value)
