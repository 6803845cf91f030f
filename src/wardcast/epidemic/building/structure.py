"""The part of a compiled model that no number changes: which states, flows and outputs there are."""

import hashlib
import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from wardcast.core.arrays import Flags, Integers
from wardcast.epidemic.declaration.references import arrow
from wardcast.epidemic.declaration.schema import Declaration
from wardcast.epidemic.engines.system import INFECTION, PEOPLE_PER_DAY, RATE

KINDS = {"rate": RATE, "susceptibility": INFECTION, "people_per_day": PEOPLE_PER_DAY}

# An output's name, and its group's number or None for all groups together.
OutputKey = tuple[str, int | None]


@dataclass(frozen=True)
class Structure:
    model: Declaration
    by_group: bool = False

    @property
    def groups(self) -> int:
        return len(self.model.groups)

    def first_state(self, compartment: str) -> int:
        return self.model.compartments.index(compartment) * self.groups

    def states(self, compartments: list[str]) -> Integers:
        firsts = np.array([self.first_state(name) for name in compartments], dtype=np.int64)
        return (firsts[:, None] + np.arange(self.groups)).ravel()

    def day(self, when: date | None, otherwise: float = math.inf) -> float:
        return otherwise if when is None else (when - self.model.start_date).days

    @cached_property
    def order(self) -> Integers:
        """Sorts the flows, each repeated for every group, by the state that they leave."""
        return np.argsort(self.states([flow.source for flow in self.model.flows]), kind="stable")

    @cached_property
    def infected(self) -> list[str]:
        """The compartments that are infectious, or lead to one that is without a new infection."""
        found = set(self.model.infectiousness)
        for _ in self.model.compartments:
            found |= {
                flow.source for flow in self.model.flows if flow.kind == "rate" and flow.target in found
            }
        return [name for name in self.model.compartments if name in found - set(self.susceptible)]

    @cached_property
    def susceptible(self) -> list[str]:
        return list(dict.fromkeys(flow.source for flow in self.model.flows if flow.kind == "susceptibility"))

    @cached_property
    def restarting(self) -> Flags:
        """The engine's flows that could make infections rise again once they have fallen: waning, imports
        and dated rates.
        """
        flags = [
            (flow.target in self.susceptible and flow.source not in self.susceptible)
            or (bool(flow.start or flow.end) and flow.kind != "people_per_day")
            or (
                flow.kind != "susceptibility"
                and flow.target in self.infected
                and flow.source not in self.infected
            )
            for flow in self.model.flows
        ]
        return np.array(flags).repeat(self.groups)[self.order]

    @cached_property
    def output_parts(self) -> dict[str, list[str]]:
        """The declared outputs, then each compartment as an output of its own."""
        declared = {name: [arrow(part) for part in parts] for name, parts in self.model.outputs.items()}
        return declared | {name: [name] for name in self.model.compartments if name not in declared}

    def is_flow(self, output: str) -> bool:
        return "->" in self.output_parts[output][0]

    @cached_property
    def outputs(self) -> dict[OutputKey, Integers]:
        """Each output's states and flows. Susceptibles are always kept by group, for Rt."""
        first_flow, places = (
            len(self.model.compartments) * self.groups,
            np.argsort(self.order).reshape(-1, self.groups),
        )
        arrows = np.array([flow.arrow for flow in self.model.flows])
        rows = {
            name: np.vstack(
                [
                    first_flow + places[arrows == part] if "->" in part else self.states([part])
                    for part in parts
                ]
            )
            for name, parts in self.output_parts.items()
        }
        found: dict[OutputKey, Integers] = {(name, None): parts.ravel() for name, parts in rows.items()}
        for name in rows if self.by_group else self.susceptible:
            found |= {(name, group): rows[name][:, group] for group in range(self.groups)}
        return found

    def output_index(self, name: str, group: int | None = None) -> int:
        return list(self.outputs).index((name, group))

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        """The fields of a System that are the same in every run."""
        model, flows = self.model, self.model.flows
        source = self.states([flow.source for flow in flows])[self.order]
        names = (f"{name} {group}".encode() for name in model.compartments for group in model.groups)

        def by_flow(values: list[float], kind: type) -> np.ndarray:
            return np.array(values, dtype=kind).repeat(self.groups)[self.order]

        return {
            "source": source,
            "target": self.states([flow.target for flow in flows])[self.order],
            "kind": by_flow([KINDS[flow.kind] for flow in flows], np.int64),
            "opens": by_flow([self.day(flow.start, -math.inf) for flow in flows], float),
            "closes": by_flow([self.day(flow.end) for flow in flows], float),
            "first_flow": np.searchsorted(
                source, np.arange(len(model.compartments) * self.groups + 1)
            ).astype(np.int64),
            "infectious": np.array([self.first_state(name) for name in model.infectiousness], dtype=np.int64),
            "infected": self.states(self.infected),
            "limited": np.array(
                [
                    (self.first_state(name), self.first_state(limit.overflow))
                    for name, limit in model.limits.items()
                ],
                dtype=np.int64,
            ).reshape(-1, 2),
            "first_part": np.cumsum([0, *map(len, self.outputs.values())], dtype=np.int64),
            "parts": np.concatenate(list(self.outputs.values()), dtype=np.int64),
            "watched": np.array(
                [0] * len(model.changes) + [self.output_index(each.watch) for each in model.measures],
                dtype=np.int64,
            ),
            "keys": np.array(
                [int.from_bytes(hashlib.sha256(name).digest()[:8]) >> 1 for name in names], dtype=np.int64
            ),
        }
