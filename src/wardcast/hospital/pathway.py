"""A pathway's tables, checked and made ready to run."""

import re
from dataclasses import dataclass
from functools import cached_property

from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.hospital.formulas import Formula
from wardcast.hospital.parsing import parse
from wardcast.hospital.tables import Row, Tables

# What the engine itself supplies.
DAILY_NAMES = {"phase", "day"}
PATIENT_NAMES = {"now", "never", "arrival", "transfer", "place"}
KINDS = ("place", "level", "total", "daily")


@dataclass(frozen=True)
class Step:
    sets: str
    name: str
    formula: Formula


@dataclass(frozen=True)
class Output:
    name: str
    kind: str
    formula: Formula | None
    capacity: Formula | None


@dataclass(frozen=True)
class Pathway:
    tables: Tables
    conditions: dict[str, Formula]
    events: dict[str, list[Step]]
    outputs: dict[str, Output]
    # Each profile's share and traits.
    profiles: list[dict[str, Formula]]
    uncertainty: dict[str, Formula]

    def named(self, *kinds: str) -> list[str]:
        return [name for name, output in self.outputs.items() if output.kind in kinds]

    @cached_property
    def recorded(self) -> list[str]:
        """The outputs that the engine counts, places first."""
        return self.named("place") + self.named("level", "total")

    @cached_property
    def event_titles(self) -> dict[str, str]:
        return {row["event"].lower(): row["event"] for row in reversed(self.tables["events"]) if row["event"]}

    def inputs_of(self, formula: Formula) -> set[str]:
        """Every name that a formula rests on, through any conditions and daily outputs."""
        names = parse(formula.text).names()
        for name in list(names):
            if inner := self.conditions.get(name) or (
                self.outputs[name].formula if name in self.outputs else None
            ):
                names |= self.inputs_of(inner)
        return names

    @cached_property
    def bed_places(self) -> list[str]:
        """The places that the daily output called beds counts."""
        formula = self.outputs["beds"].formula if "beds" in self.outputs else None
        return [name for name in self.named("place") if formula and name in self.inputs_of(formula)]

    @cached_property
    def surging(self) -> str | None:
        """The first output whose capacity depends on the phase. When it is full, the next phase opens."""
        limited = (each for each in self.outputs.values() if each.capacity)
        return next(
            (each.name for each in limited if each.capacity and "phase" in self.inputs_of(each.capacity)),
            None,
        )


def _new_name(row: Row, taken: set[str]) -> str:
    if not re.fullmatch(r"[^\W\d][\w.]*", row.name):
        raise InputError(
            f"{row.place}: {quoted(row['name'])} cannot be a name. Use letters, digits, _ and . only."
        )
    if row.name in taken | PATIENT_NAMES | {"date"}:
        raise InputError(f"{row.place}: the name {quoted(row['name'])} is already in use. Choose another.")
    return row.name


def _one_of(row: Row, column: str, choices: list[str] | tuple[str, ...], kind: str) -> str:
    if row[column].lower() not in choices:
        raise InputError(
            f"{row.place}: {quoted(row[column])} is not {kind}. {suggestion(row[column], choices)}"
        )
    return row[column].lower()


def _formula(row: Row, column: str, known: set[str], purpose: str = "") -> Formula:
    """Only a formula with a `purpose` may draw random numbers."""
    formula = Formula(row[column], row.place, purpose)
    if (
        any(node.kind == "call" and node.value == "rand" for node in formula.checked(known).walk())
        and not purpose
    ):
        raise formula.refusal("RAND() has no meaning. Use it in Events, Profiles or Uncertainty")
    return formula


def compile_pathway(tables: Tables) -> Pathway:
    known, conditions = set(DAILY_NAMES), {}
    for row in tables["conditions"]:
        name = _new_name(row, known)
        conditions[name] = _formula(row, "value", known)
        for column in ("least", "most", "calibrate"):
            if row[column]:
                _formula(row, column, set())
        known.add(name)
    for row in tables["checks"]:
        _formula(row, "expression", known)
    inputs = list(conditions)
    uncertainty = {
        _one_of(row, "name", inputs, "a condition"): _formula(
            row, "expression", known, f"uncertain {row.name}"
        )
        for row in tables["uncertainty"]
    }
    for row in tables["scenarios"]:
        _one_of(row, "name", inputs, "a condition")
    traits = tables.columns("profiles")[2:]
    profiles = [
        {
            column: _formula(row, column, known, f"trait {column}" * (column != "share"))
            for column in ("share", *traits)
            if row[column] or column not in conditions
        }
        for row in tables["profiles"]
    ]

    outputs, daily_known = {}, set(known)
    for row in tables["outputs"]:
        name, kind = _new_name(row, daily_known), _one_of(row, "kind", KINDS, "a kind of output")
        formula = _formula(row, "expression", daily_known) if kind == "daily" else None
        outputs[name] = Output(
            name, kind, formula, _formula(row, "capacity", known) if row["capacity"] else None
        )
        daily_known.add(name)
    if not any(each.kind == "place" for each in outputs.values()):
        raise InputError(f"{tables.source}: Outputs needs at least one row whose kind is place.")
    events = _events(tables, known - DAILY_NAMES | set(traits), outputs)
    return Pathway(tables, conditions, events, outputs, profiles, uncertainty)


def _events(tables: Tables, known: set[str], outputs: dict[str, Output]) -> dict[str, list[Step]]:
    rows, event = [], ""
    for row in tables["events"]:
        # A blank carries on the event above, as people write tables.
        event = row["event"].lower() or event
        rows.append(
            (event, row, _one_of(row, "sets", ("condition", "event", "output"), "what a row can set"))
        )
    events: dict[str, list[Step]] = {event: [] for event, _, _ in rows} | {"end": []}
    if "start" not in events or "" in events:
        raise InputError(
            f"{tables.source}: Events must have an event called Start, and its first row must name its event."
        )
    known = known | PATIENT_NAMES | {row.name for _, row, sets in rows if sets == "condition"}
    places = [name for name, output in outputs.items() if output.kind == "place"]
    for event, row, sets in rows:
        if sets == "event":
            _one_of(row, "name", list(events), "an event")
        elif sets == "output":
            _one_of(
                row,
                "name",
                [name for name, each in outputs.items() if each.kind in ("level", "total")],
                "a level or a total in Outputs",
            )
        elif row.name != "place":
            _new_name(row, set())
        turn = sum(step.name == row.name for step in events[event])
        formula = _formula(row, "expression", known, f"{event} {row.name} {turn}")
        if (
            row.name == "place"
            and (tree := parse(formula.text)).kind == "text"
            and str(tree.value).lower() not in places
        ):
            raise formula.refusal(f"that is not a place in Outputs. {suggestion(str(tree.value), places)}")
        events[event].append(Step(sets, row.name, formula))
    return events
