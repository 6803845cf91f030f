"""Whether stated chances of a breach come true as often as they say."""

import numpy as np
import pandas as pd

from wardcast.counts.table import Counts
from wardcast.forecasting.forecaster import Forecast

# Trial capacities, as multiples of the census on the day of the forecast.
MARGINS = (1.1, 1.25, 1.5)
COLUMNS = ["location", "start", "end", "capacity", "stated"]


def stated_chances(forecast: Forecast) -> list[tuple[object, ...]]:
    history = forecast.history
    if "beds" not in forecast.paths.measures or np.isnan(census := history.cleaned.get("beds", [np.nan])[-1]):
        return []
    peaks, dates = forecast.paths.peaks("beds"), forecast.paths.dates
    return [
        (history.location, dates[1], dates[-1], margin * census, np.mean(peaks > margin * census))
        for margin in MARGINS
    ]


def reliability(chances: list[tuple[object, ...]], counts: Counts) -> pd.DataFrame:
    """One row for each tenth of the stated chance. Forecasts whose horizon is not over are left out."""
    table = pd.DataFrame(chances, columns=COLUMNS)
    if len(table):
        beds = counts.latest().pivot(index="date", columns="location", values="beds")
        last = {name: beds[name].last_valid_index() for name in beds.columns}
        table = table[table["end"] <= table["location"].map(last)]
        peaks = np.array(
            [beds[name].loc[start:end].max() for name, start, end in table[COLUMNS[:3]].to_numpy()]
        )
        table = table.assign(observed=peaks > table["capacity"])[~np.isnan(peaks)]
    tenths = table.reindex(columns=["stated", "observed"]).astype(float)
    groups = tenths.groupby((np.minimum(np.floor(tenths["stated"] * 10), 9) / 10).rename("chance_from"))
    return groups.agg(
        cases=("stated", "size"), stated=("stated", "mean"), observed=("observed", "mean")
    ).reset_index()
