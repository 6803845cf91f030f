"""The ensemble's members.

A member takes a Panel and returns log means, as origins × locations × steps ahead, without weekday
effects. Its forecast from an origin may use nothing after that origin, since its past errors set
the width of the intervals. To add one, write such a function and give it a weight in MEMBERS.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.forecasting.growth.autoregression import seasonal_autoregression
from wardcast.forecasting.growth.learner import MEDIAN
from wardcast.forecasting.growth.panel import Panel
from wardcast.forecasting.growth.series import DRIFT

# At this many admissions a day, the damped trend carries on half of a rise.
HALF_BELIEVED_PATIENTS = 40


def simulation_learner(panel: Panel) -> Floats:
    """What followed similar curves in simulated epidemics."""
    return panel.learnt[..., MEDIAN]


def damped_trend(panel: Panel) -> Floats:
    """The location's own recent growth, fading. It guards against expecting a turn too soon.

    A rise in a few admissions is often a passing outbreak, so it counts for less than one in many.
    """
    patients = panel.daily_patients
    believed_rise = panel.growth * patients / (patients + HALF_BELIEVED_PATIENTS)
    growth = np.where(panel.growth > 0, believed_rise, panel.growth)
    return panel.level[..., None] + growth[..., None] * DRIFT.reach(panel.days_ahead)


@dataclass(frozen=True)
class Member:
    """It joins the ensemble once the history is `days_needed` long. Weights need not sum to 1."""

    forecast: Callable[[Panel], Floats]
    weight: float
    days_needed: int = 0


# The keys are shown in the report. benchmarks/members.py measures what each member adds.
MEMBERS = {
    "a learner trained on simulated epidemics": Member(simulation_learner, weight=0.8),
    "a damped trend": Member(damped_trend, weight=0.25),
    # On a single wave it learns that wave's turn, and expects it again.
    "a seasonal autoregression": Member(seasonal_autoregression, weight=0.35, days_needed=400),
}


def members_for(history_days: int) -> dict[str, Member]:
    """Those that a history of this length is enough for."""
    return {name: member for name, member in MEMBERS.items() if history_days >= member.days_needed}
