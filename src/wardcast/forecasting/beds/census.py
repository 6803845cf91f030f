"""Occupied beds, as whole patients who come and go."""

import numpy as np
from scipy.linalg import toeplitz

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.forecasting.beds.stay_fit import (
    PRIORS,
    STATED_STAY_DOUBT,
    Evidence,
    Stay,
    StayPrior,
    cohorts,
    hindcasts,
    pooled_prior,
    remaining,
)
from wardcast.forecasting.growth.calibration import DAYS_CALIBRATED, Widening, calibrate
from wardcast.forecasting.growth.ensemble import Ensemble
from wardcast.forecasting.growth.panel import CENSUS_TURNOVER
from wardcast.forecasting.growth.trend import Drift
from wardcast.forecasting.windows import ahead

# How the census strays from what admissions and the stay imply, before calibration.
STRAY = Drift(level_shock=0.02, growth_shock=0.002, persistence=0.9)
STRAY_START = np.diag([0.015**2, 0.006**2])
# The census's own trend pulls on the course that admissions imply, since either series can be misreported.
TREND_WEIGHT = 0.2
STRAY_DAYS = 14


def _stray_size(census: Floats) -> Floats:
    """A large census averages over many wards' quirks, and so keeps closer to what admissions imply."""
    return np.asarray(((census + 20) / 150) ** -0.35)


class CensusModel:
    """One kind of bed at every location: through the stay where admissions are counted, and by trend."""

    def __init__(self, trend: Ensemble, admissions: Ensemble | None) -> None:
        self.trend, self.measure, self.step_days = trend, trend.panel.measure, trend.panel.step_days
        self._series: dict[str, tuple[Floats, Floats]] = {}
        for name in trend.panel.locations:
            if admissions and not any(np.isnan(each.history(name)).all() for each in (admissions, trend)):
                self._series[name] = admissions.filled(name), trend.history(name)
        self.stays = self._fit_stays(PRIORS[self.measure])
        if len(self.stays) > 1:
            self.stays = self._fit_stays(pooled_prior(PRIORS[self.measure], list(self.stays.values())))
        self.widening = self._calibrate() if self.stays else Widening(1.0, 1.0)

    def _fit_stays(self, prior: StayPrior) -> dict[str, Stay]:
        return {
            name: Evidence.of(*series, self.step_days).fit(prior, self.step_days)
            for name, series in self._series.items()
        }

    def _calibrate(self) -> Widening:
        """On the errors that remain when the later admissions are known."""
        step_days, origins = self.step_days, self.trend.panel.origins
        steps = DAYS_CALIBRATED // step_days
        expected = [
            hindcasts(self.stays[name], *series, origins, steps, step_days)
            for name, series in self._series.items()
        ]
        observed = [ahead(census, steps)[origins] for _, census in self._series.values()]
        means, days = np.stack(expected, axis=1) + 0.5, np.arange(1.0, steps + 1) * step_days
        scatter = self.trend.panel.series.noise.extra_variance[
            [self.trend.column(name) for name in self._series]
        ]
        return calibrate(
            np.where(means > 2, np.log((np.stack(observed, axis=1) + 0.5) / means), np.nan),
            -np.expm1(-CENSUS_TURNOVER * days) / means * (0.5 if self.measure == "beds" else 1.0)
            + 2 * scatter[:, None],
            STRAY.variance(STRAY_START, steps, step_days) * _stray_size(means) ** 2,
            days,
            (origins[-1] - origins) * float(step_days),
        )

    def paths(self, location: str, admissions: Floats | None, runs: int, streams: Streams) -> Floats:
        """Runs × (1 + steps ahead). `admissions` are the same runs' future ones."""
        today = np.full((runs, 1), self.trend.filled(location)[-1])
        by_trend = np.hstack([today, self.trend.paths(location, runs, streams)])
        if admissions is None or location not in self.stays:
            return np.asarray(np.rint(by_trend))
        own = streams.within(self.measure)
        by_stay = self._through_stay(location, admissions, own)
        # Counts jitter from day to day, which raises their peak.
        by_stay[:, 1:] *= self.trend.scatter(location, by_stay[:, 1:].T.shape, own).T
        # Average the two distributions rank by rank. Each run keeps the rank that its own admissions gave it.
        ranks = np.lexsort((by_trend, by_stay), axis=0)
        blend = (1 - TREND_WEIGHT) * np.sort(by_stay, axis=0) + TREND_WEIGHT * np.sort(by_trend, axis=0)
        np.put_along_axis(by_stay, ranks, np.rint(blend), axis=0)
        return by_stay

    def _recent_stray(self, location: str) -> float:
        """The daily rate at which the census has lately outrun what admissions imply, as far as believed."""
        (admitted, census), steps = self._series[location], STRAY_DAYS // self.step_days
        origin = np.array([max(len(census) - 1 - steps, 0)])
        implied = hindcasts(self.stays[location], admitted, census, origin, steps, self.step_days)[0, -1]
        belief = implied / (implied + 50)
        return float(np.nan_to_num(belief * np.log((census[-1] + 0.5) / (implied + 0.5)) / STRAY_DAYS))

    def _through_stay(self, location: str, admissions: Floats, streams: Streams) -> Floats:
        (admitted, census), stay, runs = self._series[location], self.stays[location], len(admissions)
        # If the last census is a few steps old, the paths start there and the steps since are dropped.
        missed = int(np.isnan(census[::-1]).argmin())
        start = float(np.rint(census[-1 - missed]))
        cohort = cohorts(admitted, self.step_days)
        future = np.hstack([np.tile(cohort[-1, :missed][::-1], (runs, 1)), admissions])
        steps = future.shape[1]
        strays = STRAY.sample(STRAY_START, steps, self.step_days, runs, streams.generator("stray"))
        expected = expected_census(stay, start, cohort[-1 - missed], future)
        days = np.arange(1.0, steps + 1) * self.step_days
        strays *= self.widening.at(days) * _stray_size(expected)
        expected *= np.exp(strays + self._recent_stray(location) * STRAY.reach(days))
        entering = future * stay.share * stay.still_in[0]
        return simulate_census(np.full(runs, start), expected, entering, streams, self.measure == "beds")[
            :, missed:
        ]


def stated_stay_paths(
    stay: Stay, admitted: Floats, admissions: Floats, step_days: int, streams: Streams
) -> Floats:
    """Beds where no census is counted: today's is itself an estimate."""
    cohort = cohorts(admitted, step_days)[-1]
    today = float(remaining(cohort, stay.still_in, 0)[0])
    doubt = np.exp(streams.generator("stated stay").normal(0, STATED_STAY_DOUBT, (len(admissions), 1)))
    start = np.asarray(streams.generator("census today").poisson(today * doubt[:, 0]), float)
    expected = expected_census(stay, start[:, None] / doubt, cohort, admissions) * doubt
    return simulate_census(
        start, expected, admissions * stay.still_in[0], streams.within("beds"), arrivals_known=True
    )


def expected_census(stay: Stay, start: float | Floats, cohort: Floats, admissions: Floats) -> Floats:
    """Runs × steps: today's patients, leaving as their time in bed implies, and those still to come."""
    steps = admissions.shape[1]
    still = remaining(cohort, stay.still_in, steps)
    return np.asarray(
        start * still[1:] / still[0] + stay.share * admissions @ np.triu(toeplitz(stay.still_in[:steps]))
    )


def simulate_census(
    start: Floats, expected: Floats, entering: Floats, streams: Streams, arrivals_known: bool
) -> Floats:
    """Whole patients whose mean follows `expected`: each stays on or leaves by chance, and others enter.

    With `arrivals_known`, `entering` already holds the chance in admissions, and is only rounded.
    """
    random = streams.generator("patients")
    census = np.empty((len(start), expected.shape[1] + 1))
    census[:, 0] = before = start
    for step, (target, new) in enumerate(zip(expected.T, entering.T, strict=True)):
        staying = np.clip((target - new) / np.maximum(before, 1e-9), 0, 1)
        new = np.maximum(target - staying * before, 0)
        entered = np.floor(new + random.random(len(new))) if arrivals_known else random.poisson(new)
        census[:, step + 1] = random.binomial(census[:, step].astype(np.int64), staying) + entered
        before = target
    return census
