"""How wide forecasts must be, from the errors that the same method made before."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from wardcast.core.arrays import Floats

DAYS_CALIBRATED = 28
HALF_LIFE_DAYS = 120
TAIL_DEGREES = 8
USUAL_SHARED = 0.6
MOST_ERRORS_USED = 20_000


@dataclass(frozen=True)
class Widening:
    """A factor on a model's own spread: `near` for a day ahead, `far` from DAYS_CALIBRATED on."""

    near: float
    far: float

    def at(self, days: Floats) -> Floats:
        share = np.sqrt(np.minimum(days / DAYS_CALIBRATED, 1))
        return np.asarray(self.near ** (1 - share) * self.far**share)


def calibrate(
    errors: Floats, chance: Floats, model: Floats, days_ahead: Floats, age_days: Floats
) -> Widening:
    """The posterior mean widening, under Student's t with variance `chance` + widening² × `model`.

    The first three are origins × locations × steps ahead, and errors are NaN where unknown.
    """
    origin, location, step = np.nonzero(~np.isnan(errors) & (days_ahead <= DAYS_CALIBRATED))
    if not len(origin):
        return Widening(1.0, 1.0)
    kept = np.linspace(0, len(origin) - 1, min(len(origin), MOST_ERRORS_USED)).astype(int)
    where = origin[kept], location[kept], step[kept]
    weights = 0.5 ** (age_days[where[0]] / HALF_LIFE_DAYS)
    # Errors overlap in time and move together across places: count one for each week, and a few locations.
    weeks = (age_days[origin].max() - age_days[origin].min()) / 7 + 0.5
    weights *= min(weeks, 25) * np.sqrt(len(np.unique(location))) / weights.sum()

    # Scaled so that the t distribution has the same 80% range as a normal one with the given variance.
    squared = (errors[where] * stdtrit(TAIL_DEGREES, 0.9) / ndtri(0.9)) ** 2
    chance, model, days = chance[where], model[where], days_ahead[where[2]]
    share = np.sqrt(days / DAYS_CALIBRATED)
    logs = np.linspace(-1.2, 1.2, 13)
    fit = np.empty((len(logs), len(logs)))
    for row, near in enumerate(logs):
        variance = chance + model * np.exp(2 * (near * (1 - share) + logs[:, None] * share))
        fit[row] = (
            -(np.log(variance) + (TAIL_DEGREES + 1) * np.log1p(squared / variance / TAIL_DEGREES))
            @ weights
            / 2
        )
    fit -= ((logs[:, None] + logs) / 2) ** 2 / (2 * 0.3**2) + (logs[:, None] - logs) ** 2 / (2 * 0.5**2)
    posterior = np.exp(fit - fit.max())
    posterior /= posterior.sum()
    return Widening(float(np.exp(posterior.sum(axis=1) @ logs)), float(np.exp(posterior.sum(axis=0) @ logs)))


def shared_share(errors: Floats, chance: Floats, days_ahead: Floats) -> float:
    """How much of the error in the trend, a week or more ahead, the locations have in common."""
    wanted = (days_ahead >= 7) & (days_ahead <= DAYS_CALIBRATED)
    errors, chance = errors[..., wanted], chance[..., wanted]
    weights = np.where(np.isnan(errors), 0, 1 / (chance + 0.1))
    weighted = weights * np.nan_to_num(errors).clip(-2, 2)
    pairs = (weights.sum(axis=1) ** 2 - (weights**2).sum(axis=1)).sum()
    if pairs <= 1e-6:
        return USUAL_SHARED
    common = (weighted.sum(axis=1) ** 2 - (weighted**2).sum(axis=1)).sum() / pairs
    whole = ((weighted**2).sum() - np.nansum(weights**2 * chance)) / (weights**2).sum()
    # A few weeks may hold no shared turn, though the next weeks will.
    return float(np.clip((common / max(whole, 1e-6) + USUAL_SHARED) / 2, 0.1, 0.95))
