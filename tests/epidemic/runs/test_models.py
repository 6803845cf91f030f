"""The age-structured model and the shipped extensions."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from app_files import app_file, span
from pandas.testing import assert_frame_equal

import wardcast

EXAMPLES = Path(__file__).parents[3] / "examples"
CITY = EXAMPLES / "age-structured.toml"
STATES = [
    "susceptible",
    "exposed",
    "infectious",
    "ward",
    "critical_care",
    "overflow",
    "recovered",
    "dead",
    "immune",
]


@pytest.mark.parametrize("engine", ["ode", "branching", "agents"])
def test_people_are_conserved_and_critical_care_never_exceeds_its_beds(run, engine):
    result = wardcast.simulate(app_file(), engine=engine, runs=1)
    daily, groups = result.daily, result.by_group
    assert daily[STATES].sum(axis=1).to_numpy() == pytest.approx(200_000, rel=1e-11)
    assert daily[STATES].min().min() >= -1e-9
    assert daily["critical_care"].max() == pytest.approx(12)
    assert daily["critical_care"][daily["overflow"] > 1e-6].min() == pytest.approx(12)
    # Every age is equally ill here, so any difference is triage's.
    waiting = groups.groupby("group")["overflow"].sum()
    assert waiting["80+"] > 1.5 * waiting["0-9"]


def test_overflow_costs_lives_only_through_its_severity(run):
    deaths = [
        wardcast.simulate(app_file(**changes)).summary["deaths"][0]
        for changes in ({"icuBeds": 9999}, {"overflowSeverity": 1}, {})
    ]
    assert deaths[1] == pytest.approx(deaths[0], rel=1e-6)
    assert deaths[2] > 1.2 * deaths[0]


def test_the_stochastic_engines_agree_with_the_ode_on_the_age_model(run):
    exact, *others = (
        wardcast.simulate(app_file(), engine=each, runs=16, dt=0.1).summary["deaths"][0]
        for each in ("ode", "branching", "agents")
    )
    assert others == pytest.approx([exact, exact], rel=0.04)


@pytest.mark.parametrize("engine", ["ode", "branching"])
def test_no_cases_and_no_imports_is_a_quiet_run(run, engine):
    run(
        "simulate",
        app_file(initialNumberOfCases=0, importsPerDay=0),
        "--engine",
        engine,
        "--runs",
        2,
        "--out",
        "out",
    )
    daily = pd.read_csv("out/daily.csv")
    assert (daily["susceptible"] == 190_000).all()
    assert (daily["beds"] == 0).all()


def test_a_wave_still_ahead_is_warned_of(run):
    assert (
        "further wave"
        in run(
            "simulate", app_file(transmissionReduction=span(90), timeRange=span("2020-03-01", "2020-09-01"))
        ).stderr
    )
    assert "further wave" not in run("simulate", app_file()).stderr


def test_a_trigger_can_watch_critical_care():
    ask = {"watch": "critical_care_demand", "central": True}
    threshold = wardcast.trigger(CITY, capacity=90, **ask).summary["start_at"][0]
    daily = wardcast.simulate(CITY, start_at=threshold, lift_at=1e-6, **ask).daily
    assert daily["critical_care_demand"].max() == pytest.approx(90, rel=0.002)


@pytest.mark.parametrize("engine", ["ode", "branching", "agents"])
@pytest.mark.parametrize(
    ("name", "switch", "direction"),
    [
        ("vaccination-sterilising", "doses_per_day", -1),
        ("vaccination-leaky", "doses_per_day", -1),
        ("waning-immunity", "waning_per_year", 1),
        ("hospital-infection", "infectiousness.hospital", -1),
        ("gradual-return", "intervention.effect", -1),
    ],
)
def test_each_extension_acts_and_at_zero_effect_changes_nothing(tmp_path, engine, name, switch, direction):
    example = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    plain = tmp_path / "plain.toml"
    plain.write_text(
        tomli_w.dumps(
            {key: example[key] for key in ("model", "population", "start_date", "days", "r0", "start")}
        )
    )
    ask = {"engine": engine, "runs": 2, "dt": 0.5}
    base, off, on = (
        wardcast.simulate(path, overrides=settings, **ask)
        for path, settings in (
            (plain, {}),
            (EXAMPLES / f"{name}.toml", {switch: 0}),
            (EXAMPLES / f"{name}.toml", {}),
        )
    )
    columns = ["susceptible", "beds", "cumulative_deaths"]
    assert_frame_equal(off.daily[columns], base.daily[columns], rtol=1e-5 * (engine == "ode"), atol=1e-3)
    # At the same R0, infection in hospital comes later, so it lowers the peak.
    measure = "peak_beds" if name == "hospital-infection" else "deaths"
    assert direction * (on.summary[measure][0] / base.summary[measure][0] - 1) > 0.03


def test_even_contacts_are_the_same_as_none():
    path, shares = EXAMPLES / "contact-matrix.toml", [0.2, 0.6, 0.2]
    even, none = (
        wardcast.simulate(path, overrides={"contacts": [each]}).daily for each in ([shares] * 3, None)
    )
    assert_frame_equal(even, none, rtol=1e-5, atol=1e-3)
    assert wardcast.simulate(path).summary["deaths"][0] < 0.8 * even["cumulative_deaths"].iloc[-1]


@pytest.mark.parametrize(
    ("case", "deaths"),
    [("base", 378_781), ("school-closure", 362_280), ("four-measures", 279_500), ("hard-lockdown", 9059)],
)
def test_the_uk_study(shared, case, deaths):
    result = wardcast.simulate(shared / f"reference/age-structured/uk-{case}.scenario.json")
    theirs = pd.read_csv(shared / f"reference/age-structured/uk-{case}.expected.csv")
    assert result.summary["deaths"][0] == pytest.approx(deaths, rel=0.015)
    assert (result.daily["ward"] - theirs["ward"]).abs().max() < 0.04 * theirs["ward"].max()
