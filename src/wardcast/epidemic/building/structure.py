"""The part of a compiled model that no number changes: which states, flows and outputs there are."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from wardcast.core.arrays import Flags, Integers
from wardcast.epidemic.declaration.references import arrow, is_arrow
from wardcast.epidemic.declaration.schema import Declaration, Flow, FlowKind
from wardcast.epidemic.engines.system import INFECTION, PEOPLE_PER_DAY, RATE

KINDS = {FlowKind.RATE: RATE, FlowKind.SUSCEPTIBILITY: INFECTION, FlowKind.PEOPLE_PER_DAY: PEOPLE_PER_DAY}
KEY_BYTES = np.dtype(np.int64).itemsize

# An output's name, and its group's number or None for all groups together.
OutputKey = tuple[str, int | None]


@dataclass(frozen=True)
class Structure:
    """Numbers a declaration's names. With `by_group`, every output is also kept for each group."""

    model: Declaration
    by_group: bool = False

    @property
    def groups(self) -> int:
        """How many there are."""
        return len(self.model.groups)

    @property
    def state_count(self) -> int:
        """One for each compartment of each group."""
        return len(self.model.compartments) * self.groups

    def first_state(self, compartment: str) -> int:
        """The compartment's state for the first group. The other groups' follow it."""
        return self.model.compartments.index(compartment) * self.groups

    def states(self, compartments: list[str]) -> Integers:
        """Every group's state for the first compartment, then for the next, and so on."""
        firsts = np.array([self.first_state(name) for name in compartments], dtype=np.int64)
        return (firsts[:, None] + np.arange(self.groups)).ravel()

    def day(self, when: date | None, otherwise: float = math.inf) -> float:
        """A date as days from the start. No date is never, unless `otherwise` is given."""
        return otherwise if when is None else (when - self.model.start_date).days

    @cached_property
    def order(self) -> Integers:
        """Sorts the flows, each repeated for every group, by the state that they leave."""
        return np.argsort(self.states([flow.source for flow in self.model.flows]), kind="stable")

    @cached_property
    def infected(self) -> list[str]:
        """The compartments that are infectious, or lead to one that is without a new infection."""
        progressions = [flow for flow in self.model.flows if flow.kind is FlowKind.RATE]
        found = set(self.model.infectiousness)
        # Each pass reaches one flow further back, and no chain is longer than the list of compartments.
        for _ in self.model.compartments:
            found |= {flow.source for flow in progressions if flow.target in found}
        found -= set(self.susceptible)
        return [name for name in self.model.compartments if name in found]

    @cached_property
    def susceptible(self) -> list[str]:
        """The compartments that people leave by being infected."""
        sources = [flow.source for flow in self.model.flows if flow.kind is FlowKind.SUSCEPTIBILITY]
        return list(dict.fromkeys(sources))

    @cached_property
    def restarting(self) -> Flags:
        """Marks the engine's flows that could make infections rise again once they have fallen."""
        return self._by_engine_flow([self._can_restart(flow) for flow in self.model.flows], bool)

    def _can_restart(self, flow: Flow) -> bool:
        is_waning = flow.target in self.susceptible and flow.source not in self.susceptible
        is_dated_rate = flow.is_dated and flow.kind is not FlowKind.PEOPLE_PER_DAY
        adds_infected = flow.target in self.infected and flow.source not in self.infected
        is_import = adds_infected and flow.kind is not FlowKind.SUSCEPTIBILITY
        return is_waning or is_dated_rate or is_import

    @cached_property
    def output_parts(self) -> dict[str, list[str]]:
        """The declared outputs, then each compartment as an output of its own."""
        declared = {name: [arrow(part) for part in parts] for name, parts in self.model.outputs.items()}
        return declared | {name: [name] for name in self.model.compartments if name not in declared}

    def is_flow(self, output: str) -> bool:
        """Whether the output is a day's total, rather than the people present."""
        return is_arrow(self.output_parts[output][0])

    @cached_property
    def outputs(self) -> dict[OutputKey, Integers]:
        """Each output's states and flows. Susceptibles are always kept by group, for Rt."""
        # Declared flows × groups: where the engine keeps each one's total.
        flow_places = self.state_count + np.argsort(self.order).reshape(-1, self.groups)
        arrows = np.array([flow.arrow for flow in self.model.flows])

        def places(part: str) -> Integers:
            return flow_places[arrows == part] if is_arrow(part) else self.states([part])

        by_name = {name: np.vstack(list(map(places, parts))) for name, parts in self.output_parts.items()}
        found: dict[OutputKey, Integers] = {(name, None): parts.ravel() for name, parts in by_name.items()}
        kept_by_group = list(by_name) if self.by_group else self.susceptible
        for name in kept_by_group:
            found |= {(name, group): by_name[name][:, group] for group in range(self.groups)}
        return found

    def output_index(self, name: str, group: int | None = None) -> int:
        """The output's column in an engine's daily results."""
        return list(self.outputs).index((name, group))

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        """The fields of a System that are the same in every run."""
        model = self.model
        flows = model.flows
        source = self.states([flow.source for flow in flows])[self.order]
        limited = [
            (self.first_state(name), self.first_state(limit.overflow)) for name, limit in model.limits.items()
        ]
        # A change of R0 has a row among the measures, but no threshold, so any output will do.
        watched = [0 for _ in model.changes] + [self.output_index(each.watch) for each in model.measures]
        keys = [_random_key(name, group) for name in model.compartments for group in model.groups]
        return {
            "source": source,
            "target": self.states([flow.target for flow in flows])[self.order],
            "kind": self._by_engine_flow([KINDS[flow.kind] for flow in flows], np.int64),
            "opens": self._by_engine_flow([self.day(flow.start, -math.inf) for flow in flows], float),
            "closes": self._by_engine_flow([self.day(flow.end) for flow in flows], float),
            "first_flow": np.searchsorted(source, np.arange(self.state_count + 1)).astype(np.int64),
            "infectious": np.array([self.first_state(name) for name in model.infectiousness], dtype=np.int64),
            "infected": self.states(self.infected),
            "limited": np.array(limited, dtype=np.int64).reshape(-1, 2),
            "first_part": np.cumsum([0, *map(len, self.outputs.values())], dtype=np.int64),
            "parts": np.concatenate(list(self.outputs.values()), dtype=np.int64),
            "watched": np.array(watched, dtype=np.int64),
            "keys": np.array(keys, dtype=np.int64),
        }

    def _by_engine_flow(self, values: Sequence[float], dtype: type) -> np.ndarray:
        """From a value for each declared flow, to one for each group's flow in the engine's order."""
        return np.array(values, dtype=dtype).repeat(self.groups)[self.order]


def _random_key(compartment: str, group: str) -> int:
    """From a state's names alone, so that adding a compartment leaves the others' draws as they were."""
    digest = hashlib.sha256(f"{compartment} {group}".encode()).digest()
    # One bit is dropped, to fit a signed integer.
    return int.from_bytes(digest[:KEY_BYTES]) >> 1
