"""Files for a forecast hub."""

import numpy as np
import pandas as pd
from simulated import hospital, quantile, saved

import wardcast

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
