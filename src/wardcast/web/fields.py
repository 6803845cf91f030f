"""A form's fields: reading what was typed, and finding the field that an error is about."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from wardcast.core.errors import InputError, quoted

# A comma may only part thousands, so that "2,5" is never taken for 25.
NUMBER = re.compile(r"[+-]?(\d{1,12}|[1-9]\d{0,2}([, ]\d{3}){1,3})?(\.\d{1,9})?", re.ASCII)
OPTION = re.compile(r'(?<![\w"-])--([a-z][a-z0-9-]*)(?: "?([a-z_]+)=(?:HEADER)?)?')


class FieldError(Exception):
    """Messages by the name of their field. The name "" stands for the whole form."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        self.messages = dict(messages)


@dataclass(frozen=True)
class Field:
    """Named after its option on the command line. `kind` is text, decimal, date, lines, select, tick or
    file.
    """

    name: str
    label: str
    kind: str = "text"
    read: Callable[[str], Any] = str
    hint: str = ""
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


def number(least: float, most: float, whole: bool = False, percent: bool = False) -> Callable[[str], float]:
    """A percentage is returned as a share."""

    def read(typed: str) -> float:
        text = typed.replace("−", "-").removesuffix("%" * percent).strip()
        if not (NUMBER.fullmatch(text) and re.search(r"\d", text)):
            raise InputError(f"{quoted(typed)} is not a number. Use digits, with a point for decimals.")
        value = Decimal(re.sub("[, ]", "", text))
        if not least <= value <= most or (whole and value % 1):
            raise InputError(f"Give a {'whole ' * whole}number from {least:,} to {most:,}.")
        value /= 100 if percent else 1
        return float(value) if value % 1 else int(value)

    return read


def day(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError as error:
        raise InputError("Give a whole date, with its day, month and year.") from error


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def values_of(fields: Sequence[Field], typed: Mapping[str, str]) -> dict[str, Any]:
    """Of the fields that are filled in. Every fault is reported at once."""
    values, messages = {}, {}
    for each in fields:
        # A choice is kept exactly, since a location's name may end in a space.
        if text := typed.get(each.name, "") if each.kind == "select" else typed.get(each.name, "").strip():
            try:
                values[each.name] = each.read(text)
            except InputError as error:
                messages[each.name] = str(error)
    if messages:
        raise FieldError(messages)
    return values


def placed(message: str, fields: Sequence[Field], otherwise: str = "") -> FieldError:
    """The message beside the first option that it names, with each field's label in its option's place."""
    by_name, named = {each.name: each for each in fields}, []

    def labelled(match: re.Match[str]) -> str:
        option = match[1].replace("-", "_")
        for name, rest in ((f"{option}_{match[2]}", ""), (option, match[0][len(match[1]) + 2 :])):
            if name in by_name:
                named.append(name)
                return f"“{by_name[name].label}”{rest}"
        return match[0]

    text = OPTION.sub(labelled, message)
    named += [name for name in by_name if message.startswith(f"The {name.replace('_', ' ')} ")]
    return FieldError({named[0] if named else otherwise: text})
