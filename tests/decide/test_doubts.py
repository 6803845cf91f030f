"""A fault in reporting is never an all-clear."""

import json
import re
from functools import cache

import pandas as pd
import pytest
from simulated import hospital, saved

import wardcast

MEASURES = ["admissions", "beds"]
RISING = hospital(lambda day: 8 * 1.03**day, days=42)[["date", "location", *MEASURES]]
CAPACITY = 260


def scaled(days, ratio):
    table = RISING.copy()
    table.loc[table.index[-days:], MEASURES] = (table[MEASURES][-days:] * ratio).round()
    return table


def copied(days):
    table = RISING.copy()
    table.loc[table.index[-days:], MEASURES] = table[MEASURES].iloc[-days - 1].to_numpy(float)
    return table


def answer(table, **settings):
    (row,) = wardcast.plan(table, capacity=CAPACITY, **settings).summary.to_dict("records")
    return row["breach_probability"], row["doubts"]


@cache
def true_chance():
    chance, doubts = answer(RISING)
    assert doubts == []
    assert 0.7 < chance < 0.99
    return chance


@pytest.mark.parametrize("table", [scaled(3, 0), copied(5), scaled(1, 0.4)], ids=["zeros", "copies", "slip"])
def test_faulty_rows_stay_out_of_the_trend_and_the_doubt_is_stated(table):
    chance, (doubt,) = answer(table)
    assert chance > true_chance() / 2
    assert "--trust-day" in doubt


def test_a_step_is_answered_each_way_and_the_day_can_be_vouched_for():
    table = scaled(6, 0.6)
    _, (doubt,) = answer(table)
    as_reported, all_counted = (int(each) / 100 for each in re.findall(r"(\d+)% if", doubt))
    assert all_counted == pytest.approx(true_chance(), abs=0.15)

    day = re.search(r"--trust-day ([\d-]+)", doubt)[1]
    assert pd.Timestamp(day) == table["date"].iloc[-6]
    chance, doubts = answer(table, reading=wardcast.ReadOptions(trust_days=[day]))
    assert (chance, doubts) == (pytest.approx(as_reported, abs=0.01), [])


@pytest.mark.parametrize("table", [copied(18), scaled(16, 0.15)], ids=["copies", "collapse"])
def test_a_fault_too_long_to_set_aside_still_gives_a_plan_and_a_doubt(table):
    chance, doubts = answer(table)
    assert 0 <= chance <= 1
    assert "--trust-day" in doubts[0]


def test_a_real_jump_still_raises_the_alarm():
    chance, _ = answer(scaled(2, 1.5))
    assert chance > true_chance()


def test_a_fault_on_which_nothing_turns_is_no_doubt():
    table = RISING.copy()
    table.loc[30:32, MEASURES] = 0
    assert answer(table)[1] == []


def test_every_output_leads_with_the_doubt_and_names_the_columns(run, tmp_path):
    file = saved(scaled(6, 0.6).rename(columns={"beds": "Beds occupied"}))
    command = ["plan", file, "--capacity", 2 * CAPACITY, "--out", "plan"]
    printed = run(*command)
    headline, gist, *_ = printed.stdout.splitlines()
    assert headline.startswith("A: Check the counts first.")
    assert "faster than patients leave. If those patients are still in your beds" in gist
    assert 'beds from "Beds occupied"' in printed.stderr

    (doubt,) = json.loads(run(*command, "--json").stdout)[0]["doubts"]
    assert doubt in printed.stderr
    page = (tmp_path / "plan/report.html").read_text("utf-8")
    assert page.index("faster than patients leave") < page.index("Columns used") < page.index("<details")
    assert doubt in pd.read_excel("plan/plan.xlsx", "Answer", engine="openpyxl")["Answer"][0]


def test_an_overview_names_the_locations_in_doubt():
    plan = wardcast.plan(pd.concat([RISING, scaled(6, 0.6).assign(location="B")]), capacity=CAPACITY)
    assert plan.summary.set_index("location")["doubts"].map(len).to_dict() == {"A": 0, "B": 1}
    assert 'fault in the counts at "B"' in str(plan)
