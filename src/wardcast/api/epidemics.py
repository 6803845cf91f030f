"""Simulating scenarios, and finding the thresholds at which to intervene."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wardcast.api.counts import one_location
from wardcast.api.fits import ScenarioSource, scenario_of
from wardcast.core import defaults
from wardcast.core.errors import InputError, log
from wardcast.core.outputs import csv_bytes, write_files, write_folder
from wardcast.core.workers import spread
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.inference import observations
from wardcast.epidemic.inference.observations import Observed
from wardcast.epidemic.runs import simulation
from wardcast.epidemic.runs.running import RunOptions, plan_job
from wardcast.epidemic.studies import comparison
from wardcast.epidemic.studies.advice import Advice, advise
from wardcast.epidemic.studies.comparison import Sweep
from wardcast.epidemic.studies.sweeps import Cell, cells_of
from wardcast.report.epidemic import simulation_page, trigger_page
from wardcast.report.epidemic.epidemic_charts import errors_table
from wardcast.report.page import Page

Numbers = float | Iterable[float] | None


class Simulation:
    """What `simulate` returns. With several cells, each frame has columns that name them."""

    def __init__(
        self, sweep: Sweep[simulation.Simulation], observed: list[list[Observed]], inputs: list[Path]
    ) -> None:
        self._sweep, self._observed, self._inputs = sweep, observed, inputs

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each scenario and cell of a sweep."""
        table = comparison.simulation_summary(self._sweep)
        if not any(self._observed):
            return table
        errors = [each.set_index("measure")["rmse"].add_suffix("_rmse") for each in self._errors().outcomes]
        return table.join(pd.DataFrame(errors, index=table.index))

    @property
    def daily(self) -> pd.DataFrame:
        """Every output and compartment by date, with Rt, and 90% ranges where runs differ."""
        return self._sweep.stacked(comparison.simulation_daily)

    @property
    def by_group(self) -> pd.DataFrame:
        """The daily means for each age group."""
        return self._sweep.stacked(comparison.simulation_by_group)

    @property
    def interventions(self) -> pd.DataFrame:
        """The start and length of each spell of each measure, in each of the first 1,000 runs."""
        return self._sweep.stacked(comparison.interventions)

    @property
    def runs(self) -> pd.DataFrame:
        """Each run's peak, deaths and days under measures."""
        return self._sweep.stacked(lambda each: each.spread.by_run)

    @property
    def errors(self) -> pd.DataFrame:
        """How far the model is from the counts, if any were given."""
        return self._errors().stacked(lambda each: each)

    def _errors(self) -> Sweep[pd.DataFrame]:
        pairs = zip(self._observed, self._sweep.outcomes, strict=True)
        return Sweep(
            self._sweep.cells,
            self._sweep.varied,
            [observations.errors(counts, each.main.means) for counts, each in pairs],
        )

    def save(self, folder: str | Path) -> None:
        """Write report.html, summary.csv, daily.csv, interventions.csv and, with age groups, by_group.csv."""
        write_folder(folder, self._files(), self._inputs)

    def _page(self) -> Page:
        return simulation_page.simulation_page(self._sweep, self._observed)

    def _files(self) -> dict[str, bytes]:
        tables = {
            "summary.csv": self.summary,
            "daily.csv": self.daily,
            "interventions.csv": self.interventions,
        }
        if any(len(cell.scenario.declaration.groups) > 1 for cell in self._sweep.cells):
            tables["by_group.csv"] = self.by_group
        files = {name: csv_bytes(table) for name, table in tables.items()}
        return files | {"report.html": self._page().document()}

    def save_scenario(self, path: str | Path) -> None:
        """Write the scenario as TOML, with every setting that was applied."""
        if len(self._sweep.cells) > 1:
            raise InputError(
                "Only one scenario can be saved at a time. Leave out the sweep or the other scenarios."
            )
        write_files({Path(path): self._sweep.cells[0].scenario.toml()}, self._inputs)

    def __str__(self) -> str:
        answer = simulation_page.answer_for(self._sweep)
        tables = [simulation_page.summary_table(self._sweep)] * (len(self._sweep.cells) > 1)
        tables += [errors_table(self.errors)] if len(self._observed) == 1 and self._observed[0] else []
        return "\n".join([answer.headline, *answer.sentences, *(f"\n{each}" for each in tables)])


class Trigger:
    """What `trigger` returns."""

    def __init__(self, sweep: Sweep[Advice], central: bool) -> None:
        self._sweep, self._central = sweep, central

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each cell. `status` is found, given, not_needed or too_late."""
        return comparison.advice_summary(self._sweep)

    def save(self, folder: str | Path) -> None:
        """Write report.html and summary.csv. The page's charts take further runs."""
        files = {
            "report.html": trigger_page.trigger_page(self._sweep, self._central).document(),
            "summary.csv": csv_bytes(self.summary),
        }
        write_folder(folder, files, _paths(self._sweep.cells))

    def __str__(self) -> str:
        answer = trigger_page.answer_for(self._sweep)
        table = [f"\n{trigger_page.summary_table(self._sweep)}"] * (len(self._sweep.cells) > 1)
        return "\n".join([answer.headline, *answer.sentences, *table])


def _paths(cells: list[Cell]) -> list[Path]:
    return list({cell.scenario.path for cell in cells if cell.scenario.path})


def _effect(effect: float | tuple[float, float] | None) -> Any:
    return dict(zip(("low", "high"), effect, strict=True)) if isinstance(effect, tuple) else effect


def _settings(named: dict[str, Any], others: Mapping[str, Any] | None) -> dict[str, Any]:
    for name in others or {}:
        if named.get(name) is not None:
            raise InputError(f"{name} is given twice, by its own option and by --set. Keep one.")
    return named | dict(others or {})


def simulate(
    scenario: ScenarioSource | Iterable[ScenarioSource],
    *,
    r0: Numbers = None,
    start_at: Numbers = None,
    lift_at: Numbers = None,
    once: bool = False,
    effect: float | tuple[float, float] | None = None,
    watch: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "ode",
    runs: int | None = None,
    dt: float | None = None,
    days: int | None = None,
    central: bool = False,
    counts: Source | None = None,
    location: str | None = None,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
    reading: ReadOptions | None = None,
) -> Simulation:
    """Run a built-in scenario, a scenario file or a fit. Several are compared with the first.

    `overrides` changes any number by its name. A list there, or for r0 or a threshold, is a sweep.
    `central` holds every range at its midpoint and every fitted number at its estimate.
    """
    options = RunOptions(engine, 1 if runs is None else runs, dt, days, seed)
    sources = [scenario] if isinstance(scenario, ScenarioSource) else list(scenario)
    named = {
        "r0": r0,
        "start_at": start_at,
        "lift_at": lift_at,
        "effect": _effect(effect),
        "watch": watch,
        "repeat": False if once else None,
    }
    cells, varied = cells_of([scenario_of(each) for each in sources], _settings(named, overrides))
    table = None if counts is None else one_location(counts, reading, location)
    # Every cell is checked before any is run.
    for cell in cells:
        plan_job(simulation.prepare(cell.scenario, options, central=True), options)
    given = {"--effect": effect is not None, "--watch": watch, "--once": once}
    if (described := [name for name, is_given in given.items() if is_given]) and all(
        each.start_at is None for each in cells[0].scenario.declaration.measures
    ):
        raise InputError(f"{described[0]} describes an intervention, but nothing starts one. Add --start-at.")

    run = partial(simulation.simulate, options=options, runs=runs, central=central)
    outcomes = spread(run, [cell.scenario for cell in cells], "Sweeping", scheduler)
    observed = [
        observations.line_up(table[2], Structure(each.scenario.declaration), *each.main.means.index[[0, -1]])
        if table
        else []
        for each in outcomes
    ]
    if table and not any(observed):
        raise InputError(
            f"{table[0].name} has no counts of the model's outputs on the dates simulated. "
            "Check start_date and --days."
        )
    sweep = Sweep(cells, varied, outcomes)
    for warning in simulation_page.warnings_of(sweep):
        log.warning("%s", warning)
    return Simulation(sweep, observed, _paths(cells) + ([table[0].path] if table and table[0].path else []))


def _advice(risk: float | None, options: RunOptions, central: bool, cell: Cell) -> Advice:
    return advise(
        cell.scenario, cell.settings["capacity"], risk, cell.settings.get("start_at"), options, central
    )


def trigger(
    scenario: ScenarioSource,
    *,
    capacity: Numbers,
    r0: Numbers = None,
    risk: float | None = None,
    start_at: Numbers = None,
    effect: float | tuple[float, float] | None = None,
    watch: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "branching",
    runs: int = defaults.ADVICE_RUNS,
    dt: float = defaults.ADVICE_STEP_DAYS,
    central: bool = False,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
) -> Trigger:
    """The occupancy at which one intervention must start for capacity to hold.

    With `risk`, the highest at which the chance of a breach is at most that. With `start_at`, how
    acting there turns out. With neither, the threshold of the differential equations, which has no margin.
    """
    options = RunOptions(engine, runs, dt, None, seed)
    if risk is not None and start_at is not None:
        raise InputError("Give --risk to find a threshold, or --start-at to test one, but not both.")
    if risk is not None and not 0 < risk < 1:
        raise InputError(f"--risk must be between 0 and 1, such as 0.05, not {risk:g}.")
    if risk is not None and min(risk, 1 - risk) * runs < 5:
        raise InputError(
            f"{runs:,} runs are too few to measure a risk of {risk:g}. "
            f"Give --runs {math.ceil(5 / min(risk, 1 - risk))} or more."
        )
    named = {"r0": r0, "start_at": start_at, "effect": _effect(effect), "watch": watch, "capacity": capacity}
    cells, varied = cells_of([scenario_of(scenario)], _settings(named, overrides))
    for cell in cells:
        if not 0 < cell.settings.get("capacity", 0) < math.inf:
            raise InputError(f"--capacity must be a number above 0, not {cell.settings.get('capacity')}.")
    sweep = Sweep(
        cells, varied, spread(partial(_advice, risk, options, central), cells, "Sweeping", scheduler)
    )
    for warning in trigger_page.answer_for(sweep).warnings:
        log.warning("%s", warning)
    return Trigger(sweep, central)
