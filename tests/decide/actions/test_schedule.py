"""The hospital's own actions: each against theory, and the schedule as a user meets it."""

import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from answers import in_full
from hypothesis import given
from hypothesis import strategies as st
from ladders import CUT, DRIVE, SURGERY, WARD, ladder
from scipy.linalg import toeplitz
from scipy.optimize import linprog
from simulated import hospital, saved
from simulated_hospital import Hospital

import wardcast
from wardcast.decide.actions.levers import Lever
from wardcast.decide.actions.schema import PostponeElectives

WHOLE = Hospital().counts(200, seed=3, end="2025-11-03")
TIGHT = int(WHOLE["all_patients"].tail(28).max())


def written(*actions):
    Path("a.toml").write_bytes(ladder(*actions).content)
    return "a.toml"


@given(st.integers(0, 10**6))
def test_postponements_are_as_few_as_the_linear_programmes(seed):
    random = np.random.default_rng(seed)
    lasting = (1 - 1 / random.uniform(1, 8)) ** np.arange(28)
    lever = Lever(PostponeElectives(name="Surgery"), random.integers(0, 2000, 28).astype(float), lasting)
    target = lever.reach() * random.random(28) * (random.random(28) < 0.4)
    frees = np.tril(toeplitz(lasting))
    best = linprog(np.ones(28), -frees, -target, bounds=[(0, most) for most in lever.limit])
    effort = lever.cover(target)
    assert (frees @ effort >= target - 1e-5).all()
    assert (effort <= lever.limit).all()
    # Ours are whole patients, which costs under one on each day.
    assert best.fun - 1e-4 <= effort.sum() <= best.fun + np.count_nonzero(target)


@pytest.mark.parametrize(
    ("action", "beds"), [(SURGERY, 12 * 4), (DRIVE | {"stay_days": 5}, 0.05 * WHOLE["all_patients"].mean())]
)
def test_an_action_in_full_use_frees_what_littles_law_says(action, beds):
    counts = WHOLE[["date", "all_patients"]]
    (step,) = wardcast.plan(counts, capacity=300, actions=ladder(action)).actions.to_dict("records")
    assert step["beds_gained"] == pytest.approx(beds, rel=0.1)


def test_a_hospital_with_room_to_spare_is_told_to_do_nothing(run):
    arguments = ["--capacity", 2 * TIGHT, "--actions", written(WARD, DRIVE, SURGERY), "--out", "out"]
    (record,) = json.loads(run("plan", saved(WHOLE), *arguments, "--json").stdout)
    assert (record["advice"], record["act_by"], record["beds_to_open"]) == ("no_decision_needed", None, None)
    assert [each["name"] for each in record["actions"]] == ["Ward", "Drive", "Surgery"]
    assert {each[key] for each in record["actions"] for key in ("decide_by", "start", "end", "amount")} == {
        None
    }


def test_an_action_is_used_only_for_what_those_above_it_cannot_cover():
    plan = wardcast.plan(
        WHOLE, capacity=TIGHT + 15, actions=ladder(WARD | {"beds": 500, "lead_days": 0}, SURGERY)
    )
    ward, surgery = plan.actions.to_dict("records")
    assert 0 < ward["amount"] < 500
    assert pd.isna(surgery["amount"])
    assert (
        0.04
        < plan.summary["breach_probability_with_actions"][0]
        <= 0.05
        < plan.summary["breach_probability"][0]
    )


def test_the_stated_risk_is_that_of_the_schedule_as_a_planned_capacity():
    plan = wardcast.plan(WHOLE, capacity=TIGHT + 15, actions=ladder(WARD | {"beds": 500}))
    opened = plan.schedule.set_index("date")["amount"].reindex(plan.daily["date"].unique(), fill_value=0)
    again = wardcast.plan(WHOLE, capacity=TIGHT + 15 + opened)
    assert again.summary["breach_probability"][0] == plan.summary["breach_probability_with_actions"][0]
    # The schedule was chosen on those paths, and must hold on others.
    other = wardcast.plan(WHOLE, capacity=TIGHT + 15 + opened, seed=77)
    assert other.summary["breach_probability"][0] == pytest.approx(
        again.summary["breach_probability"][0], abs=0.02
    )


def test_lead_time_least_days_and_costs():
    action = WARD | {"beds": 500, "lead_days": 4, "least_days": 10, "cost_per_day": 100, "cost_to_start": 7}
    plan = wardcast.plan(WHOLE, capacity=TIGHT + 30, actions=ladder(action))
    (step,) = plan.actions.to_dict("records")
    dates = plan.schedule["date"]
    starts = dates[dates.diff() != pd.Timedelta(days=1)]
    assert (step["start"] - step["decide_by"]).days == 4
    assert all(start + pd.Timedelta(days=day) in set(dates) for start in starts for day in range(10))
    assert step["cost"] == 100 * len(dates) + 7 * len(starts)


def test_critical_care_has_its_own_schedule_and_shortfall():
    critical = int(WHOLE["all_critical_care_patients"].iloc[-1])
    unit = {"name": "Unit", "kind": "open_beds", "critical_care_beds": 2}
    plan = wardcast.plan(
        WHOLE, capacity=2 * TIGHT, critical_care_capacity=critical + 3, actions=ladder(WARD, unit)
    )
    row = plan.summary.iloc[0]
    assert plan.actions["amount"].fillna(0).tolist() == [0, 2]
    assert row["advice"] == "too_late"
    assert f"also open {row['critical_care_beds_to_open']:.0f} more critical-care beds" in in_full(plan)
    assert row["critical_care_breach_probability_with_actions"] < row["critical_care_breach_probability"]


def test_with_no_file_the_plan_says_how_many_beds_to_open_and_by_when():
    plan = wardcast.plan(WHOLE, capacity=TIGHT + 10)
    row = plan.summary.iloc[0]
    chances = plan.daily.query("target == 'all_patients'").set_index("date")["breach_probability"]
    assert row["beds_to_open"] == row["extra_beds_95"] > 0
    assert row["open_by"] == chances.index[chances > 0.05][0]
    assert f"Open {row['beds_to_open']:.0f} more beds, the first by" in in_full(plan)
    assert f"up to {row['beds_to_open']:.0f} more beds, the first by" in str(plan)


def test_the_template_opens_as_it_stands(run):
    run("template", "actions", "ours.toml")
    plan = wardcast.plan(WHOLE, capacity=TIGHT, actions="ours.toml")
    assert plan.actions["kind"].tolist() == ["open_beds", "shorten_stays", "postpone_electives"]


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ([WARD | {"kind": "open_bed"}], 'Did you mean "open_beds"?'),
        ([WARD | {"lead": 2}], "lead"),
        ([WARD | {"lead_days": -1}], "lead_days"),
        ([DRIVE | {"name": "Ward", "share": 5}], "share"),
        ([WARD, DRIVE | {"name": "Ward"}], "two actions have this name"),
        ([SURGERY | {"name": "Ward", "per_day": 300}], "more than are booked"),
        ([CUT | {"name": "Ward"}], "needs --population"),
        ([{"name": "Ward", "kind": "open_beds"}], "needs beds"),
    ],
)
def test_a_bad_action_is_refused_by_name(refused, actions, expected):
    message = refused(
        "plan", saved(WHOLE), "--capacity", TIGHT, "--actions", written(*actions), "--out", "out"
    )
    assert 'a.toml, action "Ward"' in message
    assert expected in message


def test_an_actions_name_stays_text(run):
    names = ["=1+1", "<script>alert(1)</script>"]
    actions = written(WARD | {"name": names[0]}, DRIVE | {"name": names[1]})
    run("plan", saved(WHOLE), "--capacity", TIGHT, "--actions", actions, "--out", "out")
    assert names[1] not in Path("out/report.html").read_text("utf-8")
    book = openpyxl.load_workbook(io.BytesIO(Path("out/plan.xlsx").read_bytes()))
    assert [(cell.value, cell.data_type) for cell in book["Actions"]["A"][1:]] == [
        (name, "s") for name in names
    ]


def test_a_capacity_on_a_later_row_with_a_census_is_no_plan():
    counts = hospital(lambda day: 14 * np.exp(0.03 * day), days=60).assign(capacity=420)
    hindsight = counts.assign(capacity=np.where(counts.index > 45, 6000, 420))
    chances = [
        wardcast.plan(each, as_of=counts["date"][41]).summary["breach_probability"][0]
        for each in (counts, hindsight)
    ]
    assert chances[0] == chances[1] > 0.3
