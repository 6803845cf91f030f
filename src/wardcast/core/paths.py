"""Sample paths: what every forecaster and engine returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats

# The 23 levels of the forecast hubs.
QUANTILE_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
MEDIAN = 0.5
# The ends of the central 50% and 90% ranges.
LOW_50 = 0.25
HIGH_50 = 0.75
LOW_90 = 0.05
HIGH_90 = 0.95
# A level times the number of runs can land just above a whole number, and must not round up to the next.
RANK_TOLERANCE = 1e-9


def quantiles_of(values: Floats, levels: Sequence[float]) -> Floats:
    """Quantiles over the first axis, the runs, which becomes an axis of levels.

    Each is a value that some run took, so whole beds stay whole.
    """
    ranks = np.ceil(np.asarray(levels) * len(values) - RANK_TOLERANCE).astype(int) - 1
    return np.asarray(np.sort(values, axis=0)[np.maximum(ranks, 0)])


@dataclass(frozen=True)
class Paths:
    """Runs × dates for each named measure. The first date is the starting point."""

    dates: pd.DatetimeIndex
    measures: Mapping[str, Floats]

    def __getitem__(self, measure: str) -> Floats:
        return self.measures[measure]

    def quantiles(self, measure: str, levels: Sequence[float] = QUANTILE_LEVELS) -> pd.DataFrame:
        """One row for each date, one column for each level."""
        return pd.DataFrame(quantiles_of(self[measure], levels).T, index=self.dates, columns=list(levels))

    def peaks(self, measure: str) -> Floats:
        """Each run's highest value."""
        return np.asarray(self[measure].max(axis=1))
