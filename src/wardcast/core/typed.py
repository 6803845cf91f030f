"""Settings as people type them, on the command line or in a form. `option` names the one being read."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

from wardcast.core.errors import InputError, quoted

MOST_VALUES = 1000


def values_of(text: str, option: str) -> list[Any]:
    """One value, several with commas between, or FIRST:LAST:STEP with both ends included. Dates step in
    days.
    """
    if re.search(r",0\d\d\b", text):
        raise InputError(
            f"{option}: commas part a list's values, so write {quoted(text)} without one in a number."
        )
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


def numbers(text: str, option: str) -> list[float]:
    found = values_of(text, option)
    if any(isinstance(each, date) for each in found):
        raise InputError(f"{option} takes numbers, not dates.")
    return found


def span(text: str, option: str) -> tuple[float, float]:
    """One number, or LOW:HIGH."""
    low, _, high = text.partition(":")
    try:
        return float(low), float(high or low)
    except ValueError as error:
        raise InputError(
            f"{option}: write {quoted(text)} as a share or as LOW:HIGH, such as 0.55:0.7."
        ) from error


def pairs(texts: Iterable[str], option: str, form: str = "NAME=VALUE") -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{option}: write {quoted(text)} as {form}.")
        if name in found:
            raise InputError(f"{option} is given twice{f' for {name}' if name else ''}. Keep one.")
        found[name] = value
    return found


def schedule(texts: Sequence[str], option: str) -> dict[str | None, float]:
    """Numbers of beds, each as N or as DATE=N."""
    entries = pairs((text if "=" in text else f"={text}" for text in texts), option, "N or DATE=N")
    try:
        return {start or None: float(beds) for start, beds in entries.items()}
    except ValueError as error:
        raise InputError(
            f"{option}: write {quoted(' '.join(texts))} as N or DATE=N, in plain digits."
        ) from error


def changes(texts: Iterable[str], option: str) -> dict[str, list[Any]]:
    """A scenario's numbers and dates by name, any of which may be a sweep."""
    return {name: values_of(text, f"{option} {name}") for name, text in pairs(texts, option).items()}
