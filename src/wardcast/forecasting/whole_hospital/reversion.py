"""How a series returns to its usual level: as noise, swings that fade at three speeds, and a random walk.

The share of each is read from the series' variogram. A Kalman filter then splits today's value among them.
"""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.whole_hospital.series import lagged, recency, weighted_sums
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS
from wardcast.forecasting.windows import mean_of_known

# What is left of each part after a day. The swings halve in about 1, 7 and 34 days; the walk never fades.
PERSISTENCE = np.array([0.6, 0.9, 0.98, 1.0])
# The walk's variance is stated over this many days, which makes it comparable with the swings'.
WALK_DAYS = 100
# Lags × (noise, swings, walk): half the variance of a change, for a unit of each part.
VARIOGRAMS = np.column_stack(
    [np.ones(len(LAG_DAYS)), 1 - PERSISTENCE[:-1] ** LAG_DAYS[:, None], LAG_DAYS / WALK_DAYS / 2]
)
HALF_LIFE_DAYS = 300
# A change counts as at most this many times the mean one.
CHANGE_LIMIT = 3.5
# The independent changes at which a file's own shape, and then a location's, is half believed.
FILE_EVIDENCE = 7
LOCATION_EVIDENCE = 33
# Lags up to this give the size of changes, against which the shape is measured.
SHORT_LAG_DAYS = 7
FITTING_TURNS = 60
# Wards open and close unseen in a long gap, such as between winters, so the level walks faster through it.
LONG_GAP_DAYS = 28
GAP_WALK = 3
# Far wider than any swing: before the first count the level is unknown.
UNKNOWN_LEVEL_VARIANCE = 1e7
FILTERED_DAYS = 500
# This share of an error's variance lasts through the whole forecast: the part that comes of a wrong model.
LASTING_SHARE = 0.15


@dataclass(frozen=True)
class Reversion:
    """Fitted to days × series."""

    # (noise, swings, walk) × series: each part's variance, on a scale where a week's change is about 1.
    shares: Floats
    # Days × series × (swings, walk): each day's value, split as was possible on that day.
    states: Floats
    # Series × parts × parts: the doubt about the last day's split.
    covariance: Floats

    @classmethod
    def of(cls, values: Floats, shares: Floats) -> "Reversion":
        """Run the filter. `shares` are from `shares_of`."""
        swing_variances = shares[1:-1].T
        shocks = _shock_variances(shares)[:, :, None] * np.eye(len(PERSISTENCE))
        unknown = np.full(values.shape[1], UNKNOWN_LEVEL_VARIANCE)
        covariance = np.column_stack([swing_variances, unknown])[:, :, None] * np.eye(len(PERSISTENCE))
        fading = np.outer(PERSISTENCE, PERSISTENCE)
        known = np.isfinite(values)
        in_long_gap = np.convolve(known.any(axis=1), np.ones(LONG_GAP_DAYS))[: len(values)] == 0
        gap_variance = GAP_WALK * shares[:-1].sum(axis=0) / WALK_DAYS
        state = np.zeros((values.shape[1], len(PERSISTENCE)))
        states = np.empty((len(values), *state.shape))
        for day, value in enumerate(np.nan_to_num(values)):
            state = state * PERSISTENCE
            covariance = covariance * fading + shocks
            if in_long_gap[day]:
                covariance[:, -1, -1] += gap_variance
            with_value = covariance.sum(axis=2)
            gain = with_value * (known[day] / (with_value.sum(axis=1) + shares[0]))[:, None]
            state = state + gain * (value - state.sum(axis=1))[:, None]
            covariance = covariance - gain[:, :, None] * with_value[:, None, :]
            states[day] = state
        return cls(shares, states, covariance)

    def expected(self, days_ahead: Integers, origins: slice = slice(None)) -> Floats:
        """Origins × days ahead × series."""
        return np.asarray(np.swapaxes(self.states[origins] @ (PERSISTENCE[:, None] ** days_ahead), 1, 2))

    def normal_scores(self, series: int, shocks: Floats) -> Floats:
        """Days ahead × runs, each standard normal, and linked from day to day as one series' errors are.

        `shocks` is (1 + days ahead) × runs × (noise, swings, walk), standard normal. Its first day is for the
        doubt about today's split, and for an error that lasts.
        """
        noise = self.shares[0, series]
        variances = _shock_variances(self.shares)[series]
        covariance = self.covariance[series]
        sizes, axes = np.linalg.eigh(covariance)
        # This root is the symmetric one, so that each shock stays with its own part.
        state = shocks[0, :, 1:] @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        scores = np.empty(shocks[1:].shape[:2])
        for day, shock in enumerate(shocks[1:]):
            state = state * PERSISTENCE + shock[:, 1:] * np.sqrt(variances)
            covariance = covariance * np.outer(PERSISTENCE, PERSISTENCE) + np.diag(variances)
            scores[day] = (state.sum(axis=1) + shock[:, 0] * np.sqrt(noise)) / np.sqrt(
                covariance.sum() + noise
            )
        return np.asarray(np.sqrt(1 - LASTING_SHARE) * scores + np.sqrt(LASTING_SHARE) * shocks[0, :, 0])


def variogram_shapes(values: Floats, start: Floats) -> Floats:
    """LAG_DAYS × series: the variance of changes over each lag, relative to that over about a week.

    Each series' own is drawn towards that of all, and that towards `start`.
    """
    weights = recency(values, HALF_LIFE_DAYS)
    sizes = []
    pairs = []
    for lag in LAG_DAYS:
        changes = np.abs(values - lagged(values, lag))
        total, count = weighted_sums(changes, weights)
        count = np.where(count, count, np.nan)
        limited, _ = weighted_sums(np.minimum(changes, CHANGE_LIMIT * total / count), weights)
        sizes.append(limited / count)
        pairs.append(np.nan_to_num(count))
    logs = np.log(np.array(sizes) ** 2 + 1e-9) - np.log(start)[:, None]
    departures = logs - mean_of_known(logs[LAG_DAYS <= SHORT_LAG_DAYS], axis=0)
    # Changes over long lags overlap, and so repeat each other's news.
    evidence = np.array(pairs) / np.sqrt(LAG_DAYS[:, None] / 3 + 1) * np.isfinite(departures)
    departures = np.nan_to_num(departures)
    # Locations move together, so many are worth fewer than their number.
    discount = np.sqrt(values.shape[1])
    pooled = (departures * evidence).sum(axis=1) / (evidence.sum(axis=1) + FILE_EVIDENCE * discount)
    own = (departures - pooled[:, None]) * evidence / (evidence + LOCATION_EVIDENCE)
    return np.asarray(start[:, None] * np.exp(pooled[:, None] + own))


def shares_of(shapes: Floats) -> Floats:
    """(noise, swings, walk) × series: the mixture nearest to each variogram, in relative error."""
    shares = np.full((VARIOGRAMS.shape[1], shapes.shape[1]), 0.3)
    # Multiplicative updates keep every part positive, and stopping early keeps the mixture broad.
    for _ in range(FITTING_TURNS):
        fitted = VARIOGRAMS @ shares
        shares *= (VARIOGRAMS.T @ (shapes / fitted**2)) / (VARIOGRAMS.T @ (1 / fitted))
    return shares


def _shock_variances(shares: Floats) -> Floats:
    """Series × (swings, walk): the variance that each part gains in a day."""
    return np.asarray(shares[1:].T * np.append(1 - PERSISTENCE[:-1] ** 2, 1 / WALK_DAYS))
