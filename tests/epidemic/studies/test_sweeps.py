"""Comparing scenarios and settings."""

import json
from pathlib import Path

import pandas as pd
from app_files import app_file

EXAMPLES = Path(__file__).parents[3] / "examples"
CITY = EXAMPLES / "age-structured.toml"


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
