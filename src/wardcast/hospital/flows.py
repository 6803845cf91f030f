"""What a pathway's runs mean: breaches, surge phases, scenarios and sensitivity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.breach import Breach, breach_of
from wardcast.core.paths import quantiles_of
from wardcast.core.streams import Streams
from wardcast.hospital import inputs
from wardcast.hospital.calibration import Calibrated
from wardcast.hospital.pathway import Pathway, compile_pathway
from wardcast.hospital.runs import MOST_RUN_DAYS, MOST_STABLE_RUNS, Demand, FlowPaths, Runner, until_stable

BASE = "As it is"
# The outputs that lead every table, where a pathway has them.
LEADING = ("ward", "critical_care", "deaths", "discharges")
SENSITIVITY_RUNS = 100


@dataclass(frozen=True)
class Study:
    """A hospital's pathway under one demand: the base case first, then each scenario on the same random
    numbers.
    """

    name: str
    runner: Runner
    cases: dict[str, FlowPaths]
    calibrated: Calibrated | None
    sensitivity: pd.DataFrame | None

    @property
    def base(self) -> FlowPaths:
        return self.cases[BASE]

    @property
    def runs(self) -> int:
        return len(next(iter(self.base.paths.measures.values())))


def study(
    name: str,
    pathway: Pathway,
    demand: Demand,
    calibrated: Calibrated | None,
    runs: int | None,
    uncertain: bool,
    one_way: bool,
    streams: Streams,
) -> Study:
    most = runs or min(MOST_STABLE_RUNS, MOST_RUN_DAYS // len(demand.dates))
    drawn = inputs.draw_uncertain(pathway, most, streams) if uncertain else {}
    drawn |= {key: np.resize(values, most) for key, values in calibrated.draws.items()} if calibrated else {}
    runner = Runner(pathway, demand, drawn, most, streams)
    counted = runner.counted(range(most)) if runs else until_stable(runner, most)
    cases, count = {BASE: runner.finished(counted)}, len(next(iter(counted.values())))
    usual = inputs.resolve(pathway, {})

    def rerun(other: Pathway, given: dict[str, Floats], count: int) -> FlowPaths:
        changed = Runner(other, demand, given, count, streams)
        return changed.finished(changed.counted(range(count)))

    for scenario, other in scenarios_of(pathway).items():
        # A drawn number keeps its luck, and moves in proportion to the scenario's change.
        values = inputs.resolve(other, {})
        cases[scenario] = rerun(
            other,
            {
                key: each * values[key] / usual[key] if usual[key] else each + values[key]
                for key, each in drawn.items()
            },
            count,
        )
    sensitivity = None
    if one_way:
        rows, few = [], min(count, SENSITIVITY_RUNS)
        for key in pathway.uncertainty:
            for end, value in zip(
                ("low", "high"), inputs.uncertain_value(pathway, key, np.array([0.025, 0.975])), strict=True
            ):
                shifted = (
                    np.full(most, value) if uncertain or key not in drawn else drawn[key] * value / usual[key]
                )
                rows.append(
                    {"input": key, "end": end, "value": value}
                    | _totals(rerun(pathway, drawn | {key: shifted}, few))
                )
        sensitivity = pd.DataFrame(rows)
    return Study(name, runner, cases, calibrated, sensitivity)


def scenarios_of(pathway: Pathway) -> dict[str, Pathway]:
    changes: dict[str, dict[str, tuple[str, str]]] = {}
    for row in pathway.tables["scenarios"]:
        changes.setdefault(row["scenario"] or "Scenario", {})[row.name] = (row["value"], row.place)
    found = {
        name + " (scenario)" * (name == BASE): compile_pathway(pathway.tables.with_values(values))
        for name, values in changes.items()
    }
    for other in found.values():
        inputs.check(other, inputs.resolve(other, {}))
    return found


def breaches(case: FlowPaths) -> dict[str, Breach]:
    return {name: breach_of(case.paths, name, room) for name, room in case.capacities.items()}


def _totals(case: FlowPaths) -> dict[str, float]:
    measures = case.paths.measures
    peaks = {
        f"peak_{name}": float(case.paths.peaks(name).mean())
        for name in ("beds", *LEADING[:2])
        if name in measures
    }
    return peaks | {
        name: float(measures[name].sum(axis=1).mean()) for name in (*LEADING[2:], "cost") if name in measures
    }


def summary(found: Study) -> pd.DataFrame:
    rows = []
    for scenario, case in found.cases.items():
        chances = {f"{name}_breach_probability": each.probability for name, each in breaches(case).items()}
        rows.append(
            {"hospital": found.name, "scenario": scenario, "runs": found.runs} | _totals(case) | chances
        )
    return pd.DataFrame(rows)


def daily(case: FlowPaths) -> pd.DataFrame:
    names = list(
        dict.fromkeys([*(name for name in LEADING if name in case.paths.measures), *case.paths.measures])
    )
    columns = {name: case.paths[name].mean(axis=0) for name in names}
    for name in names:
        columns[f"{name}_low"], columns[f"{name}_high"] = quantiles_of(case.paths[name], (0.05, 0.95))
    return pd.DataFrame({"date": case.paths.dates, **columns})


def breach_days(case: FlowPaths) -> pd.DataFrame:
    """Every date on which any run exceeds a capacity, with the chance and the size among those that do."""
    rows = []
    for name, room in case.capacities.items():
        excess = case.paths[name] - room
        for day in np.flatnonzero((excess > 0).any(axis=0)):
            over = excess[:, day][excess[:, day] > 0]
            rows.append((name, case.paths.dates[int(day)], len(over) / len(excess), over.mean(), over.max()))
    return pd.DataFrame(rows, columns=["resource", "date", "probability", "mean_excess", "largest_excess"])


def phases(case: FlowPaths, surging: str | None) -> pd.DataFrame:
    """Each later phase's chance of opening and, among the runs in which it does, when."""
    rows = []
    for number in range(2, case.phases + 1):
        opening = breach_of(case.paths, "phase", np.full(len(case.paths.dates), number - 1.0))
        when = opening.shortage
        beds = case.capacities[str(surging)][case.paths["phase"] == number]
        dates = (when.first_date, when.earliest, when.latest) if when else (pd.NaT,) * 3
        rows.append((number, np.median(beds) if len(beds) else np.nan, opening.probability, *dates))
    return pd.DataFrame(
        rows, columns=["phase", "beds_available", "probability", "likely_date", "earliest", "latest"]
    )
