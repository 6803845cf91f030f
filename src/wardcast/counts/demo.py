"""A simulated hospital, patient by patient, at the start of its second wave."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams

LOCATION = "Example Hospital (simulated)"
LAST_DAY = pd.Timestamp("2026-01-12")
DAYS = 150
MONDAY_TO_SUNDAY = np.array([1.08, 1.08, 1.04, 1.02, 1.0, 0.88, 0.9])


def simulated_counts() -> pd.DataFrame:
    random = Streams(0).generator("demo")
    dates, day = pd.date_range(end=LAST_DAY, periods=DAYS), np.arange(DAYS)
    rate = 2.5 + 13 * np.exp(-(((day - 48) / 22) ** 2)) + 27 * np.exp(-(((day - 168) / 30) ** 2))
    admissions = random.poisson(rate * MONDAY_TO_SUNDAY[dates.day_of_week])
    arrived = day.repeat(admissions) + random.random(admissions.sum())
    critical_stay = random.lognormal(np.log(7), 0.7, len(arrived)) * (random.random(len(arrived)) < 0.12)
    stay = critical_stay + random.lognormal(np.log(5.5), 0.8, len(arrived))

    def census(days_in: Floats) -> Floats:
        midnight = day[:, None] + 1
        return np.asarray(((arrived < midnight) & (arrived + days_in > midnight)).sum(axis=1), float)

    counts = pd.DataFrame(
        {
            "date": dates,
            "admissions": admissions,
            "beds": census(stay),
            "critical_care_beds": census(critical_stay),
        }
    )
    counts.insert(1, "location", LOCATION)
    return counts
