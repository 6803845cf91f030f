"""What the baseline forecast means for one hospital's wards, phases, staff and discharges."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.core.measures import CENSUS_OUTPUTS
from wardcast.core.reuse import reused
from wardcast.core.streams import Streams
from wardcast.decide.capacity import FROM_THE_START, Supply
from wardcast.forecasting.forecaster import Forecast
from wardcast.hospital import calibration, inputs
from wardcast.hospital.flows import BASE, Study
from wardcast.hospital.pathway import Pathway
from wardcast.hospital.runs import Demand, Runner, starting_census

RUNS = 300
# The calibration's patients for each member. A plan takes its beds from the forecast, so it needs fewer.
CALIBRATION_PATIENTS = 600
STAY_FACTORS = ("factors.ward_stay", "factors.critical_care_stay")


def stated_beds(pathway: Pathway, start: pd.Timestamp) -> dict[str, pd.Series]:
    """The hospital's capacities as a plan counts them, by date, with every surge phase open."""
    days = np.arange(366.0)
    values = inputs.resolve(
        pathway,
        {"phase": inputs.resolve(pathway, {}).get("phases", np.float64(1)), "day": np.maximum(days, 1)},
    )
    capacity, other = (
        {
            name: np.broadcast_to(values.get(f"{kind}.{name}", blank), days.shape)
            for name in pathway.bed_places
        }
        for kind, blank in (("capacity", np.nan), ("other_beds", 0.0))
    )
    found = {"capacity": sum(capacity.values()), "other_beds": sum(other.values())}
    if "critical_care" in capacity:
        found["critical_care_capacity"] = capacity["critical_care"] - other["critical_care"]
    dates = pd.DatetimeIndex([FROM_THE_START, *pd.date_range(start, periods=len(days))[1:]])
    return {
        name: pd.Series(each, dates)
        for name, each in found.items()
        if np.ndim(each) and not np.isnan(each).any() and (name != "other_beds" or np.any(each))
    }


def check_agreement(
    stated: Mapping[str, pd.Series], supplies: Mapping[str, Supply | None], dates: pd.DatetimeIndex
) -> None:
    for name, supply in supplies.items():
        if supply and name in stated:
            ours, theirs = supply.on(dates), stated[name].reindex(dates, method="ffill")
            if (differs := ours != theirs).any():
                day = dates[int(differs.argmax())]
                raise InputError(
                    f"The {name.replace('_', ' ')} on {day:%Y-%m-%d} is {ours[day]:g} in "
                    f"{supply.source}, but {theirs[day]:g} in the hospital file, "
                    "counting every surge phase. Make them agree, or leave one out."
                )


def needs_of(name: str, pathway: Pathway, forecast: Forecast, seed: int) -> Study:
    """Each run follows one of the forecast's admission paths, and is then held to that path's beds."""
    history, paths, step = forecast.history, forecast.paths, forecast.history.step_days
    if not {"admissions", "beds"} <= paths.measures.keys() or not pathway.bed_places:
        raise InputError(
            "--hospital needs a forecast of both admissions and beds, "
            "and a pathway with a daily output called beds."
        )
    streams = Streams(seed).within("needs", history.location)
    dates, knots = (
        pd.date_range(paths.dates[0], paths.dates[-1])[1:],
        (paths.dates - paths.dates[0]).days.to_numpy(),
    )
    past = pd.date_range(end=paths.dates[0], periods=len(forecast.admitted) * step)
    admitted = pd.Series(forecast.admitted.repeat(step) / step, past).dropna()
    census = pd.DataFrame(
        {
            output: history.cleaned[key]
            for key, output in CENSUS_OUTPUTS.items()
            if key in history.cleaned and output in pathway.outputs
        },
        history.dates,
    )
    evidence = admitted, census.reindex(admitted.index), streams, CALIBRATION_PATIENTS
    key = calibration.basis(pathway, list(census.columns)), evidence
    calibrated = reused(calibration.calibrate, pathway, *evidence, key=key)

    def by_day(measure: str) -> Floats:
        return np.rint([np.interp(np.arange(1, len(dates) + 1), knots, run) for run in paths[measure][:RUNS]])

    baseline = {output: by_day(key) for key, output in CENSUS_OUTPUTS.items() if key in paths.measures}
    today = {
        output: float(np.median(paths[key][:, 0]))
        for key, output in CENSUS_OUTPUTS.items()
        if key in paths.measures
    }
    demand = Demand(
        dates,
        paths["admissions"][:RUNS, 1:].repeat(step, axis=1) / step,
        np.asarray(admitted, float),
        starting_census(pathway, today),
    )
    given = {key: np.resize(values, RUNS) for key, values in calibrated.draws.items()} if calibrated else {}
    # Beds are held to the forecast below. This moves the discharges with them.
    given |= {key: given[key] * (1 + forecast.stay_change) for key in STAY_FACTORS if key in given}
    runner = Runner(pathway, demand, given, RUNS, streams)
    counted = runner.counted(range(RUNS))
    return Study(
        name, runner, {BASE: runner.finished(_held_to(baseline, counted, pathway))}, calibrated, None
    )


def _held_to(baseline: dict[str, Floats], counted: dict[str, Floats], pathway: Pathway) -> dict[str, Floats]:
    """The pathway shares the forecast's beds among its places, so that the two never disagree."""
    held, left, places = dict(counted), baseline["beds"], list(pathway.bed_places)
    if "critical_care" in baseline and "critical_care" in places[1:]:
        places.remove("critical_care")
        held["critical_care"], left = baseline["critical_care"], left - baseline["critical_care"]
    total = np.maximum(sum(counted[name] for name in places), 1)
    held |= {name: np.floor(left * counted[name] / total) for name in places[1:]}
    held[places[0]] = left - sum(held[name] for name in places[1:])
    if "critical_care" in counted:
        # What patients hold in critical care, such as machines, moves with its census.
        ratio = held["critical_care"] / np.maximum(counted["critical_care"], 1)
        held |= {
            name: np.rint(counted[name] * ratio)
            for name in pathway.named("level")
            if (counted[name] <= counted["critical_care"]).all()
        }
    return held
