"""Finding the thresholds at which to intervene."""

import math
from functools import partial
from pathlib import Path

import pandas as pd

from wardcast.api.cells import cells_for, paths_of, scenario_changes
from wardcast.api.fits import scenario_of
from wardcast.api.signatures import public
from wardcast.core.errors import InputError, log
from wardcast.core.outputs import csv_bytes, write_folder
from wardcast.core.workers import spread
from wardcast.epidemic.runs.running import RunOptions
from wardcast.epidemic.studies import comparison
from wardcast.epidemic.studies.advice import Advice, advise
from wardcast.epidemic.studies.comparison import Sweep
from wardcast.epidemic.studies.sweeps import Cell
from wardcast.report.epidemic import trigger_page
from wardcast.settings.epidemics import TriggerSettings


class Trigger:
    """What `trigger` returns."""

    def __init__(self, sweep: Sweep[Advice], central: bool) -> None:
        self._sweep = sweep
        self._central = central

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
        write_folder(folder, files, paths_of(self._sweep.cells))

    def __str__(self) -> str:
        answer = trigger_page.answer_for(self._sweep)
        lines = [answer.headline, *answer.sentences]
        if len(self._sweep.cells) > 1:
            lines += ["", str(trigger_page.summary_table(self._sweep))]
        return "\n".join(lines)


@public(TriggerSettings)
def trigger(settings: TriggerSettings) -> Trigger:
    """The occupancy at which one intervention must start for capacity to hold.

    With `risk`, the highest at which the chance of a breach is at most that. With `start_at`, how
    acting there turns out. With neither, the threshold of the differential equations, which has no margin.
    """
    named = {
        "r0": settings.r0,
        "start_at": settings.start_at,
        "effect": settings.effect,
        "watch": settings.watch,
        "capacity": settings.capacity,
    }
    changes = scenario_changes(named, settings.overrides)
    cells, varied = cells_for([scenario_of(settings.scenario)], changes, _check_capacity)

    options = RunOptions(settings.engine, settings.runs, settings.dt, None, settings.seed)
    advise_on = partial(_advice, settings.risk, options, settings.central)
    sweep = Sweep(cells, varied, spread(advise_on, cells, "Finding when to act", settings.scheduler))
    for warning in trigger_page.answer_for(sweep).warnings:
        log.warning("%s", warning)
    return Trigger(sweep, settings.central)


def _check_capacity(cell: Cell) -> None:
    capacity = cell.settings.get("capacity")
    if capacity is None or not 0 < capacity < math.inf:
        raise InputError(f"--capacity must be a number above 0, not {capacity}.", setting="capacity")


def _advice(risk: float | None, options: RunOptions, central: bool, cell: Cell) -> Advice:
    start_at = cell.settings.get("start_at")
    return advise(cell.scenario, cell.settings["capacity"], risk, start_at, options, central)
