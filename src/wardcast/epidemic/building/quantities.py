"""The value of each number in a scenario, for each run and each group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.documents import leaves
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.streams import Streams
from wardcast.epidemic.declaration.expressions import evaluate
from wardcast.epidemic.declaration.scenario import Scenario

# Each path's value, as runs × 1.
Draws = Mapping[str, Floats]


def is_share(path: str) -> bool:
    return path.endswith(("_share", ".effect", "isolation", "amplitude"))


def midpoint(value: Any) -> Any:
    return (value["low"] + value["high"]) / 2 if isinstance(value, dict) else value


def draw_numbers(scenario: Scenario, runs: int, streams: Streams) -> Draws:
    """Ranges, uniformly, and a fit's uncertainty. Each range has its own stream, which scenarios share."""
    numbers, uncertainty = leaves(scenario.merged), scenario.declaration.uncertainty
    draws = {
        path: streams.generator(path).uniform(value["low"], value["high"], (runs, 1))
        for path, value in numbers.items()
        if isinstance(value, dict) and value["low"] < value["high"]
    }
    if uncertainty:
        ratios = np.array(uncertainty.ratios)[np.arange(runs) % len(uncertainty.ratios)]
        for path, ratio in zip(uncertainty.numbers, ratios.T, strict=True):
            if isinstance(numbers.get(path), int | float):
                draws[path] = np.minimum(numbers[path] * ratio[:, None], 1 if is_share(path) else np.inf)
    return draws


class Quantities:
    """Arrays are runs × groups, with length 1 on an axis that they do not vary along."""

    def __init__(self, scenario: Scenario, draws: Draws) -> None:
        self.source, self.model, self.draws = scenario.source, scenario.declaration, draws
        weights = np.array([list(self.model.groups.values())])
        self.shares = weights / weights.sum()
        # Rounding the running total keeps the whole population.
        self.population = np.diff(np.rint(self.model.population * np.cumsum(self.shares)), prepend=0)[None]
        self._named: dict[str, Floats | None] = {
            "population": self.population,
            "equal_share": np.full(weights.shape, 1 / weights.size),
        }
        for name in self.model.parameters:
            self._parameter(name, "")

    def of(self, path: str, value: Any) -> Floats:
        """The value at `path`, checked: never negative, and at most 1 if it is a share."""
        field, groups = f"{self.source}: {path}", self.shares.size
        if path in self.draws:
            found = self.draws[path]
        elif isinstance(value, str):
            found = evaluate(value, lambda name: self._parameter(name, field), field)
        elif isinstance(value, list) and len(value) != groups:
            raise InputError(
                f"{field} has {len(value)} numbers, but there are {groups} groups. Give one for each."
            )
        else:
            found = np.array(midpoint(value), float, ndmin=2)
        ends = list(value.values()) if isinstance(value, dict) else []
        least, most = min([found.min(), *ends]), max([found.max(), *ends])
        shown = f" ({quoted(value, 120)})" * isinstance(value, str)
        if not np.isfinite(least + most):
            raise InputError(f"{field}{shown} is not a finite number. Check that nothing it divides by is 0.")
        if least < -1e-12:
            advice = (
                "Check that its shares do not sum past 1." if "share" in shown else "It must be 0 or more."
            )
            raise InputError(f"{field}{shown} is negative: {least:.4g}. {advice}")
        if most > 1 and is_share(path):
            raise InputError(f"{field}{shown} is {most:.4g}, but it is a share. Give it from 0 to 1.")
        return np.maximum(found, 0)

    def single(self, path: str, value: Any, otherwise: float = np.nan) -> Floats:
        """One value for each run, for a number that cannot differ between groups."""
        found = np.full((1, 1), otherwise) if value is None else self.of(path, value)
        if found.shape[1] > 1:
            raise InputError(f"{self.source}: {path} cannot differ between groups. Give one number.")
        return found[:, 0]

    def people(self, path: str, value: Any) -> Floats:
        """One number of people is shared among the groups by their size."""
        found = self.of(path, value)
        return found * self.shares if found.shape[1] == 1 else found

    def _parameter(self, name: str, field: str) -> Floats:
        if name not in self._named:
            if name not in self.model.parameters:
                choices = [*self.model.parameters, "population"]
                raise InputError(
                    f"{field} names an unknown parameter, {quoted(name)}. {suggestion(name, choices)}"
                )
            self._named[name] = None
            self._named[name] = self.of(f"parameters.{name}", self.model.parameters[name])
        if (found := self._named[name]) is None:
            raise InputError(f"{field} depends on itself, through {quoted(name)}. Give one of them a number.")
        return found
