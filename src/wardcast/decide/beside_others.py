"""A hospital file's pathway, where the other patients are forecast and not fixed."""

from dataclasses import replace

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.forecasting.forecast import Forecast
from wardcast.hospital import inputs
from wardcast.hospital.compiler import compile_pathway
from wardcast.hospital.flows import BASE, Study
from wardcast.hospital.pathway import Pathway
from wardcast.hospital.tables import Override

OTHERS_IN_CRITICAL_CARE = "other_beds.critical_care"


def without_others_in_critical_care(pathway: Pathway) -> Pathway:
    """One whose critical-care capacity is for all patients."""
    if OTHERS_IN_CRITICAL_CARE not in pathway.conditions:
        return pathway
    nobody = Override("0", pathway.conditions[OTHERS_IN_CRITICAL_CARE].place)
    return compile_pathway(pathway.tables.with_values({OTHERS_IN_CRITICAL_CARE: nobody}))


def beside_other_patients(study: Study, forecast: Forecast) -> Study:
    """The same runs, with the beds and the phases that each one's own other patients leave."""
    if not forecast.whole:
        return study
    pathway = study.runner.pathway
    counted = {name: study.base.paths[name] for name in pathway.recorded}
    places = pathway.bed_places
    stated = inputs.resolve(pathway, {})
    others = {place: stated.get(f"other_beds.{place}", 0.0) for place in places}
    # Each is an exact remainder, so that a place is full in just the runs in which the forecast fills it.
    if "all_critical_care_patients" in forecast.whole and "critical_care" in places:
        everyone = _by_day(forecast, "all_critical_care_patients", study.runs)
        others["critical_care"] = everyone - counted["critical_care"]
    if "all_patients" in forecast.whole:
        main_place, *other_places = places
        elsewhere = sum(others[place] for place in other_places) + sum(counted[place] for place in places)
        others[main_place] = _by_day(forecast, "all_patients", study.runs) - elsewhere
    # A counted value takes the place of the condition of its name. Those still fixed need none.
    counted |= {f"other_beds.{place}": beds for place, beds in others.items() if np.ndim(beds) == 2}
    return replace(study, cases={BASE: study.runner.finished(counted)})


def _by_day(forecast: Forecast, measure: str, runs: int) -> Floats:
    """Runs × days after the start. Days between weekly dates lie on a straight line."""
    dates = forecast.paths.dates
    days = (dates - dates[0]).days.to_numpy()
    every_day = np.arange(1, days[-1] + 1)
    return np.rint([np.interp(every_day, days, run) for run in forecast.paths[measure][:runs]])
