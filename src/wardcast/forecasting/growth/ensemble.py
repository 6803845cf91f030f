"""The members' weighted mean, and sample paths round it."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.forecasting.growth.calibration import calibrate, shared_share
from wardcast.forecasting.growth.convergence import converged
from wardcast.forecasting.growth.learner import LEVELS
from wardcast.forecasting.growth.members import members_for
from wardcast.forecasting.growth.panel import DRIFT, Panel
from wardcast.forecasting.growth.trend import FLOOR

# The learner's outermost quantiles are continued in a straight line to these normal scores.
SCORES = np.array([-3.5, *ndtri(LEVELS), 3.5])
LOW, MEDIAN, HIGH = (LEVELS.index(level) for level in (0.1, 0.5, 0.9))


def _restrained(quantiles: Floats, panel: Panel) -> Floats:
    """A handful of patients is too little evidence for steep growth, so a rise past e-fold is cut back."""
    recent = np.nan_to_num(panel.series.values[-28 // panel.step_days :])
    patients = recent.max(axis=0) if panel.is_census else recent.sum(axis=0)
    rise = np.maximum(quantiles - panel.series.trend.level[-1, :, None, None] - 1, 0)
    return np.asarray(quantiles - rise * 0.7 * np.exp(-patients / 15)[:, None, None])


class Ensemble:
    """One measure's forecast at every location of a panel."""

    def __init__(self, panel: Panel) -> None:
        # A copy, so that the arrays cached while fitting are not kept.
        self.panel = replace(panel)
        members = members_for(len(panel.series.values) * panel.step_days).values()
        past = np.average(
            [each.forecast(panel) for each in members],
            axis=0,
            weights=[each.weight for each in members],
        )
        past = converged(panel, past)
        # Below one patient a step, an error says more about rounding than about the trend.
        errors = np.where(panel.trusted[..., None] & (past > 0), panel.outcomes - past, np.nan)
        reach = (
            np.where(errors > 0, panel.learnt[..., HIGH], panel.learnt[..., LOW]) - panel.learnt[..., MEDIAN]
        )
        variance = (reach / ndtri(LEVELS[HIGH])) ** 2
        self.widening = calibrate(
            errors,
            panel.chance_variance(past),
            variance,
            panel.days_ahead,
            (panel.origins[-1] - panel.origins) * float(panel.step_days),
        )
        offsets = panel.learnt[-1] - panel.learnt[-1, ..., MEDIAN, None]
        self._quantiles = _restrained(
            past[-1, ..., None] + offsets * self.widening.at(panel.days_ahead)[:, None], panel
        )
        self._shared = shared_share(errors, panel.chance_variance(past), panel.days_ahead)
        self._floor = 0.5 if panel.is_census else FLOOR

    def column(self, location: str) -> int:
        return self.panel.locations.index(location)

    def history(self, location: str) -> Floats:
        return self.panel.series.values[:, self.column(location)]

    def filled(self, location: str) -> Floats:
        """The location's history, with the gaps after its first count filled from the trend."""
        series, column = self.panel.series, self.column(location)
        trend = np.maximum(np.exp(series.trend.level[:, column]) - FLOOR, 0) * series.noise.factors[:, column]
        return np.where(np.isnan(self.history(location)), trend, self.history(location))

    def paths(self, location: str, runs: int, streams: Streams) -> Floats:
        """Runs × steps ahead. Admissions are negative binomial; a census is not yet rounded."""
        panel, column = self.panel, self.column(location)
        quantiles = self._quantiles[column]
        reach = (SCORES[-1] - SCORES[-2]) / (SCORES[-2] - SCORES[-3])
        ends = quantiles[:, [0, -1]] + reach * (quantiles[:, [0, -1]] - quantiles[:, [1, -2]])
        curves = np.hstack([ends[:, :1], quantiles, ends[:, 1:]])
        scores = self._normal_scores(column, runs, streams)
        # Steps come first, so that a longer horizon leaves the earlier steps' draws as they were.
        logs = np.stack(
            [np.interp(score, SCORES, curve) for score, curve in zip(scores.T, curves, strict=True)]
        )
        means = np.maximum(np.exp(logs) - self._floor, 0) * panel.factors_ahead[-1, column, :, None]
        own = streams.within(panel.measure)
        means *= self.scatter(location, means.shape, own)
        return np.asarray((means if panel.is_census else own.generator("counts").poisson(means)).T, float)

    def scatter(self, location: str, shape: tuple[int, ...], streams: Streams) -> Floats:
        """Factors with mean 1, for the noise in reported counts beyond Poisson."""
        extra = float(self.panel.series.noise.extra_variance[self.column(location)])
        return streams.generator("scatter").gamma(1 / extra, extra, shape)

    def _normal_scores(self, column: int, runs: int, streams: Streams) -> Floats:
        """Where each run stands in each step's distribution. Steps are linked as a drifting trend's are."""
        panel, trend = self.panel, self.panel.series.trend
        turnover = panel.series.noise.turnover / (np.exp(trend.level[-1, column]) + 1)
        drift = replace(DRIFT, level_shock=float(np.sqrt(DRIFT.level_shock**2 + turnover)))
        state = trend.covariance[-1, column], panel.steps_ahead, panel.step_days
        # Every measure draws its trend from this one stream, so that they rise and fall together.
        own = drift.sample(*state, runs, streams.generator("trend"))
        # The same run at other locations has the same shared shocks, so their paths can be added.
        shared = drift.sample(*state, runs, Streams(streams.seed).generator("shared trend"))
        return np.asarray(
            (np.sqrt(1 - self._shared) * own + np.sqrt(self._shared) * shared)
            / np.sqrt(drift.variance(*state))
        )
