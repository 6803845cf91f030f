"""Who fills the beds in a census: the other patients and each disease."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.measures import of_disease
from wardcast.core.paths import MEDIAN
from wardcast.forecasting.forecast import Forecast

# The column of those who have none of the diseases. Every other column is a measure, such as "beds:RSV".
OTHERS = "other_patients"


@dataclass(frozen=True)
class Makeup:
    """Both are dates × parts, in patients, with any other patients first.

    `past` adds up to each count. `ahead` adds up to the central forecast: the parts' own medians would not,
    so it shares that out as the parts' means are.
    """

    past: pd.DataFrame
    ahead: pd.DataFrame


def makeup_of(forecast: Forecast, measure: str) -> Makeup | None:
    """None for a census that has only one part."""
    paths = forecast.paths
    parts = _parts(forecast, measure)
    if len(parts) < 2:
        return None
    means = pd.DataFrame({name: runs.mean(axis=0) for name, runs in parts.items()}, paths.dates)
    shares = means.div(means.sum(axis=1), axis=0).fillna(0)
    ahead = shares.mul(paths.quantiles(measure, [MEDIAN])[MEDIAN], axis=0)
    return Makeup(_past(forecast, measure, list(parts)), ahead)


def _parts(forecast: Forecast, measure: str) -> dict[str, Floats]:
    """Runs × dates for each."""
    paths = forecast.paths
    if measure in forecast.whole:
        census = forecast.whole[measure]
        return {OTHERS: census.others} | {name: paths[name] for name in census.parts}
    names = (of_disease(measure, disease) for disease in forecast.diseases)
    return {name: paths[name] for name in names if name in paths.measures}


def _past(forecast: Forecast, measure: str, parts: list[str]) -> pd.DataFrame:
    """Only the dates on which the whole was counted."""
    history = forecast.history

    def counts(name: str) -> pd.Series:
        return pd.Series(history.cleaned.get(name, np.nan), history.dates, dtype=float)

    diseases = pd.DataFrame({name: counts(name) for name in parts if name != OTHERS})
    # Before a disease's first count, its patients are among the others.
    past = diseases.interpolate().fillna(0)
    total = counts(measure)
    if OTHERS in parts:
        past.insert(0, OTHERS, (total - past.sum(axis=1)).clip(lower=0))
    return past[total.notna()]
