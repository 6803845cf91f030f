"""Other patients give way to a surge: operations are put off, and inpatients test positive."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.calendar import CHRISTMAS_DAYS, days_from_christmas
from wardcast.forecasting.whole_hospital.series import lagged, smoothed
from wardcast.forecasting.windows import mean_of_known

# Whole weeks, so that weekdays cancel, and long enough for the response to be nearly complete.
CHANGE_DAYS = 21
# A file differs from the starting value, and a location from its file, by about this.
FILE_SD = 0.2
LOCATION_SD = 0.15
# Part of the response is late. In English trusts it was 0.56 after a week and 0.82 after four.
LATE_SHARE = 0.4
LATE_HALF_LIFE_DAYS = 4
# Emergencies still come. In the worst surges of Texas and Saxony, about half of the other patients stayed.
MOST_GIVING_WAY = 0.5
USUAL_HALF_LIFE_DAYS = 60


@dataclass(frozen=True)
class GivingWay:
    """How the other patients at each location respond to the patients with a disease."""

    # For each location: the other patients who give way for each of those, and its standard error.
    shares: Floats
    errors: Floats
    # Days × locations: the most who could give way.
    limits: Floats

    @classmethod
    def of(cls, census: Floats, disease: Floats, dates: pd.DatetimeIndex, start: float) -> "GivingWay":
        """Both arrays are days × locations. `disease` has no gaps."""
        in_season = np.isin(days_from_christmas(dates), CHRISTMAS_DAYS[7:-7])
        others = np.where(in_season[:, None], np.nan, census - disease)
        felt = pressure(disease)
        fall = lagged(others, CHANGE_DAYS) - others
        rise = np.where(np.isfinite(fall), felt - lagged(felt, CHANGE_DAYS), np.nan)
        # The changes overlap, so each day is only a part of one independent change.
        variance = (mean_of_known((fall - start * rise) ** 2, axis=0) + 1) * CHANGE_DAYS
        evidence = np.nan_to_num(np.nansum(rise**2, axis=0) / variance)
        agreement = np.nan_to_num(np.nansum(rise * fall, axis=0) / variance)

        # Locations share their waves, so many are worth fewer than their number.
        damping = (1 + evidence * LOCATION_SD**2) * np.sqrt(max(int(np.count_nonzero(evidence)), 1))
        file_precision = (evidence / damping).sum() + FILE_SD**-2
        pooled = ((agreement / damping).sum() + start * FILE_SD**-2) / file_precision
        precision = evidence + LOCATION_SD**-2
        shares = np.clip((agreement + pooled * LOCATION_SD**-2) / precision, 0, 1)
        errors = np.sqrt(1 / precision + (LOCATION_SD**-2 / precision) ** 2 / file_precision)
        usual = smoothed(census - (1 - shares) * disease, USUAL_HALF_LIFE_DAYS)
        return cls(shares, errors, MOST_GIVING_WAY * np.maximum(np.nan_to_num(usual), 1))


def pressure(disease: Floats) -> Floats:
    """The patients with a disease as the other patients feel them, partly late. Days are the first axis."""
    return np.asarray((1 - LATE_SHARE) * disease + LATE_SHARE * smoothed(disease, LATE_HALF_LIFE_DAYS))


def displaced(felt: Floats, share: Floats | float, limit: Floats | float) -> Floats:
    """The other patients who have given way: in proportion at first, and then levelling off at the limit."""
    wanted = share * felt
    return np.asarray(wanted / (1 + (wanted / limit) ** 4) ** 0.25)
