"""Files for a forecast hub."""

import json
from pathlib import Path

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


def target_file():
    """In the columns of FluSight's."""
    tables = []
    for seed, (code, name) in enumerate({"01": "Aland", "US": "US"}.items()):
        weeks = hospital(30, days=83, seed=seed).resample("W-SAT", on="date")["admissions"].sum()[1:]
        table = weeks.rename("value").reset_index()
        tables.append(table.assign(location=code, location_name=name, weekly_rate=0.5))
    return saved(pd.concat(tables))


def tasks_file(locations=("01", "02", "US"), samples=200):
    def offered(values):
        return {"required": None, "optional": list(values)}

    saturdays = pd.date_range("2021-03-27", periods=8, freq="7D").strftime("%Y-%m-%d")
    task = {
        "task_ids": {
            "reference_date": offered(saturdays),
            "target": offered(["wk inc flu hosp"]),
            "horizon": offered([-1, 0, 1, 2]),
            "location": offered(locations),
            "target_end_date": offered(saturdays),
        },
        "output_type": {
            "quantile": {"output_type_id": {"required": [0.025, 0.5, 0.975]}},
            "sample": {
                "output_type_id_params": {"min_samples_per_task": samples, "max_samples_per_task": samples}
            },
        },
    }
    Path("tasks.json").write_text(json.dumps({"rounds": [{"model_tasks": [task]}]}))
    return "tasks.json"


def test_a_hubs_own_files_give_its_codes_horizons_levels_and_samples(run):
    run("hubverse", target_file(), "--tasks", tasks_file(), "--model", "Team-ward", "--out", "hub")
    table = pd.read_csv("hub/2021-04-03-Team-ward.csv", dtype=str)
    sizes = table.groupby(["output_type", "location", "horizon"]).size()
    assert sizes.to_dict() == {
        (kind, code, horizon): size
        for kind, size in (("quantile", 3), ("sample", 200))
        for code in ("01", "US")
        for horizon in "012"
    }
    for wanted in ("01", "Aland"):
        assert set(wardcast.hubverse("counts.csv", location=wanted)["location"]) == {"01"}


def test_what_a_hub_would_reject_is_refused(refused):
    command = ["hubverse", target_file(), "--model", "Team-ward", "--out", "hub", "--tasks"]
    assert 'has no location "01"' in refused(*command, tasks_file(["US"]))
    assert "asks for 5,000 samples" in refused(*command, tasks_file(samples=5000))
    assert "--hub-target" in refused(*command, tasks_file(), "--hub-target", "wk inc rsv hosp")
    assert "is not a hub's tasks.json" in refused(*command, "counts.csv")
