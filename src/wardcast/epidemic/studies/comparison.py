"""Simulations and advice as tidy frames, with a row for each cell of a sweep."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from wardcast.core.paths import quantiles_of
from wardcast.epidemic.runs.simulation import Simulation
from wardcast.epidemic.studies.advice import Advice
from wardcast.epidemic.studies.sweeps import Cell, shown

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Sweep(Generic[Outcome]):
    """`varied` names the settings that differ between cells."""

    cells: list[Cell]
    varied: list[str]
    outcomes: list[Outcome]

    @property
    def has_many_scenarios(self) -> bool:
        return len({cell.name for cell in self.cells}) > 1

    def label(self, cell: Cell, without: str = "") -> str:
        settings = [
            f"{setting_name(name)} {shown(cell.settings[name])}" for name in self.varied if name != without
        ]
        return ", ".join([cell.name] * (self.has_many_scenarios or not settings) + settings)

    def keys(self, cell: Cell) -> dict[str, Any]:
        values = {name: cell.settings[name] for name in self.varied}
        return {"scenario": cell.name} | {
            name: pd.Timestamp(each) if isinstance(each, date) else each for name, each in values.items()
        }

    def stacked(self, part: Callable[[Outcome], pd.DataFrame]) -> pd.DataFrame:
        """Each cell's rows. Columns that name the cell are added only if there are several."""
        tables = [part(outcome) for outcome in self.outcomes]
        if len(tables) > 1:
            tables = [
                pd.concat(
                    [
                        pd.DataFrame(self.keys(cell), table.index),
                        table.drop(columns=self.varied, errors="ignore"),
                    ],
                    axis=1,
                )
                for cell, table in zip(self.cells, tables, strict=True)
            ]
        return pd.concat(tables, ignore_index=True)


def setting_name(name: str) -> str:
    return {"r0": "R0"}.get(
        name, name.removeprefix("measures.").removeprefix("parameters.").replace("_", " ").replace(".", " ")
    )


def simulation_summary(sweep: Sweep[Simulation]) -> pd.DataFrame:
    rows = []
    for cell, simulation in zip(sweep.cells, sweep.outcomes, strict=True):
        by_run, start = simulation.main.by_run, simulation.main.means.index[0]
        row = sweep.keys(cell) | {"r0": round(simulation.main.r0, 10)}
        for name in ("peak_beds", "peak_day", "deaths"):
            low, high = (
                quantiles_of(simulation.spread.by_run[name].to_numpy(), (0.05, 0.95))
                if simulation.has_spread
                else (np.nan, np.nan)
            )
            row |= {name: by_run[name].mean(), f"{name}_low": low, f"{name}_high": high}
        overflow = by_run.reindex(columns=["first_overflow_day", "overflow_days"])
        # The median over all runs, so there is no date unless most of them overflow.
        first = overflow["first_overflow_day"].fillna(np.inf).quantile(0.5, interpolation="lower")
        rows.append(
            row
            | {
                "peak_date": start + pd.Timedelta(days=round(row["peak_day"])),
                "interventions": by_run["interventions"].mean(),
                "intervention_days": by_run["intervention_days"].mean(),
                "first_overflow": start + pd.Timedelta(days=first) if np.isfinite(first) else pd.NaT,
                "overflow_days": overflow["overflow_days"].mean(),
            }
        )
    table = pd.DataFrame(rows)
    table["deaths_change"] = table["deaths"] / (table["deaths"][0] or np.nan) - 1
    return table


def simulation_daily(simulation: Simulation) -> pd.DataFrame:
    table = simulation.main.means.copy()
    if simulation.has_spread:
        for name in simulation.spread.paths.measures:
            table[f"{name}_low"], table[f"{name}_high"] = simulation.band(name)
    table.insert(0, "day", np.arange(len(table)))
    return table.reset_index()


def simulation_by_group(simulation: Simulation) -> pd.DataFrame:
    means = simulation.main.means_by_group
    groups = {group: means[group] for group in means.columns.unique(0)}
    return pd.DataFrame(pd.concat(groups, names=["group"]).swaplevel()).reset_index()


def interventions(simulation: Simulation) -> pd.DataFrame:
    table = simulation.main.episodes
    starts = simulation.main.means.index[0] + pd.to_timedelta(np.floor(table["start_day"]), unit="D")
    return table.assign(run=table["run"] + 1, start_date=starts)[
        ["run", "measure", "start_date", "start_day", "days", "lifted"]
    ]


def advice_summary(sweep: Sweep[Advice]) -> pd.DataFrame:
    rows = []
    for cell, advice in zip(sweep.cells, sweep.outcomes, strict=True):
        breach = advice.breach
        figures = {
            "r0": advice.r0,
            "capacity": advice.experiment.capacity,
            "start_at": advice.threshold.start_at,
            "start_at_error": advice.threshold.error,
            "ode_start_at": advice.ode.start_at,
            "breach_probability": breach and breach.probability,
            "breach_probability_error": breach and breach.error,
            "mean_excess_percent": breach and breach.mean_excess_percent,
            "mean_difference_percent": breach and breach.mean_difference_percent,
        }
        rows.append(
            sweep.keys(cell)
            | {name: np.nan if each is None else each for name, each in figures.items()}
            | {"status": advice.threshold.status}
        )
    return pd.DataFrame(rows)
