"""Checks that a declaration's names refer to things that it declares."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from wardcast.core.documents import leaves
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.epidemic.declaration.schema import Declaration

REQUIRED_OUTPUTS = ("beds", "cumulative_deaths")
# Drawn on a chart, with no effect on the epidemic.
DESCRIPTIVE = {"ward_beds"}
RESERVED_NAMES = ("date", "day", "rt", "intervention", "scenario", "group", "population", "equal_share")


def arrow(part: str) -> str:
    """One spelling of an output's part, which is a compartment or "from -> to"."""
    return " -> ".join(each.strip() for each in part.split("->"))


def check_parameters_are_used(model: Declaration, built_in_names: set[str], source: str) -> None:
    """Users may add parameters, so one that nothing uses is the only sign of a misspelt name."""
    texts = leaves(
        model.model_dump(
            include={
                "r0",
                "isolation",
                "season",
                "parameters",
                "flows",
                "infectiousness",
                "limits",
                "start",
                "fresh_start",
                "changes",
                "measures",
            }
        )
    )
    used = {word for text in texts.values() if isinstance(text, str) for word in re.findall(r"\w+", text)}
    for name in model.parameters:
        # An R0 is left unused when another is given for a run.
        if name not in used | built_in_names | DESCRIPTIVE and "r0" not in name:
            raise InputError(
                f"{source}: parameters.{name} is not used by anything. "
                f"{suggestion(name, built_in_names | used & model.parameters.keys())}"
            )


def check_references(model: Declaration, source: str) -> None:
    def refuse(field: str, problem: str) -> None:
        raise InputError(f"{source}: {field} {problem}")

    def known(field: str, names: Iterable[str], choices: Collection[str], kind: str = "compartment") -> None:
        for name in names:
            if name not in choices:
                refuse(field, f"names an unknown {kind}, {quoted(name)}. {suggestion(name, choices)}")

    compartments, arrows = model.compartments, [flow.arrow for flow in model.flows]
    for field, names in (
        ("compartments", compartments),
        ("measures", [each.name for each in model.measures]),
    ):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            refuse(field, f"has {quoted(repeated[0])} twice. Rename one.")
    for name in set(RESERVED_NAMES) & {*compartments, *model.outputs, *model.parameters}:
        refuse(quoted(name), "has a meaning of its own. Choose another name.")
    for number, flow in enumerate(model.flows, 1):
        known(f"flows.{number}", (flow.source, flow.target), compartments)
        if flow.source == flow.target:
            refuse(f"flows.{number}", "leads back to where it starts. Change from or to.")
    for field in ("infectiousness", "limits", "stays", "start", "fresh_start"):
        known(field, getattr(model, field), compartments)
    known("limits", [each.overflow for each in model.limits.values()], set(compartments) - set(model.limits))
    if model.settle:
        known("settle", model.settle.compartments + model.settle.evened, compartments)
    for name, parts in model.outputs.items():
        known(f"outputs.{name}", map(arrow, parts), compartments + arrows, "compartment or flow")
        if len({"->" in part for part in parts}) != 1:
            refuse(f"outputs.{name}", "must list either compartments or flows.")
        if name in compartments and parts != [name]:
            refuse(f"outputs.{name}", "has a compartment's name, but other contents. Rename it.")
    for name in REQUIRED_OUTPUTS:
        if name not in model.outputs or "->" in model.outputs[name][0]:
            refuse(f"outputs.{name}", "must be given, as a list of compartments.")
    for measure in model.measures:
        known(f"measures.{measure.name}.watch", [measure.watch], [*model.outputs, *compartments], "output")
    for name in model.stays:
        if not model.can_have_stay(name):
            refuse(
                f"stays.{name}",
                "cannot be set: a stay needs a compartment with no limit, left only at undated rates.",
            )
    size = len(model.groups)
    if not sum(model.groups.values()):
        refuse("groups", "has nobody in it. Give each group's population.")
    if model.contacts is not None and [len(row) for row in model.contacts] != [size] * size:
        refuse("contacts", f"must have {size} rows of {size} numbers, one for each group.")
