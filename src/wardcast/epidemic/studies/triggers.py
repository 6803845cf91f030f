"""The highest occupancy at which one intervention, never lifted, can start and still hold capacity."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.core.paths import quantiles_of
from wardcast.epidemic.building.assembly import Assembled
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.engines.system import PEAK_TIME, START_AT
from wardcast.epidemic.runs.running import RunOptions, batches, peaks, plan_job
from wardcast.epidemic.runs.simulation import prepare

# Any occupancy is above this, so the intervention starts at once.
AT_ONCE = -1.0
PILOT_RUNS = 250


@dataclass(frozen=True)
class Threshold:
    """`status` is found, not_needed or too_late. Only a found one has a `start_at`."""

    status: str
    start_at: float | None = None
    error: float | None = None


@dataclass(frozen=True)
class BreachMeasures:
    """A run's excess is its peak less capacity, as a percentage of capacity."""

    probability: float
    error: float
    mean_excess_percent: float
    mean_difference_percent: float

    @classmethod
    def of(cls, run_peaks: Floats, capacity: float) -> "BreachMeasures":
        excess = 100 * (run_peaks - capacity) / capacity
        chance = float(np.mean(excess > 0))
        error = math.sqrt(chance * (1 - chance) / len(excess))
        return cls(chance, error, float(excess[excess > 0].mean()) if chance else 0.0, float(excess.mean()))


def held_once(scenario: Scenario, start_at: float) -> Scenario:
    """The scenario with its intervention started at a threshold and never lifted."""
    name = scenario.intervention()
    for key in ("lift_at", "days", "end"):
        scenario = scenario.with_setting(f"measures.{name}.{key}", None)
    return scenario.with_intervention(start_at=max(start_at, 0))


class Experiment:
    """Peaks for any threshold, always on the same random numbers."""

    def __init__(self, scenario: Scenario, capacity: float, options: RunOptions, central: bool) -> None:
        scenario = held_once(scenario, capacity)
        declared = scenario.declaration
        index = [each.name for each in declared.measures].index(str(scenario.intervention()))
        self.model, self.capacity, self.options = prepare(scenario, options, central), capacity, options
        self.watch, self._row = declared.measures[index].watch, len(declared.changes) + index
        if self.model.structure.is_flow(self.watch):
            raise InputError(
                f"{scenario.source}: a capacity needs a number of people to watch, "
                f"and {self.watch} is a daily total."
            )
        if self.watch in declared.limits:
            wanted = {self.watch, declared.limits[self.watch].overflow}
            whole = next(
                (name for name, parts in declared.outputs.items() if set(parts) == wanted),
                "an output that adds its overflow",
            )
            raise InputError(
                f"{self.watch} can never pass its own limit, so it would always seem safe. "
                f"Watch {whole} with --watch."
            )
        plan_job(self.model, options)
        self._peaks: dict[tuple[float, int], Floats] = {}

    def _acting_at(self, start_at: float) -> Assembled:
        measures = self.model.system.measures.copy()
        measures[:, self._row, START_AT] = start_at
        return replace(self.model, system=self.model.system._replace(measures=measures))

    def peaks(self, start_at: float, runs: int) -> Floats:
        if (start_at, runs) not in self._peaks:
            options = replace(self.options, runs=runs)
            self._peaks[start_at, runs] = peaks(self._acting_at(start_at), options, self.watch)
        return self._peaks[start_at, runs]

    def ends_rising(self, start_at: float) -> bool:
        """Whether the first run's peak is on the last day that the scenario allows."""
        model, options = self._acting_at(start_at), replace(self.options, runs=1)
        job = plan_job(model, options, self.watch, peak_only=True)
        return bool(next(batches(model, options, job)).summary[0, PEAK_TIME] > job.days - 1)

    def breach(self, start_at: float, runs: int | None = None) -> BreachMeasures:
        return BreachMeasures.of(self.peaks(start_at, runs or self.options.runs), self.capacity)

    def exact_threshold(self) -> Threshold:
        """For the ODE: where the peak just reaches capacity."""

        def excess(start_at: float) -> float:
            return float(self.peaks(start_at, 1)[0] - self.capacity)

        if excess(self.capacity) <= 0:
            return Threshold("not_needed")
        if excess(AT_ONCE) > 0:
            return Threshold("too_late")
        return Threshold("found", max(float(brentq(excess, AT_ONCE, self.capacity, rtol=1e-7)), 0))

    def safe_threshold(self, risk: float) -> Threshold:
        """The highest whole threshold at which at most `risk` of the runs breach. A few runs find it
        roughly first.
        """
        runs, top = self.options.runs, math.floor(self.capacity)

        def excess(start_at: float, count: int = runs) -> float:
            """Above zero exactly when too many runs breach. It is nearly linear, unlike their share."""
            return float(quantiles_of(self.peaks(float(start_at), count), [1 - risk])[0] - top - 0.5)

        pilot = min(runs, PILOT_RUNS)
        guess = last_safe(lambda start_at: excess(start_at, pilot), top // 2, top, top // 2 + 1, top // 300)
        found = last_safe(excess, max(guess, -1), top, max(top // 200, 1), top // 5000)
        if found >= top:
            return Threshold("not_needed")
        if found < -1:
            return Threshold("too_late")
        # The quantile's own error, from the runs ranked either side of it, over how fast the peak follows
        # the threshold.
        margin = 2 * math.sqrt(risk * (1 - risk) / runs)
        low, high = quantiles_of(
            self.peaks(float(found), runs), [max(1 - risk - margin, 0), min(1 - risk + margin, 1)]
        )
        reach = max(top // 20, 2)
        slope = np.mean(self.peaks(float(found + reach), pilot) - self.peaks(float(found), pilot)) / reach
        return Threshold("found", found, float((high - low) / 4 / slope) if slope > 0 else None)


def last_safe(excess: Callable[[int], float], guess: int, top: int, stride: int, close_enough: int) -> int:
    """The last whole number from -1 to `top` at which a rising `excess` is at most 0, or -2 if there is
    none.
    """
    low = high = min(guess, top)
    while excess(high) <= 0:
        if high == top:
            return top
        low, high, stride = high, min(high + stride, top), 4 * stride
    while excess(low) > 0:
        if low == -1:
            return -2
        low, high, stride = max(low - stride, -1), low, 4 * stride
    while high - low > max(close_enough, 1):
        # Interpolate, but keep off the ends so that the bracket always shrinks well.
        share = min(max(excess(low) / (excess(low) - excess(high)), 0.15), 0.85)
        middle = min(max(round(low + share * (high - low)), low + 1), high - 1)
        low, high = (middle, high) if excess(middle) <= 0 else (low, middle)
    return low
