"""Every combination of scenarios and settings."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from wardcast.core.errors import InputError, log
from wardcast.epidemic.declaration.scenario import Scenario

MOST_CELLS = 1000
# The intervention's keys that have options of their own.
INTERVENTION_KEYS = ("start_at", "lift_at", "effect", "repeat", "watch")


@dataclass(frozen=True)
class Cell:
    """`name` tells scenarios apart, and `settings` holds what was asked of this one."""

    name: str
    settings: dict[str, Any]
    scenario: Scenario


def _values(given: Any) -> list[Any]:
    many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    plain = (each.item() if isinstance(each, np.generic) else each for each in (given if many else [given]))
    return [each.date() if isinstance(each, datetime) else each for each in plain]


def cells_of(scenarios: list[Scenario], settings: Mapping[str, Any]) -> tuple[list[Cell], list[str]]:
    """The cells, and the names of the settings that vary among them. A setting of None is left alone."""
    choices = {name: _values(given) for name, given in settings.items() if given is not None}
    size = len(scenarios) * math.prod(map(len, choices.values()))
    if not 1 <= size <= MOST_CELLS:
        raise InputError(
            f"This sweep has {size:,} cells, and it must have from 1 to {MOST_CELLS:,}. Change its steps."
        )
    combinations = [
        dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())
    ]
    # In a grid of both thresholds, the corner that would lift above the start means nothing.
    sound = [each for each in combinations if not each.get("lift_at", -1) >= each.get("start_at", math.inf)]
    if sound and len(sound) < len(combinations):
        log.warning(
            "Skipped %d cells whose lift threshold is not below the start.", len(combinations) - len(sound)
        )
    names = [each.declaration.name for each in scenarios]
    for fallback in (
        [each.source for each in scenarios],
        [f"{each.source} ({number})" for number, each in enumerate(scenarios, 1)],
    ):
        names = names if len(set(names)) == len(names) else fallback
    cells = [
        Cell(name, each, _with_settings(scenario, each))
        for name, scenario in zip(names, scenarios, strict=True)
        for each in sound or combinations
    ]
    return cells, [name for name, values in choices.items() if len(values) > 1]


def _with_settings(scenario: Scenario, settings: dict[str, Any]) -> Scenario:
    if "r0" in settings:
        scenario = scenario.with_r0(settings["r0"])
    scenario = scenario.with_intervention(**{key: settings.get(key) for key in INTERVENTION_KEYS})
    for path, value in settings.items():
        if path not in ("r0", "capacity", *INTERVENTION_KEYS):
            scenario = scenario.with_setting(path, value)
    return scenario


def shown(value: Any) -> str:
    return (
        f"{value:%Y-%m-%d}"
        if isinstance(value, date)
        else f"{value:,.6g}"
        if isinstance(value, int | float)
        else str(value)
    )
