"""Thresholds for acting, against the published figures and other random numbers."""

import json
from pathlib import Path

import pytest

import wardcast

CAPACITY = 0.0012 * 9_217_265


LOCKED_DOWN = """model = "seird"
population = 300_000
start_date = 2021-01-01
r0 = 1.8
start = { exposed = 3000 }
measures = [{ name = "first", start = 2021-01-01, end = 2021-05-01, effect = 0.6 }]
"""


# Figures from Van Yperen et al. 2023.
@pytest.mark.parametrize(
    ("region", "people", "r0", "peak", "day", "deaths"),
    [("england", 56_550_138, 1.5, 0.304, 126, 1.54), ("north-west", 7_367_456, 2, 0.666, 84, 2.209)],
)
def test_doing_nothing_gives_the_published_figures(run, region, people, r0, peak, day, deaths):
    (record,) = json.loads(run("simulate", region, "--r0", r0, "--json").stdout)
    assert [100 * record[name] / people for name in ("peak_beds", "deaths")] == pytest.approx(
        [peak, deaths], abs=0.001
    )
    assert record["peak_day"] == pytest.approx(day, abs=0.6)


def test_a_sweep_gives_the_published_thresholds_with_both_ends(run):
    records = json.loads(
        run("trigger", "south-east", "--capacity", CAPACITY, "--r0", "1.3:2.0:0.1", "--json").stdout
    )
    assert [each["r0"] for each in records] == [1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2]
    published = [95.53, 88.62, 82.86, 77.83, 73.36, 69.37, 65.8, 62.56]
    assert [100 * each["start_at"] / CAPACITY for each in records] == pytest.approx(published, abs=0.15)


def test_acting_at_the_ode_threshold_gives_the_published_breach_measures():
    row = wardcast.trigger("south-east", r0=1.5, capacity=CAPACITY, start_at=9165.4, dt=0.25).summary.iloc[0]
    assert 100 * row["breach_probability"] == pytest.approx(84.8, abs=4)
    assert [row["mean_excess_percent"], row["mean_difference_percent"]] == pytest.approx(
        [1.51, 1.2], abs=0.15
    )


def test_stopping_after_the_peak_loses_no_peak():
    ask = {
        "r0": 1.4,
        "start_at": 60,
        "engine": "branching",
        "runs": 300,
        "dt": 0.5,
        "overrides": {"population": 80_000},
    }
    whole = wardcast.simulate("south-east", **ask).runs["peak_beds"]
    assert wardcast.trigger("south-east", capacity=100, **ask).summary["mean_difference_percent"][
        0
    ] == pytest.approx(whole.mean() - 100)


def test_a_safe_threshold_is_the_highest_and_holds_on_other_random_numbers():
    ask = {"r0": 1.7, "capacity": 600, "dt": 0.5, "runs": 3000, "overrides": {"population": 500_000}}
    found = wardcast.trigger("south-east", risk=0.05, **ask).summary.iloc[0]
    assert (
        found["breach_probability"]
        <= 0.05
        < wardcast.trigger("south-east", start_at=found["start_at"] + 1, **ask).summary["breach_probability"][
            0
        ]
    )
    assert (
        0.03
        <= wardcast.trigger("south-east", start_at=found["start_at"], seed=2, **ask).summary[
            "breach_probability"
        ][0]
        <= 0.07
    )
    other = wardcast.trigger("south-east", risk=0.05, seed=2, **ask).summary["start_at"][0]
    assert abs(other - found["start_at"]) <= 1 + 5 * found["start_at_error"] < 10


@pytest.mark.parametrize("method", [[], ["--risk", 0.1, "--runs", 100, "--dt", 0.5]])
@pytest.mark.parametrize(
    ("capacity", "status", "words"),
    [(90_000, "not_needed", "No intervention is needed"), (50, "too_late", "can be early enough")],
)
def test_it_says_when_there_is_no_threshold(run, method, capacity, status, words):
    command = ["trigger", "south-east", "--r0", 1.5, "--capacity", capacity, *method]
    (record,) = json.loads(run(*command, "--json").stdout)
    assert (record["status"], record["start_at"]) == (status, None)
    assert words in run(*command).stdout


@pytest.mark.parametrize("engine", ["ode", "branching"])
def test_a_second_wave_after_a_dated_measure_is_not_missed(tmp_path, engine):
    (path := tmp_path / "s.toml").write_text(LOCKED_DOWN)
    ask = {"effect": 0.6, "start_at": 99_999, "engine": engine, "runs": 20, "dt": 0.5}
    peak = wardcast.simulate(path, **ask).summary["peak_beds"][0]
    found = wardcast.trigger(path, capacity=500, **ask).summary.iloc[0]
    assert peak > 800
    assert found["mean_difference_percent"] == pytest.approx(100 * (peak / 500 - 1))
    assert 0 < found["ode_start_at"] < 500


def test_none_needed_comes_with_its_limits(run):
    warnings = run("trigger", "south-east", "--r0", 1.5, "--capacity", 9000, "--set", "days=40").stderr
    assert "ends before the peak" in warnings
    assert "central run alone" in warnings


def test_an_output_that_is_capped_cannot_be_watched(refused):
    city = Path(__file__).parents[3] / "examples/age-structured.toml"
    assert "Watch critical_care_demand" in refused("trigger", city, "--capacity", 90)
