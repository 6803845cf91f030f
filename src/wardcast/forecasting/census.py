"""Occupied beds, as whole patients who come and go."""

import numpy as np
from scipy.linalg import toeplitz

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.forecasting.calibration import DAYS_CALIBRATED, Widening, calibrate, heavy_tails
from wardcast.forecasting.ensemble import Ensemble, departure, scaled
from wardcast.forecasting.panel import CENSUS_TURNOVER
from wardcast.forecasting.stay_fit import (
    FITTED_DAYS,
    PRIORS,
    STATED_STAY_DOUBT,
    Evidence,
    Stay,
    cohorts,
    hindcasts,
    pooled_prior,
    remaining,
)
from wardcast.forecasting.trend import Drift
from wardcast.forecasting.windows import ahead

# How the census strays from what admissions and the stay imply, before calibration.
STRAY = Drift(level_shock=0.02, growth_shock=0.002, persistence=0.9)
STRAY_START = np.diag([0.015**2, 0.006**2])
# The census's own trend pulls on the course that admissions imply, since either series can be misreported.
TREND_WEIGHT = 0.5


class CensusModel:
    """One kind of bed at every location of a panel: from admissions where they are counted, else by trend."""

    def __init__(self, measure: str, trend: Ensemble, admissions: Ensemble | None) -> None:
        self.measure, self.trend, self.admissions = measure, trend, admissions
        self.stays: dict[str, Stay] = {}
        self.widening = Widening(1.0, 1.0)
        if admissions:
            self._learn([name for name in trend.panel.locations if name in admissions.panel.locations])

    def _series(self, location: str) -> tuple[Floats, Floats]:
        """Admissions without gaps, and the census, over the steps that both panels cover."""
        assert self.admissions is not None
        census = self.trend.panel.values[:, self.trend.panel.locations.index(location)]
        admitted = self.admissions.filled(location)
        length = min(len(census), len(admitted))
        return admitted[-length:], census[-length:]

    def _learn(self, locations: list[str]) -> None:
        if not locations:
            return
        step_days, prior = self.trend.panel.step_days, PRIORS[self.measure]
        series = {name: self._series(name) for name in locations}
        alone = [Evidence.of(*series[name], step_days).fit(prior, step_days) for name in locations]
        prior = pooled_prior(prior, alone)
        self.stays = {name: Evidence.of(*series[name], step_days).fit(prior, step_days) for name in locations}

        steps, length = DAYS_CALIBRATED // step_days, len(series[locations[0]][1])
        origins = np.arange(
            length - 1, max(length - 1 - FITTED_DAYS // step_days, -1), -max(3 // step_days, 1)
        )
        expected = (
            np.stack(
                [hindcasts(self.stays[name], *series[name], origins, steps, step_days) for name in locations],
                1,
            )
            + 0.5
        )
        observed = np.stack([ahead(series[name][1], steps)[origins] for name in locations], axis=1) + 0.5
        days = np.arange(1.0, steps + 1) * step_days
        self.widening = calibrate(
            np.where(expected > 2, departure(np.log(observed / expected)), np.nan),
            -np.expm1(-CENSUS_TURNOVER * days) / expected * (0.5 if self.measure == "beds" else 1.0),
            np.broadcast_to(STRAY.variance(STRAY_START, steps, step_days), expected.shape),
            days,
            (length - 1.0 - origins) * step_days,
        )

    def paths(self, location: str, admissions: Floats | None, runs: int, streams: Streams) -> Floats:
        """Runs × (1 + steps ahead), from the last census. `admissions` are the same runs' future ones."""
        panel = self.trend.panel
        census = panel.values[:, panel.locations.index(location)]
        # If the last census is a few steps old, the paths start there and the steps since are dropped.
        missed = int(np.isnan(census[::-1]).argmin())
        start = float(np.rint(census[-1 - missed]))
        own = streams.within(self.measure)
        if admissions is None or location not in self.stays:
            since = np.tile(self.trend.filled(location)[len(census) - missed :], (runs, 1))
            # Both kinds of bed draw their trend from the same stream, so they rise and fall together.
            expected = np.hstack([since, self.trend.means(location, runs, streams)])
            before = np.hstack([np.full((runs, 1), start), expected[:, :-1]])
            entering = np.maximum(expected - before * np.exp(-CENSUS_TURNOVER / 2 * panel.step_days), 0)
            return simulate_census(np.full(runs, start), expected, entering, own, arrivals_known=False)[
                :, missed:
            ]

        assert self.admissions is not None
        stay, admitted = self.stays[location], self._series(location)[0]
        cohort = cohorts(admitted, panel.step_days)[-1 - missed]
        since = admitted[len(admitted) - missed :]
        future = np.hstack([np.tile(since, (runs, 1)), admissions])
        expected = expected_census(stay, start, cohort, future)
        central = expected_census(
            stay, start, cohort, np.append(since, self.admissions.centre(location))[None]
        )
        expected[:, missed:] *= (
            (self.trend.centre(location) + 0.5) / (central[:, missed:] + 0.5)
        ) ** TREND_WEIGHT
        steps = future.shape[1]
        strays = STRAY.sample(STRAY_START, steps, panel.step_days, runs, own.generator("stray"))
        strays *= self.widening.at(np.arange(1.0, steps + 1) * panel.step_days) * heavy_tails(
            runs, own.generator("tails")
        )
        entering = future * stay.share * stay.still_in[0]
        known = self.measure == "beds"
        return simulate_census(np.full(runs, start), expected * scaled(strays), entering, own, known)[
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
