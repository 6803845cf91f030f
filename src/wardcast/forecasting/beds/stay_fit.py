"""Learning how long patients stay, from admissions and the census alone."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wardcast.core.arrays import Floats, Integers
from wardcast.core.stays import StayDistribution
from wardcast.forecasting.windows import ahead

MEMORY_DAYS = 112
FITTED_DAYS = 150
HALF_LIFE_DAYS = 35
# A stated stay cannot be checked against a census, so the beds that follow from it get this much doubt.
STATED_STAY_DOUBT = 0.15
MEAN_DAYS = np.geomspace(1.5, 45, 36)
LOG_SPREADS = np.array([0.5, 0.75, 1.0, 1.25])
CANDIDATES = [StayDistribution("lognormal", mean, spread) for mean in MEAN_DAYS for spread in LOG_SPREADS]
LOG_MEANS = np.log([stay.mean_days for stay in CANDIDATES])
SPREADS = np.array([stay.shape for stay in CANDIDATES])


@dataclass(frozen=True)
class StayPrior:
    """A starting guess. `share` is the patients who enter these beds for each recorded admission."""

    mean_days: float
    log_doubt: float
    share: float
    share_doubt: float


# UK COVID-19 stays, Leclerc et al. 2021 (doi:10.1186/s12913-021-06509-x): a median of 6 days (3 to 12)
# on a ward, and 8 (4 to 17) in critical care, which 18% reach. Wide enough for other diseases to override.
PRIORS = {
    "beds": StayPrior(mean_days=10, log_doubt=0.6, share=1.0, share_doubt=0.12),
    "critical_care_beds": StayPrior(mean_days=14, log_doubt=0.6, share=0.18, share_doubt=0.15),
}


@dataclass(frozen=True)
class Stay:
    """`still_in[k]` is the share of a step's entrants who are in a bed k steps after its end."""

    still_in: Floats
    share: float
    mean_days: float
    mean_days_range: tuple[float, float]


@cache
def _candidate_curves(step_days: int) -> Floats:
    return np.stack([stay.still_in(2 * MEMORY_DAYS // step_days, step_days) for stay in CANDIDATES])


def stated_stay(mean_days: float, step_days: int) -> Stay:
    curve = StayDistribution("lognormal", mean_days, 1.0).still_in(2 * MEMORY_DAYS // step_days, step_days)
    return Stay(curve, 1.0, mean_days, (mean_days, mean_days))


def cohorts(admissions: Floats, step_days: int) -> Floats:
    """For each step, the admissions of that step and of each one before it, latest first.

    Patients came before the file begins too: at its first week's rate, less if that was rising.
    """
    memory, week = MEMORY_DAYS // step_days, max(7 // step_days, 2)
    start = int(np.isnan(admissions).argmin())
    first, second = (admissions[start:][offset : offset + week].mean() + 0.1 for offset in (0, week))
    growth = max(np.log(second / first) / week, 0)
    earlier = first * np.exp(-growth * (np.arange(memory - 1 + start, 0, -1) + week / 2))
    # The trace of a patient keeps shares defined where nobody was admitted.
    return sliding_window_view(np.concatenate([earlier, admissions[start:]]) + 1e-3, memory)[:, ::-1]


def remaining(cohort: Floats, still_in: Floats, steps: int) -> Floats:
    """How many of the cohorts are in a bed now and after each of `steps` steps, as a new last axis."""
    memory = cohort.shape[-1]
    return np.asarray(cohort @ sliding_window_view(still_in[: memory + steps], memory).T)


@dataclass(frozen=True)
class Evidence:
    """Every candidate's forecasts of past censuses, from an earlier one and the true admissions between."""

    kept: Floats
    entered: Floats
    observed: Floats
    weights: Floats

    @classmethod
    def of(cls, admissions: Floats, census: Floats, step_days: int) -> "Evidence":
        curves, cohort = _candidate_curves(step_days), cohorts(admissions, step_days)
        memory, parts = cohort.shape[1], []
        first = max(len(census) - FITTED_DAYS // step_days, int(np.isnan(admissions).argmin()))
        cohort, census = cohort[first:], census[first:]
        in_bed = cohort @ curves[:, :memory].T
        for steps in (7 // step_days, 14 // step_days):
            starts = np.flatnonzero(~np.isnan(census[:-steps] + census[steps:]))
            still = cohort[starts] @ curves[:, steps : steps + memory].T
            observed, level = census[starts + steps], (census[starts] + census[starts + steps]) / 2 + 1
            recency = 0.5 ** ((len(census) - 1 - starts - steps) * step_days / HALF_LIFE_DAYS)
            # Overlapping windows repeat each other's news, so a week's windows count as one.
            weights = recency * step_days / 14 / (level + (0.08 * level) ** 2)
            parts.append(
                (
                    census[starts, None] * still / in_bed[starts],
                    in_bed[starts + steps] - still,
                    observed,
                    weights,
                )
            )
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def fit(self, prior: StayPrior, step_days: int) -> Stay:
        """The posterior mean over the candidates, with each one's share solved exactly."""
        gap = self.observed[:, None] - self.kept
        precision = self.weights @ self.entered**2 + prior.share_doubt**-2
        shares = (self.weights @ (self.entered * gap) + prior.share / prior.share_doubt**2) / precision
        shares = np.maximum(shares, prior.share / 50)
        misfit = self.weights @ (gap - shares * self.entered) ** 2
        # Data that no candidate explains well are weaker evidence than their size suggests.
        misfit /= max(
            1.0, misfit.min() / max(self.weights @ (self.observed + 1 + (0.08 * self.observed) ** 2), 1.0)
        )
        misfit += ((shares - prior.share) / prior.share_doubt) ** 2
        misfit += ((LOG_MEANS - np.log(prior.mean_days)) / prior.log_doubt) ** 2 + ((SPREADS - 1) / 0.3) ** 2
        posterior = np.exp((misfit.min() - misfit) / 2)
        share = float(posterior @ shares / posterior.sum())
        # Weighted by patients, so that share × stay is the mean of the candidates' bed-days.
        posterior *= shares / (posterior @ shares)
        low, high = np.exp(LOG_MEANS[np.searchsorted(np.cumsum(posterior), [0.05, 0.95])])
        return Stay(
            posterior @ _candidate_curves(step_days),
            share,
            float(posterior @ np.exp(LOG_MEANS)),
            (float(low), float(high)),
        )


def pooled_prior(prior: StayPrior, stays: list[Stay]) -> StayPrior:
    """The starting guess, moved towards what the locations show together."""
    trust = (len(stays) - 1) / (len(stays) + 2)
    mean_days, share = np.median([(stay.mean_days, stay.share) for stay in stays], axis=0)
    return replace(
        prior,
        mean_days=float(prior.mean_days ** (1 - trust) * mean_days**trust),
        share=float(prior.share * (1 - trust) + share * trust),
        log_doubt=prior.log_doubt * (1 - trust / 2),
    )


def hindcasts(
    stay: Stay, admissions: Floats, census: Floats, origins: Integers, steps: int, step_days: int
) -> Floats:
    """Origins × steps of the census expected from each origin's census and the true admissions after it."""
    cohort = cohorts(admissions, step_days)
    still = remaining(cohort[origins], stay.still_in, steps)
    in_bed = ahead(cohort @ stay.still_in[: cohort.shape[1]], steps)[origins]
    return np.asarray(
        census[origins, None] * still[:, 1:] / still[:, :1] + stay.share * (in_bed - still[:, 1:])
    )
