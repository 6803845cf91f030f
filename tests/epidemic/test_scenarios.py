"""Scenario files, the age-structured model and the shipped extensions."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from app_files import app_file, span
from pandas.testing import assert_frame_equal

import wardcast

EXAMPLES = Path(__file__).parents[2] / "examples"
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
PLAIN = """format = 1
model = "seird"
population = 100000
start_date = 2021-01-01
r0 = 1.5
start = { exposed = 50 }
"""


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("[parameters]\nhospital_days = -3", [], "parameters.hospital_days is negative"),
        ("[parameters]\nhospital_days = 0", [], "not a finite number"),
        ("[parameters]\nmild_share = 1.2", [], "parameters.mild_share is 1.2, but it is a share"),
        ("[parameters]\nhospital_dyas = 5", [], 'Did you mean "hospital_days"?'),
        ("[parameters]\nmild_share = [0.5, 0.6]", [], "2 numbers, but there are 1 groups"),
        ("[parameters]\nmild_days = { low = 5, high = 4 }", [], "parameters.mild_days ends at 4"),
        ('[parameters]\nmild_days = "mild_days + 1"', [], "depends on itself"),
        ("[parameters]\nmild_days = \"__import__('os')\"", [], "cannot read"),
        ("", ["--start-at", "2,000"], "commas part a list's values"),
        ("populaton = 5", [], 'Did you mean "population"?'),
        (
            '[[flows]]\nfrom = "hospital"\nto = "recoverd"\nrate = 1',
            [],
            'flows.1 names an unknown compartment, "recoverd". Did you mean "recovered"?',
        ),
        ('[[flows]]\nfrom = "hospital"\nto = "recovered"\nrate = -1', [], "flows.1.rate is negative"),
        ('[[measures]]\nname = "a"\nefect = 0.5', [], 'Did you mean "effect"?'),
        (
            '[[measures]]\nname = "a"\neffect = 0.5\nstart = 2021-03-01\nend = 2021-02-01',
            [],
            "measures.1 ends on 2021-02-01",
        ),
        ('[stays]\nhospital = { family = "gama", shape = 2 }', [], "stays.hospital.family"),
        ("oops", [], "not valid TOML"),
        ("", ["--start-at", 10], "--effect"),
        (
            "",
            ["--start-at", 10, "--lift-at", 20, "--effect", 0.5],
            "lift_at (20) must be below start_at (10)",
        ),
        ("", ["--engine", "branching", "--dt", 5], "--dt 5 is too long"),
        ("", ["--engine", "branching", "--dt", 0.001, "--runs", 10**6], "too large"),
        ("", ["--runs", 10**8], "--runs"),
        ("", ["--r0", "2:1:0.1"], "must rise"),
        ("", ["--r0", "-1"], "r0 is negative"),
        ("", ["--set", "hospital_dys=3"], 'Did you mean "hospital_days"?'),
        ("", ["--set", "start.exposed=200000"], "more people than the population"),
        ("", ["--save-as", "s.toml"], "overwrite your input"),
    ],
)
def test_a_bad_scenario_is_refused_by_its_field(refused, text, options, expected):
    Path("s.toml").write_text(PLAIN + text)
    assert expected in refused("simulate", "s.toml", *options)


def test_a_newer_format_and_a_misspelt_name_are_refused(refused):
    Path("s.toml").write_text(PLAIN.replace("format = 1", "format = 2"))
    assert "format" in refused("simulate", "s.toml")
    assert 'Did you mean "south-east"?' in refused("simulate", "southeast")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"critical": 98}, "severityDistributionData.data.1 has critical and palliative summing to 103%"),
        ({"r0": span(3, 2)}, "epidemiological.r0 ends at 2"),
        ({"timeRange": span("2020-05-01", "2020-04-01")}, "timeRange ends at 2020-04-01"),
        ({"ageGroup": "0-9"}, "one row for each ageGroup"),
        ({"schemaVer": "3.0.0"}, 'schemaVer "3.0.0" is unknown'),
        ({"seasonalForcing": 1.5}, "seasonalForcing"),
        ({"icuBeds": None}, "icuBeds is missing"),
        ({"initialNumberOfCases": 50_000}, "more people than the group 20-29"),
    ],
)
def test_a_bad_app_file_is_refused_by_its_field(refused, changes, expected):
    assert expected in refused("simulate", app_file(**changes))


def test_malformed_json_is_refused_by_its_line(refused):
    Path("app.json").write_text('{\n"schemaVer": ')
    assert "not valid JSON: Expecting value: line 2" in refused("simulate", "app.json")


def test_older_schemas_read_their_missing_fields_as_zero(run):
    newest = run("simulate", app_file(seroprevalence=0, palliative=0), "--json").stdout
    assert (
        run("simulate", app_file(schemaVer="2.0.0", seroprevalence=None, palliative=None), "--json").stdout
        == newest
    )


def test_an_app_file_saved_as_toml_gives_the_same_results(run):
    first = run("simulate", app_file(r0=span(2, 3)), "--save-as", "ours.toml", "--out", "a")
    assert run("simulate", "ours.toml", "--out", "b").stdout == first.stdout
    assert Path("a/daily.csv").read_text() == Path("b/daily.csv").read_text()
    assert pd.read_csv("a/interventions.csv")["start_date"].tolist() == ["2020-04-01"]
    by_age = pd.read_csv("a/by_group.csv").groupby("date")["ward"].sum()
    assert by_age.to_numpy() == pytest.approx(pd.read_csv("a/daily.csv")["ward"].to_numpy())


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


def test_scenarios_are_compared_on_shared_random_numbers(run):
    Path("same.toml").write_text(CITY.read_text())
    Path("weaker.toml").write_text(CITY.read_text().replace("start_at = 45", "start_at = 89"))
    records = json.loads(
        run(
            "simulate", CITY, "same.toml", "weaker.toml", "--engine", "branching", "--runs", 8, "--json"
        ).stdout
    )
    assert [each["scenario"] for each in records] == ["age-structured.toml", "same.toml", "weaker.toml"]
    assert records[1]["deaths_change"] == 0 < records[2]["deaths_change"]
    assert records[2]["overflow_days"] > records[0]["overflow_days"]


def test_a_sweep_moves_a_measure_and_changes_its_length(run):
    run(
        "simulate",
        app_file(),
        "--set",
        "Closure.start=2020-03-10:2020-03-24:14",
        "--set",
        "Closure.days=30,60",
        "--out",
        "out",
    )
    spells = pd.read_csv("out/interventions.csv")
    assert list(zip(spells["start_date"], spells["days"], strict=True)) == [
        (start, days) for start in ("2020-03-10", "2020-03-24") for days in (30, 60)
    ]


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
