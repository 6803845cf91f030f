"""An epidemic that nothing checks until it is told to. Its renewal model shares no code with the plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

START = pd.Timestamp("2021-01-04")
DAYS = 420
LONGEST_DELAY_DAYS = 60
# Reported admissions are lower at weekends, and negative binomial with this size.
WEEKEND_FACTOR = 0.8
REPORTING_SIZE = 50


@dataclass(frozen=True)
class Epidemic:
    """Times are means in days. The plan's preset has a generation of 7.9, a delay of 10.9 and 6% admitted."""

    seed: int
    population: int
    r0: float
    effect: float
    generation_days: float
    admission_days: float
    admitted_share: float
    stay_days: float

    @classmethod
    def drawn(cls, seed, population=1_000_000):
        random = np.random.default_rng([seed, population])
        ranges = [(1.3, 2.0), (0.55, 0.7), (5, 8), (9, 14), (0.03, 0.06), (7, 11)]
        return cls(seed, population, *(random.uniform(*each) for each in ranges))

    def counts(self, cut_from_day=DAYS):
        """One seed gives one epidemic, up to the day on which the cut bites."""
        generation = _delay(self.generation_days, shape=4)
        to_admission = _delay(self.admission_days, shape=6)
        stays = _delay(self.stay_days, shape=2)
        infections = np.zeros(DAYS + LONGEST_DELAY_DAYS)
        infections[LONGEST_DELAY_DAYS - 7 : LONGEST_DELAY_DAYS] = 20
        admitted = np.zeros(DAYS + LONGEST_DELAY_DAYS)
        left = np.zeros(DAYS + LONGEST_DELAY_DAYS)
        reported = np.zeros(DAYS)
        susceptible = self.population
        for day in range(DAYS):
            random = np.random.default_rng([self.seed, day])
            r0 = self.r0 * (1 - self.effect if day >= cut_from_day else 1)
            force = r0 * generation[:0:-1] @ infections[day + 1 : day + LONGEST_DELAY_DAYS]
            new = random.binomial(susceptible, -np.expm1(-force / self.population))
            susceptible -= new
            infections[day + LONGEST_DELAY_DAYS] = new
            later = slice(day, day + LONGEST_DELAY_DAYS)
            admitted[later] += random.multinomial(random.binomial(new, self.admitted_share), to_admission)
            left[later] += random.multinomial(admitted[day], stays)
            mean = admitted[day] * (WEEKEND_FACTOR if day % 7 >= 5 else 1)
            reported[day] = random.negative_binomial(REPORTING_SIZE, REPORTING_SIZE / (REPORTING_SIZE + mean))
        beds = np.cumsum(admitted - left)[:DAYS]
        return pd.DataFrame(
            {"date": pd.date_range(START, periods=DAYS), "admissions": reported, "beds": beds}
        )


def _delay(mean_days, shape):
    """By whole days from 0, of which there is at least one."""
    ends = stats.gamma(shape, scale=mean_days / shape).cdf(np.arange(1, LONGEST_DELAY_DAYS) + 0.5)
    return np.append(0, np.diff(ends, prepend=0) / ends[-1])
