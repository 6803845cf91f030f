"""Fitting scenarios to counts whose true numbers are known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated import saved

import wardcast
from wardcast.epidemic.inference import calibration

CITY = Path(__file__).parents[3] / "examples/age-structured.toml"
MEASURES = ["admissions", "beds", "discharges", "deaths", "community_deaths"]


def noisy(daily, measures):
    means = daily.set_index("date")[measures][1:]
    return pd.DataFrame(np.random.default_rng(0).poisson(means), means.index, measures).reset_index()


@pytest.fixture(scope="module")
def lockdown():
    """The South East's published fit: Rt 0.733, a stay of 8.13 days, and 38.4% dying."""
    return noisy(wardcast.simulate("south-east", days=70).daily, MEASURES)


@pytest.fixture(scope="module")
def fitted(lockdown):
    return wardcast.fit(lockdown, population=9_217_265)


def test_known_parameters_are_recovered(fitted):
    estimates = fitted.estimates.set_index("number")
    assert fitted.summary["rt"][0] == pytest.approx(0.733, abs=0.015)
    assert estimates["estimate"][["hospital_days", "hospital_death_share"]].tolist() == pytest.approx(
        [8.13, 0.384], rel=0.04
    )
    assert estimates["determined"][["fitted_r0", "hospital_days"]].all()


def test_what_the_counts_cannot_show_is_said_and_makes_advice_more_cautious(lockdown):
    found = wardcast.fit(lockdown[["date", "admissions"]], population=9_217_265)
    assert {"hospital_days", "hospital_death_share", "community_death_share"} <= set(
        found.summary["undetermined"][0]
    )
    assert "do not determine" in str(found)
    ask = {"r0": 1.5, "capacity": 11_061, "risk": 0.05, "runs": 400, "dt": 0.5}
    unsure, sure = (
        wardcast.trigger(found, central=each, **ask).summary["start_at"][0] for each in (False, True)
    )
    assert unsure < 0.9 * sure


def test_missing_discharges_are_derived_and_weekly_totals_are_weekly(lockdown):
    derived = wardcast.fit(lockdown.drop(columns="discharges"), population=9_217_265)
    assert "derived" in str(derived)
    weekly = lockdown.resample("7D", on="date").agg({"admissions": "sum", "beds": "last"}).shift(6, "D")
    for found in (derived, wardcast.fit(weekly, population=9_217_265)):
        assert found.estimates.set_index("number")["estimate"]["hospital_days"] == pytest.approx(
            8.13, rel=0.06
        )


def test_the_saved_scenario_repeats_the_fit_and_carries_its_uncertainty(run, fitted):
    fitted.save("fit")
    again = wardcast.simulate("fit/scenario.toml", days=70).daily[1:]
    assert again["beds"].to_numpy() == pytest.approx(
        wardcast.read_counts("fit/fitted.csv")["beds"].to_numpy(), rel=1e-5
    )
    assert (again["beds_low"] < again["beds_high"]).all()


def test_a_change_in_transmission_is_found(run):
    truth = wardcast.simulate(
        "south-east", r0=1.5, days=110, overrides={"intervention.start": pd.Timestamp("2020-05-12")}
    ).daily
    result = run(
        "fit",
        saved(noisy(truth, ["admissions", "beds"])[14:]),
        "--population",
        9_217_265,
        "--change-on",
        "2020-05-13",
        "--out",
        "fit",
        "--json",
    )
    assert json.loads(result.stdout)[0]["rt"] == pytest.approx(1.5, abs=0.04)
    assert pd.read_csv("fit/estimates.csv", index_col=0)["estimate"]["r0_from_2020_05_13"] == pytest.approx(
        0.752, abs=0.04
    )


def test_chosen_numbers_of_any_scenario_are_fitted(run):
    truth = {"r0": 2.3, "initial_cases": 900, "schools.effect": 0.45}
    still = {"intervention.effect": 0}
    wardcast.simulate(CITY, overrides=still, days=1).save_scenario("city.toml")
    counts = saved(
        wardcast.simulate("city.toml", overrides=truth, days=70).daily[
            ["date", "admissions", "beds", "deaths"]
        ]
    )
    run(
        "fit",
        counts,
        "--scenario",
        "city.toml",
        *(part for name in truth for part in ("--free", name)),
        "--out",
        "fit",
    )
    assert pd.read_csv("fit/estimates.csv")["estimate"].tolist() == pytest.approx(
        list(truth.values()), rel=0.02
    )
    before, after = (
        json.loads(run("simulate", each, "--counts", counts, "--json").stdout)[0]
        for each in ("city.toml", "fit/scenario.toml")
    )
    assert after["beds_rmse"] < before["beds_rmse"] / 5


def test_a_fit_that_does_not_converge_gives_no_result(refused, lockdown, monkeypatch):
    monkeypatch.setattr(calibration, "MOST_STEPS", 1)
    assert "did not converge" in refused("fit", saved(lockdown), "--population", 9_217_265, "--out", "fit")
    assert not Path("fit").exists()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], "--population"),
        (["--population", 1000], "too small"),
        (["--population", 10**7, "--to", "2020-03-28"], "too few counts"),
        (["--population", 10**7, "--from", "2020-05-01", "--to", "2020-04-01"], "must run forwards"),
        (["--scenario", "south-east", "--free", "r0"], "Only a single rate"),
    ],
)
def test_a_bad_request_is_refused(refused, lockdown, options, expected):
    assert expected in refused("fit", saved(lockdown), *options, "--out", "fit")


def test_the_south_east_is_fitted_more_closely_than_in_the_paper(shared):
    ask = {"location": "South East", "population": 9_217_265, "start": "2020-03-24", "end": "2020-06-30"}
    row = wardcast.fit(shared / "reference/seird/counts.csv", **ask).summary.iloc[0]
    assert row["beds_rmse"] < 81.7
    assert row["admissions_rmse"] < 26.7
    assert row["rt"] == pytest.approx(0.733, abs=0.05)


def test_every_epidemic_page_draws_its_charts(run, fitted, open_page):
    fitted.save("fit")
    run("simulate", CITY, "--out", "one")
    run(
        "simulate",
        "south-east",
        "--r0",
        "1.3:1.5:0.1",
        "--start-at",
        "5000,9000",
        "--lift-at",
        2000,
        "--out",
        "sweep",
    )
    run(
        "trigger",
        "south-east",
        "--r0",
        "1.5,1.9",
        "--capacity",
        11_061,
        "--runs",
        50,
        "--dt",
        0.5,
        "--out",
        "thresholds",
    )
    run(
        "trigger",
        "south-east",
        "--r0",
        1.9,
        "--capacity",
        11_061,
        "--risk",
        0.1,
        "--runs",
        50,
        "--dt",
        0.5,
        "--out",
        "risk",
    )
    titles = {
        "fit": "Admissions",
        "one": "Rt",
        "sweep": "Deaths against R0",
        "thresholds": "Threshold against R0",
        "risk": "Chance of a breach against the threshold",
    }
    for folder, title in titles.items():
        page = open_page(f"{folder}/report.html", 380)
        assert page.locator(".chart:has(.scatterlayer path)").count() == page.locator(".chart").count() >= 2
        assert title in page.locator(".title").all_inner_texts()
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
