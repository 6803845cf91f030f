"""Weekly admissions in the layout that Hubverse hubs, such as FluSight, take."""

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.paths import QUANTILE_LEVELS, quantiles_of
from wardcast.forecasting.forecaster import Forecast

WEEKS = 4
SATURDAY = 5


def last_saturday(day: pd.Timestamp) -> pd.Timestamp:
    return day - pd.Timedelta(days=(day.day_of_week - SATURDAY) % 7)


def hub_rows(forecast: Forecast, target: str, samples: int) -> pd.DataFrame:
    """The last whole week is horizon -1. Sample n is the same run at every location and horizon."""
    history, observed_to = forecast.history, last_saturday(forecast.as_of)
    if history.step_days == 7 and history.dates[-1] != observed_to:
        raise InputError(
            f"The weeks of {quoted(history.location)} end on {history.dates[-1]:%A}, "
            "but a hub's end on Saturday. Give daily counts."
        )
    ahead = forecast.paths["admissions"][:, 1:]
    # Daily counts may already cover part of the first week.
    begun = forecast.admitted[history.dates > observed_to]
    steps = np.hstack([np.tile(np.rint(begun), (len(ahead), 1)), ahead])[:, : WEEKS * 7 // history.step_days]
    weeks = steps.reshape(len(ahead), WEEKS, -1).sum(axis=-1)
    values = np.vstack([quantiles_of(weeks, QUANTILE_LEVELS), weeks[:samples]])
    reference, horizons = observed_to + pd.Timedelta(weeks=1), np.arange(WEEKS).repeat(len(values))
    return pd.DataFrame(
        {
            "reference_date": reference,
            "horizon": horizons,
            "target_end_date": reference + pd.to_timedelta(7 * horizons, unit="D"),
            "location": history.location,
            "target": target,
            "output_type": (["quantile"] * len(QUANTILE_LEVELS) + ["sample"] * samples) * WEEKS,
            "output_type_id": [f"{each:g}" for each in (*QUANTILE_LEVELS, *range(1, samples + 1))] * WEEKS,
            "value": values.T.ravel().astype(int),
        }
    )
