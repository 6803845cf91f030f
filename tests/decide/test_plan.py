import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from answers import in_full
from simulated import hospital, saved, weekly

import wardcast
from wardcast.core.breach import breach_of
from wardcast.core.paths import Paths


@pytest.fixture(scope="module")
def steady():
    """About 80 beds, to 31 January 2021."""
    return hospital(10, days=28)


def said(plan):
    return " ".join([str(plan), in_full(plan), *plan.notes["text"]])


def test_breach_risk_comes_from_whole_paths():
    # Each of three runs is over on a different day, so no day's own chance is above a quarter.
    beds = np.array([[5, 12, 5, 5], [5, 5, 14, 5], [5, 5, 5, 30], [5, 10, 10, 20]], float)
    dates = pd.date_range("2021-01-01", periods=4)
    breach = breach_of(Paths(dates, {"beds": beds}), "beds", np.array([10, 10, 10, 20.0]))
    assert breach.by_date.tolist() == [0, 0.25, 0.5, 0.75]
    assert (breach.shortage.first_date, breach.shortage.beds) == (dates[2], 4)
    assert breach.extra_beds == {0.5: 2, 0.9: 10, 0.95: 10}


def test_the_beds_needed_are_just_enough(steady):
    free = wardcast.plan(steady).summary.iloc[0]
    assert np.isnan(free["breach_probability"])
    enough, one_fewer = (
        wardcast.plan(steady, capacity=free["beds_needed_90"] - less).summary.iloc[0] for less in (0, 1)
    )
    assert enough["breach_probability"] <= 0.1 < one_fewer["breach_probability"]
    assert (enough["extra_beds_90"], one_fewer["extra_beds_90"]) == (0, 1)


def test_other_patients_beds_count_against_capacity(steady):
    alone = wardcast.plan(steady, capacity=110).summary.iloc[0]
    for shared in (
        wardcast.plan(steady, capacity=510, other_beds=400),
        wardcast.plan(steady.assign(capacity=510, other_beds=400)),
    ):
        assert shared.summary["breach_probability"][0] == alone["breach_probability"] > 0.05
        assert shared.summary["beds_needed_90"][0] == alone["beds_needed_90"] + 400
        assert "whole hospital" not in said(shared)


def test_capacity_changes_by_date_from_an_option_or_a_later_row(run, steady):
    closing = pd.DataFrame({"date": [pd.Timestamp("2021-02-05")], "location": "A", "capacity": [10]})
    by_column = run("plan", saved(pd.concat([steady.assign(capacity=500), closing])), "--out", "a", "--json")
    by_option = run(
        "plan", saved(steady), "--capacity", 500, "--capacity", "2021-02-05=10", "--out", "b", "--json"
    )
    (record,) = json.loads(by_column.stdout)
    assert json.loads(by_option.stdout) == [record]
    assert (record["as_of"], record["likely_breach_date"], record["act_by"]) == (
        "2021-01-31",
        "2021-02-05",
        None,
    )


def test_being_over_capacity_already_is_an_answer(steady):
    plan = wardcast.plan(steady, capacity=30, critical_care_capacity=0)
    assert plan.summary[["breach_probability", "critical_care_breach_probability"]].iloc[0].tolist() == [1, 1]
    assert "already over capacity" in str(plan)


def test_critical_care_at_risk_is_in_the_headline(steady):
    headline = str(
        wardcast.plan(steady, capacity=2000, critical_care_capacity=steady["critical_care_beds"].iloc[-1] + 1)
    )
    assert "Critical-care beds are likely to run out" in headline.splitlines()[0]


def test_a_capacity_like_the_whole_hospitals_is_questioned(steady):
    assert "whole hospital" in said(wardcast.plan(steady, capacity=900))
    assert "whole hospital" not in said(wardcast.plan(steady, capacity=130))


def test_a_peak_beyond_the_horizon_is_said():
    rising, falling = (
        hospital(lambda day, rate=rate: 40 * np.exp(rate * np.maximum(day, -20)), days=35)
        for rate in (0.04, -0.05)
    )
    assert "peak may lie beyond" in in_full(wardcast.plan(rising, horizon=14))
    assert "peak may lie beyond" not in in_full(wardcast.plan(falling, horizon=14))


def test_a_capacity_without_beds_gives_no_risk_and_says_why(steady):
    plan = wardcast.plan(steady[["date", "admissions"]], capacity=100)
    assert np.isnan(plan.summary["breach_probability"][0])
    assert "--stay" in said(plan)


@pytest.mark.parametrize("patients", [0, 1])
def test_an_empty_hospital_gets_a_quiet_plan(run, patients):
    table = hospital(0, days=40).assign(beds=patients)
    (record,) = json.loads(run("plan", saved(table), "--capacity", 10, "--out", "out", "--json").stdout)
    assert record["breach_probability"] < 0.02
    assert record["beds_needed_95"] <= 6


@pytest.mark.parametrize(
    "columns", [["admissions"], ["beds"], ["critical_care_beds"], ["admissions", "critical_care_beds"]]
)
@pytest.mark.parametrize("form", [pd.DataFrame.copy, weekly])
def test_any_mix_of_measures_is_planned(run, columns, form):
    run("plan", saved(form(hospital(10, days=42))[["date", *columns]]), "--capacity", 100, "--out", "out")
    assert set(pd.read_csv("out/forecast.csv")["target"]) == set(columns)


def test_unusable_locations_are_reported_and_the_rest_ranked(run, steady):
    faulty = steady.assign(location="Negative", beds=steady["beds"].mask(steady.index == 3, -1))
    busy = hospital(14, days=28, location="Busy")
    table = pd.concat([steady, faulty, steady.tail(3).assign(location="New"), busy]).assign(capacity=125)
    result = run("plan", saved(table), "--out", "out", "--json")
    records = {each["location"]: each for each in json.loads(result.stdout)}
    assert list(records)[:2] == ["Busy", "A"]
    assert "is negative" in records["Negative"]["problem"]
    assert "too little history" in records["New"]["problem"]
    assert records["New"]["breach_probability"] is None
    assert 'Left out "New"' in result.stderr


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--as-of", "2021-01-06"], "too little history"),
        (["--as-of", "2020-12-31"], "outside the data"),
        (["--as-of", "2021-02-01"], "outside the data"),
        (["--as-of", "soon"], "YYYY-MM-DD"),
        (["--location", "St Tomas"], 'Did you mean "St Thomas"?'),
        (["--capacity", "-5"], "0 or more"),
        (["--capacity", "nan"], "0 or more"),
        (["--capacity", "many"], "N or DATE=N"),
        (["--capacity", "2021-02-09=5"], "given only from 2021-02-09"),
        (["--horizon", "0"], "--horizon"),
        (["--stay", "0"], "--stay"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_a_bad_option_gets_one_message_and_writes_nothing(refused, steady, options, expected):
    assert expected in refused("plan", saved(steady.assign(location="St Thomas")), *options, "--out", "out")
    assert not Path("out").exists()


def test_no_output_overwrites_an_input(refused, steady):
    before = Path(saved(steady, "forecast.csv")).read_bytes()
    assert "overwrite your input" in refused("plan", "forecast.csv", "--out", ".")
    assert "overwrite your input" in refused("backtest", "forecast.csv", "--out", "./forecast.csv")
    assert "not a folder" in refused("plan", "forecast.csv", "--out", "forecast.csv")
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_another_process_writes_the_same_bytes(run, steady):
    run("plan", saved(steady), "--capacity", 100, "--out", "a")
    subprocess.run(
        [sys.executable, "-m", "wardcast", "plan", "counts.csv", "--capacity", "100", "--out", "b"],
        check=True,
    )
    for name in ("report.html", "plan.xlsx", "forecast.csv"):
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()
    assert run("forecast", "counts.csv").stdout == Path("a/forecast.csv").read_text()


def test_backtest_writes_forecasts_and_prints_scores(run):
    result = run("backtest", saved(hospital(10, days=40)), "--horizon", 7, "--out", "past.csv", "--json")
    assert [each["target"] for each in json.loads(result.stdout)[0]["scores"]] == [
        "admissions",
        "beds",
        "critical_care_beds",
    ]
    assert pd.read_csv("past.csv")["as_of"].unique().tolist() == [
        "2021-01-15",
        "2021-01-22",
        "2021-01-29",
        "2021-02-05",
    ]


def test_help_does_not_import_the_numerical_libraries():
    code = "import sys; from wardcast.cli.main import main; main(['plan', '--help'], standalone_mode=False); "
    printed = subprocess.check_output(
        [sys.executable, "-c", code + "print('numpy' in sys.modules)"], text=True
    )
    assert printed.endswith("False\n")


@pytest.mark.parametrize(("as_of", "low", "high"), [("2020-12-11", 0.8, 1), ("2020-06-15", 0, 0.05)])
def test_the_south_east_before_its_breach_and_in_summer(shared, as_of, low, high):
    plan = wardcast.plan(
        shared / "reference/seird/counts.csv", location="South East", as_of=as_of, capacity=2347
    )
    assert low <= plan.summary["breach_probability"][0] <= high
