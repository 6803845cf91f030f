"""The expected course of the census, once the calendar, the diseases and known flows are taken out."""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.whole_hospital.reversion import Reversion, shares_of, variogram_shapes
from wardcast.forecasting.whole_hospital.series import common_course, filled, lagged, smoothed
from wardcast.forecasting.windows import around, median_of_known

# A count is believed up to this many usual three-day changes from the median of the last five days.
# So a faulty return moves the forecast little, and a new level is taken up within three days.
OUTLIER_LIMIT = 3
OUTLIER_WINDOW_DAYS = 180
SMALLEST_USUAL_CHANGE = 0.002
# A slope is the gap between a quick and a slow moving mean, over the gap between their ages.
SLOPE_HALF_LIVES = (5, 20)
# This much of the locations' common slope goes on, and it fades by this each day.
SLOPE_SHARE = 0.3
SLOPE_PERSISTENCE = 0.96


@dataclass(frozen=True)
class Level:
    """The mean of two views: each location alone, and their common course plus each one's gap from it."""

    # Days × locations: the logarithms, with outliers drawn in.
    believed: Floats
    # Its series are each location, then each one's gap, then the common course.
    reversion: Reversion
    # By day: the common course's change in a day.
    slope: Floats

    @classmethod
    def of(cls, logs: Floats, starting_variogram: Floats) -> "Level":
        """Fit to days × locations."""
        believed = _without_outliers(logs)
        common = common_course(believed)[:, None]
        groups = [believed, believed - common, common]
        shapes = np.hstack([variogram_shapes(each, starting_variogram) for each in groups])
        quick, slow = SLOPE_HALF_LIVES
        course = filled(common)
        slope = (smoothed(course, quick) - smoothed(course, slow)) * np.log(2) / (slow - quick)
        return cls(believed, Reversion.of(np.hstack(groups), shares_of(shapes)), slope[:, 0])

    def expected(self, days_ahead: Integers, origins: slice = slice(None)) -> Floats:
        """Origins × days ahead × locations, each from the counts up to its origin."""
        locations = self.believed.shape[1]
        alone, gaps, common = np.split(self.reversion.expected(days_ahead, origins), [locations, -1], axis=2)
        reach = (1 - SLOPE_PERSISTENCE**days_ahead) / (1 - SLOPE_PERSISTENCE)
        drift = SLOPE_SHARE * np.outer(self.slope[origins], reach)
        return np.asarray((alone + gaps + common) / 2 + drift[:, :, None])


def _without_outliers(logs: Floats) -> Floats:
    recent = median_of_known(around(logs, 4)[..., :5])
    changes = np.abs(logs - lagged(logs, 3))[-OUTLIER_WINDOW_DAYS:]
    usual = np.nan_to_num(median_of_known(changes.T), nan=np.inf)
    limit = OUTLIER_LIMIT * np.maximum(usual, SMALLEST_USUAL_CHANGE)
    change = logs - recent
    # The further a dip goes beyond the limit, the likelier it is a missed return. To doubt a rise is unsafe.
    deepest_believed = np.maximum(limit - np.maximum(-change - limit, 0), 0)
    return np.asarray(recent + np.clip(change, -deepest_believed, limit))
