"""Numbers and dates on the command line, any of which may be a sweep."""

from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

import click

from wardcast.core.errors import InputError, quoted

MOST_VALUES = 1000


def values_of(text: str, option: str) -> list[Any]:
    """One value, several with commas between, or FIRST:LAST:STEP with both ends included. Dates step in
    days.
    """
    try:
        if ":" not in text:
            return [_plain(_value(part)) for part in text.split(",")]
        first, last, step = map(_value, text.split(":"))
        count = ((last - first).days if isinstance(first, date) else last - first) / step
        if not 0 <= count < MOST_VALUES or step <= 0:
            raise InputError(
                f"{option}: {quoted(text)} must rise from its first value to its last, "
                f"in at most {MOST_VALUES:,} steps."
            )
        stride = timedelta(days=int(step)) if isinstance(first, date) else step
        return list(
            dict.fromkeys(
                [*(_plain(first + index * stride) for index in range(int(count) + 1)), _plain(last)]
            )
        )
    except InputError:
        raise
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(
            f"{option}: write {quoted(text)} as a number or a date, as A,B,C, or as FIRST:LAST:STEP."
        ) from error


def _value(text: str) -> Any:
    try:
        # Decimal, so that 1.3 + 7 × 0.1 is exactly 2.
        number = Decimal(text)
    except InvalidOperation:
        return date.fromisoformat(text.strip())
    if not number.is_finite() or abs(number) > 10**15:
        raise ValueError
    return number


def _plain(value: Decimal | date) -> float | date:
    return value if isinstance(value, date) else int(value) if value == int(value) else float(value)


def numbers(_context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    found = None if text is None else values_of(text, parameter.opts[0])
    if any(isinstance(each, date) for each in found or ()):
        raise InputError(f"{parameter.opts[0]} takes numbers, not dates.")
    return found


def span(_context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, float] | None:
    """One number, or LOW:HIGH."""
    if text is None:
        return None
    low, _, high = text.partition(":")
    try:
        return float(low), float(high or low)
    except ValueError as error:
        raise InputError(
            f"{parameter.opts[0]}: write {quoted(text)} as a share or as LOW:HIGH, such as 0.55:0.7."
        ) from error
