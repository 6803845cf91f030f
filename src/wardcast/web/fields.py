"""A form's fields: reading what was typed, and finding the field that an error is about."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from wardcast.core import defaults
from wardcast.core.errors import InputError, quoted

# A comma may only part thousands, so that "2,5" is never taken for 25.
NUMBER = re.compile(r"[+-]?(\d{1,12}|[1-9]\d{0,2}([, ]\d{3}){1,3})?(\.\d{1,9})?", re.ASCII)
# An option, with the column that it names or the placeholder that follows it.
OPTION = re.compile(
    r'(?<![\w"-])--([a-z][a-z0-9-]*)'
    r'(?:(?<=column) (?:([a-z_]+)=HEADER|"([a-z_]+)=[^"]*")| DAYS\b| N\b)?'
)


class FieldError(Exception):
    """Messages by the name of their field. The name "" stands for the whole form."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        self.messages = dict(messages)


@dataclass(frozen=True)
class Field:
    """Named after its option. `kind` is text, decimal, date, lines, select, tick or file."""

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


SHARE = number(0, 100, percent=True)
SEED = Field(
    "seed", "Seed", "decimal", number(0, 10**9, whole=True), "Fixes all randomness.", str(defaults.SEED)
)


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


def join_effect(options: dict[str, Any]) -> None:
    """Make the two ends of the effect one option, in place. Either alone is a single value."""
    ends = [options.pop(name) for name in ("effect", "effect_high") if name in options]
    if ends != sorted(ends):
        raise FieldError({"effect_high": "This must be at least the least cut."})
    if ends:
        options["effect"] = f"{ends[0]}:{ends[-1]}"


def _field_for(option: re.Match[str], fields: Sequence[Field]) -> Field | None:
    name = "_".join(filter(None, option.groups())).replace("-", "_")
    return next((each for each in fields if each.name == name), None)


def reworded(fields: Sequence[Field], message: str) -> str:
    """With each field's label in the place of its option."""

    def labelled(option: re.Match[str]) -> str:
        found = _field_for(option, fields)
        return f"“{found.label}”" if found else option[0]

    return OPTION.sub(labelled, message)


def placed(message: str, fields: Sequence[Field], otherwise: str = "") -> FieldError:
    """The message beside the first field that it names."""
    named = [found for each in OPTION.finditer(message) if (found := _field_for(each, fields))]
    named += [each for each in fields if message.startswith(f"The {each.name.replace('_', ' ')} ")]
    return FieldError({named[0].name if named else otherwise: reworded(fields, message)})
