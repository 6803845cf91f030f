"""Scoring a forecast CSV."""

import json
from pathlib import Path

import pandas as pd
import pytest
from simulated import hospital, saved

import wardcast


def test_a_saved_forecast_scores_as_its_backtest_did(run):
    counts = saved(hospital(10, days=50, location="=01"))
    printed = run(
        "backtest", counts, "--dates", "2021-02-01,2021-02-08", "--horizon", 7, "--out", "past.csv", "--json"
    ).stdout
    assert run("score", "past.csv", counts, "--json").stdout == printed
    assert json.loads(printed)[0]["scores"][0]["forecasts"] == 14
    assert "=01" in run("score", "past.csv", counts, "--by", "location").stdout


def test_a_forecast_of_the_future_cannot_be_scored_yet(run):
    Path("f.csv").write_text(run("forecast", saved(hospital(10, days=20))).stdout)
    assert "Nothing can be scored yet" in run("score", "f.csv", "counts.csv").stdout


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda table: table.drop(columns="quantile"), "is not a forecast"),
        (lambda table: table.drop(index=3), "lacks some"),
        (lambda table: pd.concat([table, table[:1]]), "given twice"),
        (lambda table: table.assign(value=-1), "cannot be a forecast's value"),
        (lambda table: table.assign(value=1 - table["quantile"]), "fall as the level rises"),
    ],
)
def test_a_faulty_saved_forecast_is_refused(refused, change, expected):
    counts = hospital(10, days=30)
    assert expected in refused(
        "score", saved(change(wardcast.forecast(counts[:20], horizon=2)), "f.csv"), saved(counts)
    )
