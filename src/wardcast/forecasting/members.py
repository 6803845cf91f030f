"""The ensemble's members.

A member takes a Panel and returns log means, as origins × locations × steps ahead, without weekday
effects. Its forecast from an origin may use nothing after that origin, since its past errors set
the width of the intervals. To add one, write such a function and list it in MEMBERS.
"""

from collections.abc import Callable

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.forecasting.panel import DRIFT, Panel
from wardcast.forecasting.windows import mean_of_known

Member = Callable[[Panel], Floats]

PERSISTENCE = 0.99
# Growth lost each day, for each unit by which the log level stands above its yearly mean.
BRAKING = 0.0025
FASTEST_BRAKED_DECLINE = -0.04
SHARED = 0.65
DECLINE_MEMORY = 0.75
RIDGE = 20.0


def turning_wave(panel: Panel) -> Floats:
    """Growth that slows as the level climbs, as it does when immunity builds and people take care."""
    level = panel.trend.level[panel.origins]
    usual = level - panel.height
    growth = (1 - SHARED) * panel.trend.growth[panel.origins] + SHARED * panel.shared_growth
    # A pause in three weeks of decline is more often noise than a new wave.
    weeks_before = panel.trend.level[np.maximum(panel.origins - 21 // panel.step_days, 0)]
    decline = np.nan_to_num(level - weeks_before) / 21
    growth = growth - np.clip(growth - decline, 0, np.maximum(-2 * decline, 0)) * DECLINE_MEMORY
    levels = []
    for _ in range(panel.steps_ahead * panel.step_days):
        growth = PERSISTENCE * growth - BRAKING * np.maximum(level - usual, 0) * (
            growth > FASTEST_BRAKED_DECLINE
        )
        level = level + growth
        levels.append(level)
    return np.stack(levels[panel.step_days - 1 :: panel.step_days], axis=-1)


def pooled_autoregression(panel: Panel) -> Floats:
    """What followed similar levels, growth and seasons before, at any location: a ridge regression.

    It learns a correction to the turning wave, so with little history it stays close to that.
    """
    origins, features = panel.origins, _features(panel)
    base = turning_wave(panel)
    errors = panel.outcomes - base
    variance = panel.chance_variance(base) + DRIFT.variance(
        panel.trend.covariance[origins], panel.steps_ahead, panel.step_days
    )
    # Locations move together, so each further one adds less evidence than the last.
    weights = np.nan_to_num(panel.trusted[..., None] * (base > 0) * ~np.isnan(errors) / variance) / np.sqrt(
        len(panel.locations)
    )
    errors = np.nan_to_num(errors)

    forecast = base.copy()
    for step in range(panel.steps_ahead):
        weighted = (features * weights[..., step, None]).transpose(0, 2, 1)
        grams, moments = (
            np.cumsum(weighted @ features, axis=0),
            np.cumsum(weighted @ errors[..., step, None], axis=0),
        )
        latest_finished = np.searchsorted(origins, origins - step - 1, side="right") - 1
        penalty = RIDGE * np.eye(features.shape[-1]) / (panel.days_ahead[step] / 14 + 0.3) ** 2
        coefficients = np.linalg.solve(grams + penalty, moments)[latest_finished]
        coefficients[latest_finished < 0] = 0
        forecast[..., step] += (features @ coefficients)[..., 0]
    return forecast


def _features(panel: Panel) -> Floats:
    """Origins × locations × features, each scaled so that a coefficient of 1 would be a large effect."""
    origins = panel.origins
    growth, above = panel.trend.growth[origins], np.maximum(panel.height, 0)
    bend = growth - panel.trend.growth[np.maximum(origins - 7 // panel.step_days, 0)]
    features = [
        10 * growth,
        10 * panel.shared_growth,
        10 * bend,
        20 * mean_of_known(bend, axis=1)[:, None],
        0.3 * panel.height,
        0.3 * above,
        5 * above * np.maximum(growth, 0),
    ]
    days = origins[:, None] * panel.step_days
    for harmonic, size in ((1, 0.5), (2, 0.3)) if days[-1] > 365 else ():
        angle = 2 * np.pi * harmonic * days / 365.25
        features += [size * np.sin(angle), size * np.cos(angle)]
    return np.nan_to_num(np.stack(np.broadcast_arrays(*features), axis=-1))


MEMBERS: dict[str, Member] = {
    "turning wave": turning_wave,
    "pooled autoregression": pooled_autoregression,
}
