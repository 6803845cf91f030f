"""When to act, the policy search, and a plan with a hospital file."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from simulated import hospital, saved, weekly

import wardcast
from wardcast.core.streams import Streams
from wardcast.decide.timing import decide, track
from wardcast.epidemic.declaration.disease import open_disease

PEOPLE = 3_000_000
COVID = open_disease("covid-19")
HOSPITAL = "[capacity]\nward = 700\ncritical_care = [40, 60, 200]\n[other_beds]\nward = 100\n"


@pytest.fixture(scope="module")
def rising():
    """About 250 beds on 7 February 2021, growing 5% a day."""
    return hospital(lambda day: 8 * np.exp(0.05 * day), days=35)


@pytest.fixture(scope="module")
def planned(rising):
    return wardcast.plan(rising, capacity=1100, population=PEOPLE, costs=(1, 50, 2000))


@pytest.mark.parametrize("growth", [-0.03, 0.0, 0.05])
def test_tracking_finds_the_rt_that_the_growth_rate_implies(growth):
    counts = hospital(lambda day: 60 * np.exp(growth * (day - 30)), days=60)
    tracker = track(counts["admissions"].to_numpy(), counts["beds"].to_numpy(), 1, COVID, 10**9, Streams(0))
    # Euler-Lotka, for an exponential latent stage and an exponential infectious one.
    expected = (1 + growth * 4.43) * (1 + growth * 0.75 * 4.66)
    low, middle, high = np.quantile(tracker.rt, [0.05, 0.5, 0.95])
    assert low < expected < high
    assert middle == pytest.approx(expected, rel=0.1)
    assert np.median(tracker.draws()["start.hospital"]) == pytest.approx(counts["beds"].iloc[-1], rel=0.05)


@pytest.mark.parametrize("last", [0, 1, 13, 27])
def test_the_last_safe_day_is_the_last_within_the_risk(last):
    assert decide(lambda day, _: 0.05 if day <= last else 0.6, 0.05).day == last


def test_a_small_and_distant_risk_is_no_alarm_but_a_likely_one_is():
    assert decide(lambda _, days: 0.2 if days > 100 else 0, 0.05).status == "too_early_to_tell"
    assert decide(lambda _, days: 0.8 if days > 100 else 0, 0.05).status == "too_late"


def test_the_advice_agrees_with_its_own_chances_and_with_the_forecast(planned, rising):
    summary, chances = planned.summary.iloc[0], planned.acting.set_index("date")["breach_probability"]
    assert summary["advice"] == "act_by"
    assert chances[summary["act_by"]] <= 0.05 < chances[summary["act_by"] + pd.Timedelta(days=1)]
    assert chances.is_monotonic_increasing
    assert summary["breach_probability_if_never"] >= max(summary["breach_probability"], chances.max())
    assert summary["beds_now"] < summary["act_at_beds"] < 1100
    assert_frame_equal(planned.forecast, wardcast.plan(rising).forecast)


@pytest.mark.parametrize(
    "change", [{"delay": 9}, {"effect": (0.35, 0.45)}, {"risk": 0.005}, {"capacity": 700}]
)
def test_a_harder_problem_means_acting_sooner(planned, rising, change):
    harder = wardcast.plan(rising, **{"capacity": 1100, "population": PEOPLE} | change).summary.iloc[0]
    assert harder["act_by"] < planned.summary["act_by"][0] or harder["advice"] == "too_early_to_tell"


def test_too_late_says_how_many_beds_would_be_just_enough(rising):
    late = wardcast.plan(rising, capacity=300, population=PEOPLE)
    row = late.summary.iloc[0]
    assert row["act_by"] == row["as_of"]
    assert (
        f"already too late to stay inside capacity: act now, and open {row['beds_to_open']:.0f} more beds"
        in str(late)
    )
    statuses = [
        wardcast.plan(rising, capacity=300 + row["beds_to_open"] - less, population=PEOPLE).summary["advice"][
            0
        ]
        for less in (0, 5)
    ]
    assert statuses == ["act_by", "too_late"]


def test_measures_in_force_mean_no_decision_is_needed(run):
    counts = hospital(lambda day: 60 * np.exp(np.where(day < 20, 0.08, -0.04) * (day - 20)), days=50)
    result = run("plan", saved(counts), "--capacity", 700, "--population", PEOPLE, "--out", "out")
    assert "No decision needed in the next 28 days" in result.stdout


def test_too_few_counts_give_no_date(run):
    (record,) = json.loads(
        run(
            "plan",
            saved(hospital(0.4, days=21)),
            "--capacity",
            6,
            "--population",
            50_000,
            "--out",
            "out",
            "--json",
        ).stdout
    )
    assert (record["advice"], record["act_by"]) == ("too_few_counts", None)


@pytest.mark.parametrize(
    "form", [lambda counts: counts[["date", "beds"]], lambda counts: counts[["date", "admissions"]]]
)
def test_one_measure_alone_gives_like_advice(planned, rising, form):
    found = wardcast.plan(form(rising), capacity=1100, population=PEOPLE, stay=8).summary["act_by"][0]
    assert abs((found - planned.summary["act_by"][0]).days) <= 5


def test_five_weekly_counts_say_less_than_35_daily_ones_and_so_act_sooner(planned, rising):
    found = wardcast.plan(weekly(rising), capacity=1100, population=PEOPLE).summary.iloc[0]
    assert found["advice"] == "act_by"
    assert found["act_by"] < planned.summary["act_by"][0]


def test_the_frontier_and_the_cheapest_policy(planned):
    table = planned.policies
    for row in table.itertuples():
        no_worse = table[
            (table["deaths"] <= row.deaths) & (table["intervention_days"] <= row.intervention_days)
        ]
        no_worse = no_worse[no_worse["breach_probability"] <= row.breach_probability]
        assert row.frontier == (len(no_worse[["deaths", "intervention_days"]].drop_duplicates()) == 1)
    (cheapest,) = table[table["cheapest"]].to_dict("records")
    assert cheapest["cost"] == table["cost"][table["breach_probability"] <= 0.05].min()
    assert cheapest["cost"] == pytest.approx(
        cheapest["bed_days"] + 50 * cheapest["surge_bed_days"] + 2000 * cheapest["intervention_days"]
    )
    assert table["intervention_days"][0] == 0
    assert table["deaths"].idxmax() == 0
    assert table["breach_probability"][0] == pytest.approx(
        planned.summary["breach_probability_if_never"][0], abs=0.05
    )


def test_a_preset_can_be_overridden_and_its_sources_are_shown(run, rising):
    Path("d.toml").write_text('based_on = "flu"\nadmitted_share = 0.02')
    assumed = wardcast.plan(rising, capacity=1100, population=PEOPLE, disease="d.toml").assumptions.set_index(
        "topic"
    )
    assert assumed.loc["influenza: admitted share", ["value", "source"]].tolist() == ["0.02", "your file"]
    assert "Lessler" in assumed["source"]["influenza: incubation days"]


def test_a_hospital_file_shares_out_the_forecasts_own_beds(run, rising):
    Path("h.toml").write_text(HOSPITAL)
    plan = wardcast.plan(rising, hospital="h.toml", capacity=900)
    needs, daily = plan.needs, plan.daily.query("target == 'beds'")[1:]
    assert daily["beds_available"].eq(800).all()
    assert needs["beds_low"].to_numpy() == pytest.approx(daily["low_90"].to_numpy(), rel=0.2)
    assert needs["beds"].to_numpy() == pytest.approx((needs["ward"] + needs["critical_care"]).to_numpy())
    assert needs["beds"][0] == pytest.approx(daily["median"].iloc[0], rel=0.02)
    assert (needs["ventilated"] <= needs["critical_care"]).all()
    # About one patient in eight leaves each day.
    assert (needs["discharges"] + needs["deaths"])[:3].mean() == pytest.approx(
        needs["beds"][:3].mean() / 8, rel=0.25
    )
    assert plan.phases["probability"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--hospital", "h.toml", "--capacity", 850], "850 in your setting, but 900 in the hospital file"),
        (["--capacity", 900, "--population", 5000], "too small"),
        (["--population", PEOPLE, "--risk", 1.5], "--risk must be a share from 0.005 to under 1"),
        (["--population", PEOPLE, "--effect", "0.7:0.5"], "--effect"),
        (["--population", PEOPLE, "--disease", "influensa"], 'Did you mean "influenza"?'),
        (["--risk", 0.1], "only with --population"),
    ],
)
def test_a_bad_request_is_refused(refused, rising, options, expected):
    Path("h.toml").write_text(HOSPITAL)
    assert expected in refused("plan", saved(rising), *options, "--out", "out")


@pytest.mark.parametrize(
    ("location", "population", "capacity", "passed"),
    [("North West", 7_367_456, 3065, "2020-11-16"), ("South East", 9_217_265, 2347, "2020-12-18")],
)
def test_autumn_2020(shared, location, population, capacity, passed):
    ask = {
        "counts": shared / "reference/seird/counts.csv",
        "location": location,
        "population": population,
        "capacity": capacity,
    }
    breach = pd.Timestamp(passed)
    assert wardcast.plan(as_of=breach - pd.Timedelta(days=10), **ask).summary["act_by"][
        0
    ] <= breach - pd.Timedelta(days=3)
    assert wardcast.plan(as_of="2020-07-01", **ask).summary["advice"][0] == "no_decision_needed"
