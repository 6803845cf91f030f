"""The ensemble's members.

A member takes a Panel and returns log means, as origins × locations × steps ahead, without weekday
effects. Its forecast from an origin may use nothing after that origin, since its past errors set
the width of the intervals. To add one, write such a function and give it a weight in MEMBERS.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.growth.learner import LEVELS
from wardcast.forecasting.growth.panel import DRIFT, Panel
from wardcast.forecasting.windows import mean_of_known

# How much true daily growth differs between locations.
GROWTH_VARIETY = 0.015
RIDGE = 30.0
# At this many admissions a day, the damped trend carries on half of a rise.
HALF_BELIEVED_PATIENTS = 40


def simulation_learner(panel: Panel) -> Floats:
    """What followed similar curves in simulated epidemics."""
    return panel.learnt[..., LEVELS.index(0.5)]


def damped_trend(panel: Panel) -> Floats:
    """The location's own recent growth, fading. It guards against expecting a turn too soon.

    A rise in a few admissions is often a passing outbreak, so it counts for less than one in many.
    """
    growth, patients = panel.series.trend.growth[panel.origins], panel.daily_patients
    growth = np.where(growth > 0, growth * patients / (patients + HALF_BELIEVED_PATIENTS), growth)
    return panel.series.trend.level[panel.origins, :, None] + growth[..., None] * DRIFT.reach(
        panel.days_ahead
    )


def seasonal_autoregression(panel: Panel) -> Floats:
    """What followed similar levels, growth and seasons before, at any location: a ridge regression.

    It learns a correction to a damped trend, pooled over all the locations.
    """
    past = replace(panel, origins=Panel.origins_for(len(panel.series.values), panel.step_days))
    trend, origins, inputs = past.series.trend, past.origins, _regressors(past)
    base = trend.level[origins, :, None] + _pooled_growth(past)[..., None] * DRIFT.reach(past.days_ahead)
    errors = past.outcomes - base
    variance = past.chance_variance(base) + DRIFT.variance(
        trend.covariance[origins], past.steps_ahead, past.step_days
    )
    usable = past.trusted[..., None] & (base > 0) & ~np.isnan(errors)
    # Locations move together, so each further one adds less evidence than the last.
    weights = np.where(usable, 1 / variance, 0) / np.sqrt(len(past.locations))
    errors = np.nan_to_num(errors)

    for step, days in enumerate(past.days_ahead):
        weighted = (inputs * weights[..., step, None]).transpose(0, 2, 1)
        grams, moments = (np.cumsum(weighted @ each, axis=0) for each in (inputs, errors[..., step, None]))
        latest_finished = np.searchsorted(origins, origins - step - 1, side="right") - 1
        penalty = RIDGE * np.eye(inputs.shape[-1]) / (days / 14 + 0.3) ** 2
        coefficients = np.linalg.solve(grams + penalty, moments)[latest_finished]
        coefficients[latest_finished < 0] = 0
        base[..., step] += (inputs @ coefficients)[..., 0]
    return np.asarray(base[-len(panel.origins) :])


def _height(panel: Panel) -> Floats:
    """Origins × locations: the log level, less the log of its mean over the year before."""
    level = panel.series.trend.level
    yearly = pd.DataFrame(np.exp(level)).rolling(365 // panel.step_days, min_periods=1).mean()
    return np.asarray((level - np.log(yearly.to_numpy()))[panel.origins])


def _pooled_growth(panel: Panel) -> Floats:
    """Origins × locations: growth pulled towards the mean of all, more where it is less well known."""
    growth, variance = (
        panel.series.trend.growth[panel.origins],
        panel.series.trend.covariance[panel.origins, :, 1, 1],
    )
    mean = mean_of_known(growth / variance**2, axis=1) / mean_of_known(1 / variance**2, axis=1)
    return np.asarray(growth + (mean[:, None] - growth) * variance / (variance + GROWTH_VARIETY**2))


def _regressors(panel: Panel) -> Floats:
    """Origins × locations × regressors, each scaled so that a coefficient of 1 would be a large effect."""
    origins, growths, height = panel.origins, panel.series.trend.growth, _height(panel)
    growth, above = growths[origins], np.maximum(height, 0)
    bend = growth - growths[np.maximum(origins - 7 // panel.step_days, 0)]
    columns = [
        10 * growth,
        10 * _pooled_growth(panel),
        10 * bend,
        20 * mean_of_known(bend, axis=1)[:, None],
        0.3 * height,
        0.3 * above,
        5 * above * np.maximum(growth, 0),
    ]
    days = origins[:, None] * panel.step_days
    for harmonic, size in ((1, 0.5), (2, 0.3)):
        angle = 2 * np.pi * harmonic * days / 365.25
        columns += [size * np.sin(angle), size * np.cos(angle)]
    return np.asarray(np.nan_to_num(np.stack(np.broadcast_arrays(*columns), axis=-1)))


@dataclass(frozen=True)
class Member:
    """It joins the ensemble once the history is `days_needed` long."""

    forecast: Callable[[Panel], Floats]
    weight: float
    days_needed: int = 0


MEMBERS = {
    "a learner trained on simulated epidemics": Member(simulation_learner, 0.8),
    "a damped trend": Member(damped_trend, 0.25),
    # On a single wave it learns that wave's turn, and expects it again.
    "a seasonal autoregression": Member(seasonal_autoregression, 0.35, days_needed=400),
}


def members_for(history_days: int) -> dict[str, Member]:
    return {name: member for name, member in MEMBERS.items() if history_days >= member.days_needed}
