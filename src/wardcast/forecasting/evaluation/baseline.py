"""The no-change forecast that ours is compared with."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.measures import PEAK
from wardcast.counts.table import Counts
from wardcast.forecasting.windows import quantiles_of_known

# Its spread comes from the changes that ended in the last eight weeks.
BASELINE_DAYS = 56


def no_change(history: Floats, days_ahead: int, levels: Floats, of_peak: bool = False) -> Floats:
    """Days ahead × locations × levels of quantiles, from days × locations of counts.

    The median is the last count. The spread is that of recent changes over the same number of days,
    taken with both signs. Where none is that long, the longest there is is used. For a peak,
    each change is the furthest that the count got in that direction within those days.
    """
    last = pd.DataFrame(history).ffill().to_numpy()[-1]
    spread = np.zeros((history.shape[1], len(levels)))
    forecasts = []
    # Both signs × the days that changes start from × locations.
    furthest = np.full((2, *history.shape), np.nan)
    for days in range(1, days_ahead + 1):
        changes = history[days:] - history[:-days]
        signed = np.stack([changes, -changes])
        if of_peak:
            furthest = np.fmax(furthest[:, : len(changes)], signed)
            signed = furthest
        if changes.size:
            found = quantiles_of_known(np.vstack(list(signed[:, -BASELINE_DAYS:])).T, levels)
            spread = np.where(np.isnan(found), spread, found)
        forecasts.append(np.maximum(last[:, None] + spread, 0))
    return np.stack(forecasts)


def baseline_quantiles(rows: pd.DataFrame, counts: Counts, levels: Floats) -> Floats:
    """Rows × levels: the no-change forecast, from what was known then. NaN where nothing was.

    `rows` are numbered from 0, and have the columns location, as_of, target and date.
    """
    quantiles = np.full((len(rows), len(levels)), np.nan)
    for as_of in rows["as_of"].unique():
        known = counts.known_on(as_of).latest()
        for target, wanted in rows[rows["as_of"] == as_of].groupby("target"):
            if str(target).removeprefix(PEAK) in known:
                quantiles[wanted.index] = _for_one_target(wanted, known, str(target), as_of, levels)
    return quantiles


def _for_one_target(
    rows: pd.DataFrame, known: pd.DataFrame, target: str, as_of: pd.Timestamp, levels: Floats
) -> Floats:
    """Rows × levels, from the tidy table as it was `known` on that day."""
    quantiles = np.full((len(rows), len(levels)), np.nan)
    measure = target.removeprefix(PEAK)
    # Weekly counts may end some days before the forecast is made, so days ahead run from the last count.
    last_dates = known.dropna(subset=[measure]).groupby("location")["date"].max()
    since_last_count = rows["date"] - pd.to_datetime(last_dates.reindex(rows["location"]).to_numpy())
    has_count = since_last_count.notna().to_numpy()
    if not has_count.any():
        return quantiles
    days_ahead = since_last_count[has_count].dt.days.to_numpy(int)
    row_locations = rows.loc[has_count, "location"]

    longest = int(days_ahead.max())
    dates = pd.date_range(end=as_of, periods=BASELINE_DAYS + longest)
    locations = pd.Index(row_locations.unique())
    by_date = known.pivot(index="date", columns="location", values=measure)
    history = by_date.reindex(index=dates, columns=locations).to_numpy()
    forecasts = no_change(history, longest, levels, of_peak=measure != target)
    quantiles[has_count] = forecasts[days_ahead - 1, locations.get_indexer(pd.Index(row_locations))]
    return quantiles
