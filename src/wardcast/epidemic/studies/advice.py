"""What `trigger` answers for one scenario."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.runs.running import RunOptions
from wardcast.epidemic.studies.triggers import AT_ONCE, BreachMeasures, Experiment, Threshold

CURVE_POINTS = 9
CURVE_RUNS = 500


@dataclass(frozen=True)
class Advice:
    """`threshold` is the one asked for, and `breach` how acting there turns out. `ode` ignores chance."""

    scenario: Scenario
    experiment: Experiment
    r0: float
    risk: float | None
    ode: Threshold
    threshold: Threshold
    breach: BreachMeasures | None
    ends_rising: bool

    @property
    def acts_at(self) -> float:
        """The threshold whose outcome is reported: with none to give, at once or never."""
        return _acts_at(self.threshold, self.experiment.capacity)

    def curve(self) -> pd.Series:
        """The chance of a breach by threshold, across the range in which it climbs."""
        experiment, runs = self.experiment, min(self.experiment.options.runs, CURVE_RUNS)
        capacity, centre = experiment.capacity, max(self.acts_at, 0)
        found = experiment.peaks(self.acts_at, runs)
        low, high = (centre * capacity / np.maximum(np.quantile(found, [0.998, 0.002]), 1)).clip(0, capacity)
        if self.threshold.status in ("not_needed", "too_late") or high - low < 2:
            low, high = 0, capacity
        thresholds = np.unique(np.rint([*np.linspace(low, high, CURVE_POINTS), centre]))
        chances = pd.Series(
            [experiment.breach(float(each), runs).probability for each in thresholds], thresholds
        )
        if self.breach and self.threshold.start_at is not None:
            chances[np.rint(centre)] = self.breach.probability
        return chances


def _acts_at(threshold: Threshold, capacity: float) -> float:
    if threshold.start_at is not None:
        return float(threshold.start_at)
    return AT_ONCE if threshold.status == "too_late" else float(np.floor(capacity))


def advise(
    scenario: Scenario,
    capacity: float,
    risk: float | None,
    start_at: float | None,
    options: RunOptions,
    central: bool,
) -> Advice:
    exact = Experiment(
        scenario, capacity, replace(options, engine="ode", runs=1, step_days=None), central=True
    )
    ode, r0 = exact.exact_threshold(), float(exact.model.r0[0])
    experiment = Experiment(scenario, capacity, options, central)
    rising = exact.ends_rising(_acts_at(ode, capacity) if start_at is None else start_at)
    if risk is None and start_at is None:
        return Advice(scenario, experiment, r0, risk, ode, ode, None, rising)
    threshold = Threshold("given", start_at) if risk is None else experiment.safe_threshold(risk)
    breach = experiment.breach(_acts_at(threshold, capacity))
    if threshold.start_at is not None:
        threshold = replace(threshold, start_at=max(threshold.start_at, 0))
    return Advice(scenario, experiment, r0, risk, ode, threshold, breach, rising)
