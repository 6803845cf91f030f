"""From a scenario and its drawn numbers to the arrays that the engines run."""

import math
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.epidemic.building.quantities import Draws, Quantities
from wardcast.epidemic.building.reproduction import lifetime_infectiousness, spectral_radius
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.engines import system as columns
from wardcast.epidemic.engines.system import System


@dataclass(frozen=True)
class Assembled:
    """`yields` is runs × susceptible compartments × groups: infectious days for each person and unit of
    force.
    """

    source: str
    structure: Structure
    system: System
    r0: Floats
    yields: Floats


def assemble(scenario: Scenario, draws: Draws, structure: Structure | None = None) -> Assembled:
    model = scenario.declaration
    structure, numbers = structure or Structure(model), Quantities(scenario, draws)
    groups, population = structure.groups, numbers.population

    def stacked(arrays: list[Floats]) -> Floats:
        return np.stack(np.broadcast_arrays(*arrays, population)[:-1], axis=1)

    rates = stacked(
        [
            (numbers.people if flow.kind == "people_per_day" else numbers.of)(
                f"flows.{number}.{flow.kind}", getattr(flow, flow.kind)
            )
            for number, flow in enumerate(model.flows, 1)
        ]
    )
    weights = stacked(
        [
            numbers.of(f"infectiousness.{name}", model.infectiousness.get(name, 0))
            for name in model.compartments
        ]
    )
    mixing = (
        np.full((groups, groups), 1 / model.population)
        if model.contacts is None
        else np.array(model.contacts) / np.maximum(population, 1)
    )

    # R0 is for a population wholly in the first compartment, before isolation, seasons and measures.
    per_force = lifetime_infectiousness(structure, rates, weights, scenario.source).transpose(0, 2, 1) * rates
    sources = np.array(
        [[flow.source == name for flow in model.flows] for name in structure.susceptible], float
    )
    if model.compartments[0] not in structure.susceptible:
        raise InputError(
            f"{scenario.source}: the first compartment must be left by a flow with a susceptibility."
        )
    yields = sources @ per_force
    unit_r0 = spectral_radius(
        yields[:, structure.susceptible.index(model.compartments[0])] * population, mixing
    )
    if not (unit_r0 > 0).all():
        raise InputError(
            f"{scenario.source}: no infection leads to an infectious compartment. Check infectiousness."
        )
    r0 = numbers.single("r0", model.r0)
    transmission = (r0 / unit_r0)[:, None, None]
    exposure = 1 - numbers.of("isolation", model.isolation)[:, None]
    is_infection = np.array([flow.kind == "susceptibility" for flow in model.flows])[:, None]

    peak = numbers.single("season.peak_day_of_year", model.season.peak_day_of_year)
    season = (
        numbers.single("season.amplitude", model.season.amplitude),
        peak - (model.start_date.timetuple().tm_yday - 1),
    )
    beds = [numbers.single(f"limits.{name}.beds", limit.beds) for name, limit in model.limits.items()]
    by_run = {
        "rates": _flat(rates * np.where(is_infection, exposure, 1))[:, structure.order],
        "infectiousness": _flat(weights * transmission),
        "start": _flat(_start(numbers)),
        "limit_beds": np.stack(np.broadcast_arrays(*beds), axis=1) if beds else np.zeros((1, 0)),
        "season": np.stack(np.broadcast_arrays(*season), axis=1),
        "measures": _measures(numbers, structure, r0),
    }
    arrays = structure.arrays | {name: np.ascontiguousarray(values) for name, values in by_run.items()}
    system = System(groups=groups, mixing=mixing, **arrays)
    return Assembled(scenario.source, structure, system, r0, yields * exposure * transmission)


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1)


def _start(numbers: Quantities) -> Floats:
    """Runs × compartments × groups. The first compartment holds everyone else, unless it is given."""
    model, first = numbers.model, numbers.model.compartments[0]
    people = [numbers.people(f"start.{name}", model.start.get(name, 0)) for name in model.compartments]
    start = np.stack(np.broadcast_arrays(*people), axis=1)
    rest = numbers.population - start.sum(axis=1)
    if rest.min() < -1:
        group = list(model.groups)[rest.min(axis=0).argmin()]
        whose = "the population" if len(model.groups) == 1 else f"the group {group}"
        raise InputError(
            f"{numbers.source}: start has {-rest.min():,.0f} more people than {whose}. Lower it."
        )
    if first not in model.start:
        start[:, 0] = np.maximum(rest, 0)
    return start


def _measures(numbers: Quantities, structure: Structure, r0: Floats) -> Floats:
    """Runs × measures × columns. Changes of R0 come first, by date, so that the latest sets the level."""
    model, never = numbers.model, math.inf
    rows: list[dict[int, float | Floats]] = []
    idle: dict[int, float | Floats] = dict.fromkeys(range(columns.FADE + 1), 0.0)
    idle |= dict.fromkeys(
        (columns.CEILING, columns.START, columns.END, columns.LENGTH, columns.START_AT), never
    )
    idle |= {columns.FACTOR: 1.0, columns.LEVEL: -1.0}
    r0 = np.maximum(r0, 1e-12)
    for number, change in sorted(enumerate(model.changes, 1), key=lambda each: each[1].date):
        level = numbers.single(f"changes.{number}.r0", change.r0) / r0
        rows.append(idle | {columns.LEVEL: level, columns.START: structure.day(change.date)})
    for measure in model.measures:
        path = f"measures.{measure.name}"
        blanks = {
            "effect": 0,
            "r0": never,
            "days": never,
            "start_at": never,
            "lift_at": 0,
            "delay_days": 0,
            "fade_days": 0,
        }
        given = {
            key: numbers.single(f"{path}.{key}", getattr(measure, key), blank)
            for key, blank in blanks.items()
        }
        if measure.lift_at is not None and (given["lift_at"] >= given["start_at"]).any():
            raise InputError(
                f"{numbers.source}: {path}.lift_at ({given['lift_at'].max():g}) must be below "
                f"start_at ({given['start_at'].min():g}). Lower it."
            )
        if measure.start_at is not None and given["days"].min() < 1:
            raise InputError(f"{numbers.source}: {path}.days must be at least 1 for a measure with start_at.")
        rows.append(
            idle
            | {
                columns.FACTOR: 1 - given["effect"],
                columns.CEILING: given["r0"] / r0,
                columns.START: structure.day(measure.start),
                columns.END: structure.day(measure.end),
                columns.LENGTH: given["days"],
                columns.START_AT: given["start_at"],
                columns.LIFT_AT: given["lift_at"],
                columns.REPEATS: float(measure.repeat),
                columns.DELAY: given["delay_days"],
                columns.FADE: given["fade_days"],
            }
        )
    if not rows:
        return np.zeros((1, 0, len(idle)))
    cells = np.broadcast_arrays(*(np.atleast_1d(value) for row in rows for value in row.values()))
    return np.stack(cells, axis=1, dtype=float).reshape(-1, len(rows), len(idle))
