import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated import hospital, quantile, saved

import wardcast
from wardcast.forecasting.growth.calibration import USUAL_SHARED, shared_share

HUB_COLUMNS = [
    "reference_date",
    "horizon",
    "target_end_date",
    "location",
    "target",
    "output_type",
    "output_type_id",
    "value",
]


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


def test_reliability_counts_the_breaches_that_followed():
    counts = hospital(lambda day: 5 * np.exp(0.03 * np.maximum(day, 0)), days=70)
    days = [30, 40, 50, 65]
    table = wardcast.backtest(counts, dates=counts["date"][days], horizon=10).reliability
    beds = counts["beds"]
    # The last forecast's horizon is not over.
    expected = [
        beds[day + 1 : day + 11].max() > margin * beds[day] for day in days[:3] for margin in (1.1, 1.25, 1.5)
    ]
    assert (table["cases"].sum(), round(table["cases"] @ table["observed"])) == (9, sum(expected))
    assert table["stated"].between(table["chance_from"], table["chance_from"] + 0.1).all()


def test_hubverse_weeks_end_on_saturdays_and_match_the_forecast(run):
    counts = (
        hospital(30, days=83, location="01")
        .resample("W-SAT", on="date")
        .agg({"location": "last", "admissions": "sum"})[1:]
    )
    run("hubverse", saved(counts.reset_index()), "--model", "Team-ward", "--samples", 5, "--out", "hub")
    table = pd.read_csv("hub/2021-04-03-Team-ward.csv", dtype={"location": str, "output_type_id": str})
    assert list(table.columns) == HUB_COLUMNS
    medians = table[table["output_type_id"] == "0.5"]
    assert medians[["horizon", "target_end_date", "location"]].to_numpy().tolist()[::3] == [
        [0, "2021-04-03", "01"],
        [3, "2021-04-24", "01"],
    ]
    assert medians["value"].tolist() == quantile(wardcast.forecast("counts.csv"), "admissions").tolist()
    assert table["output_type"].value_counts().to_dict() == {"quantile": 92, "sample": 20}


def test_daily_counts_fill_the_week_that_has_begun():
    counts = hospital(30, days=82)  # To a Friday.
    first = wardcast.hubverse(counts, samples=0).query("horizon == 0 and output_type_id == '0.5'")
    assert (
        first["value"].item()
        == counts["admissions"][-6:].sum() + quantile(wardcast.forecast(counts), "admissions").iloc[0]
    )


@pytest.mark.parametrize("truth", [0.1, 0.8])
def test_the_share_of_error_in_common_is_recovered(truth):
    random, shape = np.random.default_rng(0), (60, 40, 28)
    errors = 0.3 * (
        np.sqrt(truth) * random.standard_normal((60, 1, 28))
        + np.sqrt(1 - truth) * random.standard_normal(shape)
    )
    found = shared_share(
        errors + 0.2 * random.standard_normal(shape), np.full(shape, 0.04), np.arange(1.0, 29)
    )
    assert found == pytest.approx((truth + USUAL_SHARED) / 2, abs=0.03)


def test_locations_that_move_together_have_paths_that_do():
    counts = pd.concat(
        [
            hospital(lambda day: 60 + 45 * np.sin(day / 9), days=120, location=name, seed=ord(name))
            for name in "ABC"
        ]
    )
    samples = wardcast.hubverse(counts, samples=1000).query("output_type == 'sample' and horizon == 2")
    assert (
        0.5
        < samples.pivot(index="output_type_id", columns="location", values="value").corr("spearman")["A"]["B"]
        < 0.98
    )
