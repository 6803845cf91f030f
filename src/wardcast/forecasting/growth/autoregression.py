"""A member that learns from the file's own past: a ridge regression, pooled over the locations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.growth.panel import Panel
from wardcast.forecasting.growth.series import DRIFT
from wardcast.forecasting.windows import mean_of_known

YEAR_DAYS = 365.25
# How much true daily growth differs between locations, as a standard deviation.
GROWTH_SD_BETWEEN_LOCATIONS = 0.015

# The penalty is RIDGE / effect², where effect = days ahead / EFFECT_DAYS + EFFECT_AT_ONCE. It eases with
# the horizon, since every regressor has then had longer to act.
RIDGE = 30.0
EFFECT_DAYS = 14
EFFECT_AT_ONCE = 0.3

# Regressors are scaled so that a coefficient of 1 would be a large effect. One penalty then suits them all.
GROWTH_SCALE = 10
SHARED_ACCELERATION_SCALE = 20
HEIGHT_SCALE = 0.3
RISING_HIGH_SCALE = 5
# By the cycles in a year.
HARMONIC_SCALES = {1: 0.5, 2: 0.3}


def seasonal_autoregression(panel: Panel) -> Floats:
    """What followed similar levels, growth and seasons before, at any location.

    It learns a correction to a damped trend, for each step ahead, from the whole history. As every member
    does, it returns log means as origins × locations × steps ahead.
    """
    past = replace(panel, origins=Panel.origins_for(len(panel.series.values), panel.step_days))
    regressors = _regressors(past)
    forecasts = past.level[..., None] + pooled_growth(past)[..., None] * DRIFT.reach(past.days_ahead)
    errors = past.errors(forecasts)
    weights = np.where(np.isnan(errors), 0, 1 / _error_variance(past, forecasts))
    # Locations move together, so each further one adds less evidence than the last.
    weights /= np.sqrt(len(past.locations))
    errors = np.nan_to_num(errors)

    for step, days in enumerate(past.days_ahead):
        penalty = RIDGE / (days / EFFECT_DAYS + EFFECT_AT_ONCE) ** 2
        fits = _expanding_ridge(regressors, errors[..., step], weights[..., step], penalty)
        # An origin may learn only from those whose outcome, this far ahead, had been counted by then.
        latest_finished = np.searchsorted(past.origins, past.origins - step - 1, side="right") - 1
        coefficients = fits[latest_finished]
        coefficients[latest_finished < 0] = 0
        forecasts[..., step] += (regressors @ coefficients)[..., 0]
    return np.asarray(forecasts[-len(panel.origins) :])


def _error_variance(panel: Panel, log_means: Floats) -> Floats:
    """Origins × locations × steps ahead: what the filter expects of its own errors on the log scale."""
    covariance = panel.series.trend.covariance[panel.origins]
    trend_variance = DRIFT.variance(covariance, panel.steps_ahead, panel.step_days)
    return panel.observation_variance(log_means) + trend_variance


def _expanding_ridge(regressors: Floats, targets: Floats, weights: Floats, penalty: float) -> Floats:
    """Origins × regressors × 1: the coefficients fitted to each origin and all those before it.

    `targets` and `weights` are origins × locations, and `regressors` has one more axis.
    """
    weighted = (regressors * weights[..., None]).transpose(0, 2, 1)
    gram = np.cumsum(weighted @ regressors, axis=0)
    moments = np.cumsum(weighted @ targets[..., None], axis=0)
    return np.asarray(np.linalg.solve(gram + penalty * np.eye(regressors.shape[-1]), moments))


def height_above_usual(panel: Panel) -> Floats:
    """Origins × locations: the log level, less the log of its mean over the year before."""
    level = panel.series.trend.level
    year_steps = int(YEAR_DAYS) // panel.step_days
    yearly_mean = pd.DataFrame(np.exp(level)).rolling(year_steps, min_periods=1).mean().to_numpy()
    return np.asarray((level - np.log(yearly_mean))[panel.origins])


def pooled_growth(panel: Panel) -> Floats:
    """Origins × locations: daily growth pulled towards the mean of all, more where it is less well known."""
    growth = panel.growth
    variance = panel.growth_variance
    mean = mean_of_known(growth / variance**2, axis=1) / mean_of_known(1 / variance**2, axis=1)
    pull = (mean[:, None] - growth) * variance / (variance + GROWTH_SD_BETWEEN_LOCATIONS**2)
    return np.asarray(growth + pull)


def _regressors(panel: Panel) -> Floats:
    """Origins × locations × regressors, with 0 for whatever is unknown."""
    growth = panel.growth
    week_before = np.maximum(panel.origins - 7 // panel.step_days, 0)
    acceleration = growth - panel.series.trend.growth[week_before]
    height = height_above_usual(panel)
    excess_height = np.maximum(height, 0)
    columns = [
        GROWTH_SCALE * growth,
        GROWTH_SCALE * pooled_growth(panel),
        GROWTH_SCALE * acceleration,
        SHARED_ACCELERATION_SCALE * mean_of_known(acceleration, axis=1)[:, None],
        HEIGHT_SCALE * height,
        HEIGHT_SCALE * excess_height,
        # A rise that is already high is nearer its turn.
        RISING_HIGH_SCALE * excess_height * np.maximum(growth, 0),
    ]
    # The season's phase is learnt, so days may count from the start of the history.
    days = panel.origins[:, None] * panel.step_days
    for cycles, scale in HARMONIC_SCALES.items():
        angle = 2 * np.pi * cycles * days / YEAR_DAYS
        columns += [scale * np.sin(angle), scale * np.cos(angle)]
    return np.asarray(np.nan_to_num(np.stack(np.broadcast_arrays(*columns), axis=-1)))
