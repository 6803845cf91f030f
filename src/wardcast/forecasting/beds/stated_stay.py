"""Beds where no census is counted, from admissions and a mean stay that the user states."""

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.stays import StayDistribution
from wardcast.core.streams import Streams
from wardcast.forecasting.beds.occupancy import (
    Stay,
    cohorts,
    expected_census,
    remaining,
    simulate_census,
    survival_curve,
)
from wardcast.forecasting.beds.stay_fit import USUAL_SHAPE

# A stated stay cannot be checked against a census, so the beds that follow from it are uncertain by this.
STATED_STAY_LOG_SD = 0.15


def stated_stay(mean_days: float, step_days: int) -> Stay:
    """A lognormal stay with this mean and the usual shape, which every admission has."""
    curve = survival_curve(StayDistribution("lognormal", mean_days, USUAL_SHAPE), step_days)
    return Stay(curve, share=1.0, mean_days=mean_days, mean_days_range=(mean_days, mean_days))


def stated_stay_paths(
    stay: Stay, admitted: Floats, admissions: Floats, step_days: int, streams: Streams
) -> Floats:
    """Runs × (1 + steps ahead) of whole patients. Today's census is itself an estimate, so runs differ in it.

    `admitted` are the past admissions by step, and `admissions` the future ones, as runs × steps ahead.
    """
    runs = len(admissions)
    cohort = cohorts(admitted, step_days)[-1]
    mean_today = float(remaining(cohort, stay.still_in, 0)[0])
    # Each run's true stay is the stated one times its own factor, and so are its beds.
    factor = np.exp(streams.generator("stated stay").normal(0, STATED_STAY_LOG_SD, (runs, 1)))
    today = np.asarray(streams.generator("census today").poisson(mean_today * factor[:, 0]), float)
    expected = expected_census(stay, today[:, None] / factor, cohort, admissions) * factor
    entering = admissions * stay.still_in[0]
    return simulate_census(today, expected, entering, streams.within("beds"), arrivals_known=True)
