"""Which of a table's columns make each tidy column."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import MEASURES
from wardcast.counts.meaning.headers import WARD, meaning, plain_words, sense
from wardcast.counts.options import ReadOptions

WHOLES = ({"adult", "child"}, {"male", "female"})
COMMUNITY = re.compile(r"cases|positiv|tests", re.IGNORECASE)


@dataclass
class Assignment:
    """`columns` holds the positions that add up to each tidy column."""

    columns: dict[str, list[int]] = field(default_factory=dict)
    running: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


@cache
def _publishers() -> list[dict[str, Any]]:
    return list(
        tomllib.loads((resources.files("wardcast.counts.meaning") / "publishers.toml").read_text("utf-8"))[
            "publisher"
        ]
    )


def position_of(file: str, headers: Sequence[str], wanted: str) -> int:
    folded, key = [header.casefold() for header in headers], wanted.strip().casefold()
    if not key or key not in folded:
        raise InputError(
            f"{file} has no column {quoted(wanted)}. {suggestion(wanted, filter(None, headers))}"
        )
    if folded.count(key) > 1:
        raise InputError(f"{file} has more than one column {quoted(wanted)}. Rename all but one.")
    return folded.index(key)


def assign_columns(file: str, headers: Sequence[str], options: ReadOptions) -> Assignment:
    """The user's word comes first, then a known publisher's names, then the general rules."""
    found, folded, overrides = Assignment(), {header.casefold() for header in headers}, dict(options.columns)
    for publisher in _publishers():
        if {each.casefold() for each in publisher["recognised_by"]} <= folded:
            known = {
                name: wanted
                for name, wanted in publisher["columns"].items()
                if name not in overrides and set(wanted.casefold().split("+")) <= folded
            }
            overrides |= known
            found.running |= known.keys() & set(publisher.get("running_totals", ()))
    for name, wanted in overrides.items():
        parts = [wanted] if wanted.strip().casefold() in folded else wanted.split("+")
        if len(parts) > 1 and name in ("date", "as_of"):
            raise InputError(f"--column {name}: dates cannot be added. Name one column.")
        if wanted:
            found.columns[name] = [position_of(file, headers, part) for part in parts]
    # A column that is one part of a sum keeps its own meaning too: ICU in beds=Ward+ICU.
    taken = {positions[0] for positions in found.columns.values() if len(positions) == 1}
    free = {position: header for position, header in enumerate(headers) if position not in taken}
    for name in ("date", "location", "as_of"):
        if name not in overrides and (
            rivals := [position for position, header in free.items() if meaning(header) == name]
        ):
            found.columns[name] = [_only(file, headers, name, rivals)]
    for name in MEASURES:
        if name not in overrides:
            _assign_measure(file, headers, free, name, found)
    wards = [position for position, header in free.items() if WARD.fullmatch(plain_words(header))]
    if (
        not {"beds"} & {*overrides, *found.columns}
        and len(wards) == 1
        and "critical_care_beds" in found.columns
    ):
        found.columns["beds"] = wards + found.columns["critical_care_beds"]
    found.running |= {
        name
        for name, (first, *_) in found.columns.items()
        if (each := sense(headers[first])) and each.is_running
    }
    counted = " ".join(
        headers[position] for name in found.columns.keys() & set(MEASURES) for position in found.columns[name]
    )
    if sum(bool(re.search(disease, counted, re.IGNORECASE)) for disease in ("covid", "flu", "rsv")) > 1:
        found.notes.append("The columns used name different diseases. Choose one disease's with --column.")
    return found


def _assign_measure(
    file: str, headers: Sequence[str], free: dict[int, str], name: str, found: Assignment
) -> None:
    """A whole count is preferred to its halves, and a daily one to a running total."""
    senses = {
        position: each
        for position, header in free.items()
        if (each := sense(header)) and each.measure == name
    }
    for is_running in (False, True):
        halves = {position: each.half for position, each in senses.items() if each.is_running == is_running}
        if not halves:
            continue
        if wholes := [position for position, half in halves.items() if half is None]:
            chosen = [_only(file, headers, name, wholes)]
        elif pair := next((each for each in WHOLES if each <= set(halves.values())), None):
            chosen = sorted(
                _only(file, headers, name, [position for position in halves if halves[position] == half])
                for half in pair
            )
        else:
            chosen = [_only(file, headers, name, list(halves))]
            found.notes.append(
                f"{quoted(headers[chosen[0]])} counts only some patients, and the rest are not in the file."
            )
        header = headers[chosen[0]]
        if name == "deaths" and "hospital" not in plain_words(header) and any(map(COMMUNITY.search, headers)):
            found.notes.append(
                f"{quoted(header)} was not used: beside cases, it probably counts deaths in all settings. "
                f"If they are in hospital, give --column {quoted(f'deaths={header}')}."
            )
        else:
            found.columns[name] = chosen
        return


def _only(file: str, headers: Sequence[str], name: str, found: list[int]) -> int:
    # Beside a column of patients, a bare "Beds" is as likely to be the capacity.
    exact = [position for position in found if headers[position].casefold() == name != "beds"]
    named = [position for position in found if plain_words(headers[position]).endswith(" name")]
    for choice in (found, named, exact):
        if len(choice) == 1:
            return choice[0]
    rivals = [headers[position] for position in found]
    remedy = f"Choose one, such as --column {quoted(f'{name}={rivals[0]}')}"
    raise InputError(
        f"{file}: the columns {listed(rivals)} could each be {name}. "
        f"{remedy if len(set(rivals)) > 1 else 'Rename or remove all but one'}."
    )
