"""`backtest --actions`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from ladders import WARD, ladder
from simulated import hospital, saved

import wardcast
from wardcast.decide.actions.replay import record_of

DAYS = pd.date_range("2025-01-01", periods=73)
WAVE = hospital(lambda day: 10 + 25 * np.exp(-(((day - 60) / 16) ** 2)), days=100)[
    ["date", "admissions", "beds"]
]


def test_episodes_are_counted_and_not_days():
    excess = pd.Series(-5.0, DAYS)
    # One onset that flickers, and a second.
    excess.iloc[[10, 11, 14]] = 4
    excess.iloc[40] = 3
    relief = pd.Series(3.0, DAYS[9:16])
    renewed = [(DAYS[6], DAYS[11]), (DAYS[9], DAYS[15])]
    false_alarm = [(DAYS[55], DAYS[60])]
    assert record_of(excess, DAYS, relief, renewed + false_alarm, lead_days=4) == {
        "days": 73,
        "onsets": 2,
        "warned_in_time": 1,
        "median_lead_days": 4,
        "false_alarms": 1,
        "false_alarms_a_year": 5,
        "bed_days_short_without": 15,
        "bed_days_short": 6,
        "bed_days_idle": 12,
    }
    assert record_of(excess, DAYS, relief, renewed, lead_days=5)["warned_in_time"] == 0


def test_a_wave_is_warned_of_and_its_beds_are_opened(run):
    Path("a.toml").write_bytes(ladder(WARD | {"beds": 400}).content)
    arguments = ["--actions", "a.toml", "--capacity", 170, "--out", "past.csv", "--json"]
    (record,) = json.loads(run("backtest", saved(WAVE), *arguments).stdout)
    (advice,) = record["advice"]
    assert advice["onsets"] == advice["warned_in_time"] == 1
    assert advice["bed_days_short_without"] == (WAVE["beds"] - 170).clip(lower=0).sum()
    assert advice["bed_days_short"] < 0.05 * advice["bed_days_short_without"]


def test_the_replay_sees_nothing_after_each_day():
    settings = {"actions": ladder(WARD | {"beds": 400}), "capacity": 10**4, "dates": WAVE["date"][[30, 33]]}
    later_surge = WAVE.assign(beds=WAVE["beds"] * np.where(WAVE.index > 33, 200, 1))
    (advice,) = wardcast.backtest(later_surge, **settings).advice.to_dict("records")
    assert (advice["onsets"], advice["warned_in_time"]) == (1, 0)


def test_a_capacity_and_actions_need_each_other(refused):
    Path("a.toml").write_bytes(ladder(WARD).content)
    assert "only with --actions" in refused("backtest", saved(WAVE), "--capacity", 9, "--out", "past.csv")
    assert "Give --capacity" in refused("backtest", saved(WAVE), "--actions", "a.toml", "--out", "past.csv")
