"""The form's list of actions, which stands for a file of them.

The page keeps it in one field, as JSON: for each action, the text of each of its inputs.
"""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import tomli_w
from pydantic import TypeAdapter, ValidationError

from wardcast.core import kinds
from wardcast.core.errors import InputError, quoted
from wardcast.core.files import HeldFile
from wardcast.decide.actions.file import FORMAT, open_ladder
from wardcast.decide.actions.schema import KINDS, LONGEST_STAY_DAYS, MOST_LEAD_DAYS, Action
from wardcast.web.fields import digits, number

FILE_NAME = "actions.toml"
KIND_LABELS = {
    "open_beds": "Open beds",
    "postpone_electives": "Postpone electives",
    "shorten_stays": "Shorten stays",
    "cut_transmission": "Cut transmission",
}
ROWS = TypeAdapter(list[dict[str, str]])

_amount = partial(kinds.Number, "N", 0)
_share = kinds.Share("SHARE", 0, 1)


@dataclass(frozen=True)
class Input:
    """One of an action's numbers. Two with the same key are the ends of a range."""

    name: str
    label: str
    kind: kinds.Number

    @property
    def key(self) -> str:
        """In the file."""
        return re.sub("_(low|high)$", "", self.name)

    @property
    def action_kinds(self) -> list[str]:
        """Those that have it."""
        return [name for name, model in KINDS.items() if self.key in model.model_fields]


INPUTS = [
    Input("beds", "Most beds", kinds.Whole("N", 0)),
    Input("critical_care_beds", "Most critical-care beds", kinds.Whole("N", 0)),
    Input("per_day", "Most a day", _amount()),
    Input("share", "Shorter by (%)", _share),
    Input("stay_days", "Mean stay (days)", kinds.Number("DAYS", 1, LONGEST_STAY_DAYS)),
    Input("effect_low", "Least cut (%)", _share),
    Input("effect_high", "Greatest cut (%)", _share),
    Input("lead_days", "Lead time (days)", _amount(MOST_LEAD_DAYS)),
    Input("least_days", "Least days", kinds.Whole("N", 0)),
    Input("cost_per_day", "Cost a day", _amount()),
    Input("cost_to_start", "Cost to start", _amount()),
]


def rows_in(text: str) -> list[dict[str, str]]:
    """For each action, the text of each input that is filled in."""
    try:
        return ROWS.validate_json(text)
    except ValidationError as error:
        raise InputError("The list of actions was not understood. Reload the page.") from error


def file_from(text: str) -> HeldFile:
    """The file that the field's text stands for, checked."""
    actions = [_entry(row, position) for position, row in enumerate(rows_in(text), 1)]
    file = HeldFile(FILE_NAME, tomli_w.dumps({"format": FORMAT, "actions": actions}).encode())
    open_ladder(file)
    return file


def _entry(row: dict[str, str], position: int) -> dict[str, Any]:
    name = row.get("name", "").strip()
    if not name:
        raise InputError(f"Action {position} has no name. Give it one, or remove it.")
    entry: dict[str, Any] = {"name": name, "kind": row.get("kind", "")}
    for each in INPUTS:
        text = row.get(each.name, "").strip()
        if not text or entry["kind"] not in each.action_kinds:
            continue
        try:
            value = number(each.kind, text)
        except InputError as error:
            raise InputError(f"{quoted(name)}, “{each.label}”: {error}") from error
        entry[each.key] = [entry[each.key], value] if each.key in entry else value
    return entry


def text_of(file: HeldFile) -> str:
    """The field's text for a file of actions."""
    return ROWS.dump_json([_row(action) for action in open_ladder(file).actions]).decode()


def _row(action: Action) -> dict[str, str]:
    values = action.model_dump(exclude_defaults=True)
    if "effect" in values:
        values["effect_low"], values["effect_high"] = values["effect"]
    row = {"name": action.name, "kind": action.kind}
    for each in INPUTS:
        if each.name in values:
            row[each.name] = digits(values[each.name], each.kind)
    return row


def in_words(text: str) -> str:
    """Each action with its numbers, to set beside another scenario's."""
    described = []
    for row in ROWS.validate_json(text):
        numbers = [f"{each.label.lower()} {row[each.name]}" for each in INPUTS if row.get(each.name)]
        described.append(f"{row.get('name')}: {', '.join(numbers)}")
    return "; ".join(described)
