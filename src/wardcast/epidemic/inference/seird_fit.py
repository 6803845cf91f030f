"""The SEIR-D scenario that `fit` starts from when it is given none."""

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.errors import InputError
from wardcast.epidemic.declaration.scenario import INTERVENTION, Scenario, built_in
from wardcast.epidemic.inference.calibration import Free
from wardcast.epidemic.inference.observations import is_weekly

IMMUNE_SHARE = 0.025
DOUBTS = {"hospital_days": 0.5, "hospital_death_share": 1.0, "community_death_share": 1.5}


def starting_scenario(
    name: str, population: int, window: pd.DataFrame, first: pd.Timestamp, changes: list[pd.Timestamp]
) -> tuple[Scenario, list[Free]]:
    """The first guess is an epidemic holding steady at the window's opening counts."""
    usual = built_in("models")["seird"]["parameters"]
    severe_share, stay = 1 - usual["mild_share"], usual["hospital_days"]
    per_admission = {
        "admissions": 1,
        "beds": stay,
        "discharges": 1 - usual["hospital_death_share"],
        "deaths": usual["hospital_death_share"],
        "community_deaths": usual["community_death_share"] / severe_share,
    }
    known = {
        each: window[each].dropna() for each in per_admission if each in window and window[each].notna().any()
    }
    if not known:
        raise InputError(
            f"There are no counts of admissions, beds, discharges or deaths from {first:%Y-%m-%d} on. "
            "Choose another window."
        )
    measure, counts = next(iter(known.items()))
    weekly = is_weekly(counts)
    daily = counts / per_admission[measure] / (7 if weekly and measure != "beds" else 1)
    admitted = max(daily.iloc[: 1 if weekly else 7].mean(), 0.2)
    infections = daily.mean() * ((counts.index[-1] - counts.index[0]).days + 1) / severe_share
    if infections > 0.9 * population:
        raise InputError(
            f"--population {population:,} is too small: "
            f"these counts imply about {infections:,.0f} infections. "
            "Give the whole population that the hospitals serve."
        )
    start = {
        "exposed": admitted / severe_share * usual["incubation_days"],
        "mild": admitted / severe_share * usual["mild_share"] * usual["mild_days"],
        "severe": admitted * usual["severe_days"],
        "hospital": max(known["beds"].iloc[0], 1) if "beds" in known else admitted * stay,
    }
    start = {key: float(min(value, population / 6)) for key, value in start.items()}
    r0_names = ["fitted_r0", *(f"r0_from_{each:%Y_%m_%d}" for each in changes)]
    document = {
        "name": name,
        "model": "seird",
        "population": population,
        "start_date": (first - pd.Timedelta(days=7 if weekly else 1)).date(),
        "r0": r0_names[0],
        "parameters": dict.fromkeys(r0_names, 1.0) | {"immune_share": IMMUNE_SHARE},
        "start": start | {"recovered": "immune_share * population"},
        "fresh_start": {"exposed": "floor(0.001 * population)"},
        "changes": [
            {"date": (date - pd.Timedelta(days=1)).date(), "r0": r0}
            for date, r0 in zip(changes, r0_names[1:], strict=True)
        ],
    }
    free = [
        *(Free(f"parameters.{each}", 1.0, 0.6) for each in r0_names),
        # The paper's bounds: counts barely tell this delay from the numbers at the start.
        Free("parameters.severe_days", 8, 0.35, most=15, least=5),
        *(Free(f"parameters.{each}", usual[each], doubt) for each, doubt in DOUBTS.items()),
        *(Free(f"start.{each}", value, 1.5, population / 5) for each, value in start.items()),
    ]
    return Scenario("the fitted scenario", document), free


def with_default_intervention(scenario: Scenario) -> tuple[Scenario, str]:
    """One that returns R0 to the lowest fitted, if that is below 1. Also says which was chosen."""
    parameters = scenario.declaration.parameters
    r0s = {
        name: parameters[name]
        for name in [scenario.declaration.r0, *(each.r0 for each in scenario.declaration.changes)]
    }
    lowest = list(r0s)[int(np.argmin(list(r0s.values())))]
    if r0s[lowest] < 1:
        strength, note = (
            {"r0": lowest},
            f"An intervention is taken to bring R0 to the lowest value fitted, {r0s[lowest]:.2f}.",
        )
    else:
        low, high = defaults.EFFECT
        strength = {"effect": {"low": low, "high": high}}
        note = (
            f"No fitted R0 is below 1, so an intervention is assumed to cut transmission by {low:.0%} to "
            f"{high:.0%}."
        )
    return Scenario(
        scenario.source, scenario.document | {"measures": [{"name": INTERVENTION, **strength}]}
    ), note
