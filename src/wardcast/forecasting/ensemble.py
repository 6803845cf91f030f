"""The members' mean, and sample paths round it."""

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.forecasting.calibration import calibrate, heavy_tails
from wardcast.forecasting.members import MEMBERS
from wardcast.forecasting.panel import DRIFT, Panel
from wardcast.forecasting.trend import FLOOR

# Departures are symmetric on the fourth-root scale, where the log scale's upper tail would explode.
POWER = 0.25


def scaled(departures: Floats) -> Floats:
    """The factors on a central forecast that these departures stand for."""
    return np.maximum(1 + POWER * departures, 0) ** (1 / POWER)


def departure(log_ratios: Floats) -> Floats:
    """The inverse of `scaled`, from log factors."""
    return np.expm1(POWER * log_ratios) / POWER


class Ensemble:
    """One measure's forecast at every location of a panel."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        past = np.mean([member(panel) for member in MEMBERS.values()], axis=0)
        self.log_means = past[-1]
        # Below one patient a step, an error says more about rounding than about the trend.
        informative = (panel.trusted[..., None] > 0) & (past > 0)
        self.widening = calibrate(
            np.where(informative, departure(panel.outcomes - past), np.nan),
            panel.chance_variance(past),
            DRIFT.variance(panel.trend.covariance[panel.origins], panel.steps_ahead, panel.step_days),
            panel.days_ahead,
            (panel.origins[-1] - panel.origins) * float(panel.step_days),
        )

    def centre(self, location: str) -> Floats:
        """The central course for each step ahead, without weekday effects."""
        return np.maximum(np.exp(self.log_means[self.panel.locations.index(location)]) - FLOOR, FLOOR / 10)

    def filled(self, location: str) -> Floats:
        """The location's history with its gaps filled from the trend."""
        panel, column = self.panel, self.panel.locations.index(location)
        trend = np.maximum(np.exp(panel.trend.level[:, column]) - FLOOR, 0) * panel.noise.factors[:, column]
        return np.where(np.isnan(panel.values[:, column]), trend, panel.values[:, column])

    def means(self, location: str, runs: int, streams: Streams) -> Floats:
        """Runs × steps ahead of the expected count: uncertain in its trend, but without chance."""
        panel, column = self.panel, self.panel.locations.index(location)
        departures = DRIFT.sample(
            panel.trend.covariance[-1, column],
            panel.steps_ahead,
            panel.step_days,
            runs,
            streams.generator("trend"),
        )
        departures *= self.widening.at(panel.days_ahead) * heavy_tails(runs, streams.generator("tails"))
        return self.centre(location) * scaled(departures) * panel.factors_after(panel.origins[-1:])[0, column]

    def counts(self, location: str, runs: int, streams: Streams) -> Floats:
        """Runs × steps ahead of negative-binomial counts."""
        means = self.means(location, runs, streams).T
        extra = self.panel.noise.extra_variance[self.panel.locations.index(location)]
        # Drawn step by step, so that a longer horizon leaves the earlier steps as they were.
        scatter = streams.generator("scatter").gamma(1 / extra, extra, means.shape)
        return np.asarray(streams.generator("counts").poisson(np.ascontiguousarray(means) * scatter).T, float)
