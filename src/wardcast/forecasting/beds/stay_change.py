"""What a forecast becomes if stays are shorter or longer from now on."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import toeplitz

from wardcast.core.arrays import Floats
from wardcast.core.measures import CENSUS_MEASURES, label
from wardcast.forecasting.beds.stay_fit import Stay, cohorts, remaining
from wardcast.forecasting.forecaster import Forecast
from wardcast.forecasting.preparation.cleaning import Note


def with_stays_changed(forecast: Forecast, change: float) -> Forecast:
    """New patients' stays, and what is left of today's patients', change by this share. Nothing is
    refitted.
    """
    if not change:
        return forecast
    paths, notes = dict(forecast.paths.measures), list(forecast.notes)
    for measure in [each for each in CENSUS_MEASURES if each in paths]:
        if stay := forecast.stays.get(measure):
            changed, usual = (_expected(forecast, stay, measure, each) for each in (1 + change, 1))
            paths[measure] = np.rint(paths[measure] * (changed + 1e-6) / (usual + 1e-6))
        else:
            notes.append(
                Note(
                    f"The change in stays was not applied to {label(measure)}: that needs admissions too.",
                    True,
                )
            )
    if set(CENSUS_MEASURES) <= paths.keys():
        paths["critical_care_beds"] = np.minimum(paths["critical_care_beds"], paths["beds"])
    if not forecast.stays:
        return replace(forecast, notes=notes)
    supposed = f"This is a what-if: it supposes that stays are {stay_change_words(change)} from now on."
    return replace(
        forecast,
        paths=replace(forecast.paths, measures=paths),
        notes=[Note(supposed, True), *notes],
        stay_change=change,
    )


def stay_change_words(change: float) -> str:
    return f"{100 * abs(change):g}% {'shorter' if change < 0 else 'longer'}"


def _expected(forecast: Forecast, stay: Stay, measure: str, factor: float) -> Floats:
    """Runs × (1 + steps): the mean census, if patients' clocks run `factor` times as slowly."""
    admissions, curve = forecast.paths["admissions"][:, 1:], stay.still_in
    steps, cohort = admissions.shape[1], cohorts(forecast.admitted, forecast.history.step_days)[-1]
    present = remaining(cohort, curve, len(curve) - len(cohort))
    left = _slowed(present / present[0], steps, factor)
    # The curve's running total is the time spent in bed by each step, and that stretches exactly.
    spent = _slowed(np.cumsum([0, *curve]), steps, factor)
    entered = stay.share * admissions @ np.triu(toeplitz(factor * np.diff(spent)))
    return np.asarray(forecast.paths[measure][:, :1] * left + np.pad(entered, ((0, 0), (1, 0))))


def _slowed(by_step: Floats, steps: int, factor: float) -> Floats:
    """Straight lines between weekly values would be several percent out."""
    times = np.minimum(np.arange(steps + 1) / factor, len(by_step) - 1)
    return np.asarray(PchipInterpolator(np.arange(len(by_step)), by_step)(times))
