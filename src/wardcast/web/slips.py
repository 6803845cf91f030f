"""Numbers that are probably not what was meant, each of which is asked about once."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from wardcast.core import kinds, words
from wardcast.core.errors import InputError, quoted
from wardcast.web import ladder
from wardcast.web.fields import PERCENT, Widget, lines, number
from wardcast.web.forms import FieldError, Form, Typed

# The field with a line for each number that the user has said is right.
CONFIRMED = "confirmed"
LIKE_A_SHARE = re.compile(r"[+−-]?(0?\.\d*[1-9]\d*|1\.[0-9]+|1)")
POINT_FOR_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
# A hospital can be well over its capacity, but hardly twice over. Small wards can, so a gap is needed too.
MOST_PATIENTS_FOR_A_BED = 2
SMALLEST_GAP_BEDS = 20
# The census that each capacity is judged against: the first of these that is counted.
CENSUSES = {
    "capacity": ("all_patients", "beds"),
    "critical_care_capacity": ("all_critical_care_patients", "critical_care_beds"),
}


class Reply(NamedTuple):
    """A button under a question. It puts `text` in the field `name`."""

    label: str
    name: str
    text: str


class Slip(NamedTuple):
    """A question beside a field."""

    field: str
    question: str
    replies: list[Reply]


class SlipError(FieldError):
    """Questions, which a page shows as it does errors, with a button for each reply."""

    def __init__(self, slips: list[Slip]) -> None:
        # A field has room for one at a time.
        first = {each.field: each for each in reversed(slips)}
        shown = [each for each in slips if first[each.field] is each]
        super().__init__({each.field: each.question for each in shown})
        self.replies = {each.field: each.replies for each in shown}


def ask_about(slips: list[Slip]) -> None:
    """Raise them, if there are any."""
    if slips:
        raise SlipError(slips)


def unless_confirmed(typed: Typed, field: str, text: str, question: str) -> Iterator[Slip]:
    """A question whose one button says that the text is right."""
    mark = f"{field}={text}"
    confirmed = lines(typed.get(CONFIRMED, ""))
    if mark not in confirmed:
        yield Slip(field, question, [Reply(f"Keep {text}", CONFIRMED, "\n".join([*confirmed, mark]))])


def in_writing(form: Form, typed: Typed) -> list[Slip]:
    """Those that show in a number's own text."""
    slips: list[Slip] = []
    for field in form.fields.values():
        text = typed.get(field.name, "").strip()
        if field.widget is Widget.LADDER and text:
            slips += _in_ladder(field.name, typed)
        elif field.kind and (meant := _meant(field.kind, text)):
            question = _question(field.kind, text, meant)
            slips += _offering(typed, field.name, field.kind, text, question, _use(meant, field.name, meant))
    return slips


def _in_ladder(name: str, typed: Typed) -> Iterator[Slip]:
    rows = ladder.rows_in(typed[name])
    for position, row in enumerate(rows):
        for each in ladder.INPUTS:
            text = row.get(each.name, "").strip()
            if meant := _meant(each.kind, text):
                mended = [*rows[:position], row | {each.name: meant}, *rows[position + 1 :]]
                place = f"{quoted(row.get('name', ''))}, “{each.label}”"
                question = f"{place}: {_question(each.kind, text, meant)}"
                reply = _use(meant, name, ladder.ROWS.dump_json(mended).decode())
                yield from _offering(typed, name, each.kind, text, question, reply)


def _use(meant: str, name: str, text: str) -> Reply:
    return Reply(f"Use {meant}", name, text)


def _offering(
    typed: Typed, field: str, kind: kinds.Number, text: str, question: str, reply: Reply
) -> Iterator[Slip]:
    """What is out of bounds cannot be kept."""
    if not _is_allowed(kind, text):
        yield Slip(field, question, [reply])
        return
    for slip in unless_confirmed(typed, field, text, question):
        yield slip._replace(replies=[reply, *slip.replies])


def _meant(kind: kinds.Number, text: str) -> str | None:
    """The likelier number, as it would be typed."""
    meant = None
    if isinstance(kind, kinds.Share):
        if LIKE_A_SHARE.fullmatch(text):
            share = Decimal(text.replace("−", "-"))
            if abs(share) < 1 or not _is_allowed(kind, text):
                meant = f"{(share * PERCENT).normalize():f}"
    elif POINT_FOR_THOUSANDS.fullmatch(text):
        meant = text.replace(".", ",")
    return meant if meant and _is_allowed(kind, meant) else None


def _is_allowed(kind: kinds.Number, text: str) -> bool:
    try:
        number(kind, text)
    except InputError:
        return False
    return True


def _question(kind: kinds.Number, text: str, meant: str) -> str:
    if not isinstance(kind, kinds.Share):
        return f"A point marks decimals here. Did you mean {meant}?"
    if _is_allowed(kind, text):
        return f"This is a percentage, so {text} is under 1%. Did you mean {meant}%?"
    return f"This is a percentage, {kind.bounds(PERCENT)}. Did you mean {meant}%?"


def in_capacities(
    typed: Typed, values: Mapping[str, Any], census_of: Mapping[str, str], rows: pd.DataFrame
) -> list[Slip]:
    """Capacities far below the latest census in `rows`, or the least such census if they have several places.

    `census_of` gives the key in CENSUSES for each field, and `values` the number of beds in it.
    """
    slips: list[Slip] = []
    for field, capacity in census_of.items():
        counted = [name for name in CENSUSES[capacity] if name in rows and rows[name].notna().any()]
        if field not in values or not counted:
            continue
        census = rows.groupby("location")[counted[0]].last().min()
        beds = values[field]
        if census > MOST_PATIENTS_FOR_A_BED * beds and census - beds >= SMALLEST_GAP_BEDS:
            question = (
                f"Your counts have {words.counted(census, 'patient')} in beds, far more than {beds:,.10g}. "
                "Give all these beds, not only the free ones."
            )
            slips += unless_confirmed(typed, field, typed[field].strip(), question)
    return slips
