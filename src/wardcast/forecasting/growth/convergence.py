"""Locations that are far above or below their usual share of the whole tend to return towards it."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.growth.panel import Panel

USUAL_HALF_LIFE_DAYS = 200
# The share of the gap that closes in the end, and the days in which two thirds of that happens.
SHARE_CLOSED, CLOSING_DAYS = 0.27, 10
# A location that is pulling away may be the first to meet a new variant. This sets how soon it is left alone.
LEADER_EXEMPTION = 12


def converged(panel: Panel, forecasts: Floats) -> Floats:
    """Log means, as origins × locations × steps ahead. A location on its own is unchanged."""
    trend, origins, patients = panel.series.trend, panel.origins, panel.daily_patients[..., None]
    weights = patients / (1 + patients / 10) * ~np.isnan(trend.level[origins, :, None])

    def beyond_the_rest(values: Floats) -> Floats:
        mean = np.nansum(weights * values, axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
        return np.asarray(np.nan_to_num(values - mean[:, None]))

    usual = pd.DataFrame(np.exp(trend.level)).ewm(halflife=USUAL_HALF_LIFE_DAYS / panel.step_days).mean()
    gap = beyond_the_rest(forecasts - np.log(usual.to_numpy()[origins, :, None]))
    growth = np.nan_to_num(trend.growth[origins, :, None])
    lead = np.maximum(np.minimum(growth, beyond_the_rest(growth)), 0)
    doubt = np.nan_to_num(trend.covariance[origins, :, 1, 1, None], nan=1)
    gap *= np.where(gap > 0, np.exp(-LEADER_EXEMPTION * lead**2 / doubt), 1)
    # A gap in the smallest counts says little.
    gap *= patients / (patients + 2)
    return np.asarray(forecasts + gap * SHARE_CLOSED * np.expm1(-panel.days_ahead / CLOSING_DAYS))
