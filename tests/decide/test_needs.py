"""A plan with a hospital file."""

from pathlib import Path

import numpy as np
import pytest
from simulated import hospital, saved, weekly

import wardcast

HOSPITAL = "[capacity]\nward = 700\ncritical_care = [40, 60, 200]\n[other_beds]\nward = 100\n"
DESTINATIONS = ("to_home", "to_home_with_care", "to_community_care", "to_nursing_home")


@pytest.fixture(scope="module")
def rising():
    return hospital(lambda day: 8 * np.exp(0.05 * day), days=35)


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
    ("form", "stay_change"),
    [
        (lambda counts: counts, 0),
        (lambda counts: counts, -0.3),
        (weekly, 0),
        (lambda counts: counts.assign(admissions=counts["admissions"] // 2), 0),
    ],
    ids=["daily", "shorter stays", "weekly", "half of the admissions counted"],
)
def test_patients_are_conserved_in_every_run(run, rising, form, stay_change):
    Path("h.toml").write_text(HOSPITAL)
    plan = wardcast.plan(form(rising), hospital="h.toml", stay_change=stay_change)
    paths = plan._plans.locations[0].needs.base.paths
    change = paths["admissions"] - paths["discharges"] - paths["deaths"]
    assert (plan.summary["beds_now"][0] + change.cumsum(axis=1) == paths["beds"]).all()
    assert (sum(paths[name] for name in DESTINATIONS) == paths["discharges"]).all()
    assert (paths["deaths"].cumsum(axis=1) == paths["dead"]).all()
    assert min(values.min() for values in paths.measures.values()) >= 0


def test_a_capacity_must_agree_with_the_hospital_file(refused, rising):
    Path("h.toml").write_text(HOSPITAL)
    message = refused("plan", saved(rising), "--hospital", "h.toml", "--capacity", 850, "--out", "out")
    assert "850 in your setting, but 900 in the hospital file" in message
