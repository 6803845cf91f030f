"""Weekly admissions in the layout that Hubverse hubs, such as FluSight, take."""

from calendar import SATURDAY

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, quoted
from wardcast.core.paths import QUANTILE_LEVELS, quantiles_of
from wardcast.forecasting.forecast import Forecast
from wardcast.forecasting.units import WEEKLY

# Horizons 0 to 3.
WEEKS = 4


def last_saturday(day: pd.Timestamp) -> pd.Timestamp:
    """The end of the last whole week of a hub's. That is `day` itself, if it is a Saturday."""
    return day - pd.Timedelta(days=(day.day_of_week - SATURDAY) % 7)


def reference_date(as_of: pd.Timestamp) -> pd.Timestamp:
    """The end of the first week that is forecast, by which a hub names its round."""
    return last_saturday(as_of) + pd.Timedelta(weeks=1)


def hub_rows(forecast: Forecast, target: str, samples: int) -> pd.DataFrame:
    """The last whole week is horizon -1. Sample n is the same run at every location and horizon."""
    observed_to = last_saturday(forecast.as_of)
    weekly = _weekly_admissions(forecast, observed_to)
    # A row for each output, and a column for each horizon.
    values = np.vstack([quantiles_of(weekly, QUANTILE_LEVELS), weekly[:samples]])
    outputs = [("quantile", f"{level:g}") for level in QUANTILE_LEVELS]
    outputs += [("sample", str(number)) for number in range(1, samples + 1)]
    output_types, output_ids = zip(*outputs, strict=True)

    first_week_end = reference_date(forecast.as_of)
    horizons = np.arange(WEEKS).repeat(len(outputs))
    return pd.DataFrame(
        {
            "reference_date": first_week_end,
            "horizon": horizons,
            "target_end_date": first_week_end + pd.to_timedelta(7 * horizons, unit="D"),
            "location": forecast.history.location,
            "target": target,
            "output_type": np.tile(output_types, WEEKS),
            "output_type_id": np.tile(output_ids, WEEKS),
            "value": values.T.ravel().astype(int),
        }
    )


def _weekly_admissions(forecast: Forecast, observed_to: pd.Timestamp) -> Floats:
    """Runs × WEEKS: the admissions of each week after the Saturday `observed_to`."""
    history = forecast.history
    if history.step_days == WEEKLY and history.dates[-1] != observed_to:
        raise InputError(
            f"The weeks of {quoted(history.location)} end on {history.dates[-1]:%A}, "
            "but a hub's end on Saturday. Give daily counts."
        )
    ahead = forecast.paths["admissions"][:, 1:]
    runs = len(ahead)
    # Daily counts may already cover part of the first week.
    admitted = forecast.admitted["admissions"]
    counted = np.rint(admitted[history.dates[-len(admitted) :] > observed_to])
    by_step = np.hstack([np.tile(counted, (runs, 1)), ahead])
    steps_in_week = 7 // history.step_days
    return np.asarray(by_step[:, : WEEKS * steps_in_week].reshape(runs, WEEKS, steps_in_week).sum(axis=-1))
