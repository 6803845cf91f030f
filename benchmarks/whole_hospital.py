"""Forecasts of whole hospitals: on real files, on simulated ones, and what several diseases cost.

Usage: python benchmarks/whole_hospital.py [PART …] [--peers FOLDER]

Each real file is forecast with starting values learnt from the other files, and scored by the published
replay.py. --peers is the --out of whole_hospital_peers.py, whose forecasts are then scored on the same cases.
"""

import argparse
import json
import logging
import runpy
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from yardstick import peak_megabytes, seconds

import wardcast
from wardcast.counts.reader import read
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster
from wardcast.forecasting.whole_hospital import starting_values

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DATA = SHARED / "history/whole-hospital"
sys.path.append(str(ROOT / "tests"))
from simulated_hospital import WINTER, Hospital, long_form, with_bookings  # noqa: E402

TARGET = "all_patients"
TARGETS = [TARGET, f"peak_{TARGET}"]
LOCATIONS_ALONE = 3
SHORT_HISTORY_DAYS = 42
THREE_YEARS = 1096
training = runpy.run_path(str(ROOT / "training/whole_hospital.py"))
replay = runpy.run_path(str(SHARED / "history/replay.py")) if SHARED.exists() else {}


@cache
def learnt_without(name: str) -> starting_values.StartingValues:
    return training["learn"](DATA, without=name)


def forecasts(
    table: pd.DataFrame, cases: pd.DataFrame, country: str | None = None, days_kept: int = 0
) -> pd.DataFrame:
    """For each case's location and day. With `days_kept`, only that much of the past is seen."""
    counts = read(table)
    tables = []
    for day, own in cases.groupby("as_of"):
        if days_kept:
            counts = read(table[table["date"] > day - pd.Timedelta(days=days_kept)])
        forecaster = Forecaster(counts, day, ForecastOptions(measures=(TARGET,), country=country))
        tables += [forecaster.forecast(location).table(TARGETS) for location in own["location"]]
    return pd.concat(tables)


def real_files() -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """By name: its counts, and its cases."""
    found = {}
    for name, settings in json.loads((DATA / "replays.json").read_text()).items():
        table = replay["read"](DATA / f"{name}.csv.gz", ["date"])
        found[name] = table, replay["cases"](table, TARGET, settings["dates"])
    return found


def show(title: str, scores: dict[str, dict[str, float]]) -> None:
    table = pd.DataFrame(scores).T.filter(["cases", "error", "peak_error", "in_50", "in_90", "over_90"])
    table.loc["mean"] = table.mean()
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def held_out(title: str, with_countries: bool = False) -> None:
    scores = {}
    for name, (table, cases) in real_files().items():
        country = training["COUNTRIES"][name] if with_countries else None
        with patch.object(starting_values, "shipped", return_value=learnt_without(name)):
            scores[name] = replay["score"](forecasts(table, cases, country), cases, TARGET)
    show(title, scores)


def alone() -> None:
    """The locations with the most cases, each from a file of its own."""
    for days_kept in (0, SHORT_HISTORY_DAYS):
        scores = {}
        for name, (table, cases) in real_files().items():
            chosen = cases["location"].value_counts().sort_index().nlargest(LOCATIONS_ALONE).index
            with patch.object(starting_values, "shipped", return_value=learnt_without(name)):
                made = [
                    forecasts(
                        table[table["location"] == each], cases[cases["location"] == each], None, days_kept
                    )
                    for each in chosen
                ]
            scores[name] = replay["score"](pd.concat(made), cases[cases["location"].isin(chosen)], TARGET)
        show(f"Each location alone, from {days_kept or 'all'} days", scores)


def unseen() -> None:
    """States that played no part in the design or the tuning. Texas, which did, is left out."""
    published = pd.read_csv(
        SHARED / "real-files/us-hhs-state-timeseries.csv", thousands=",", parse_dates=["date"]
    )
    names = {
        "state": "location",
        "inpatient_beds_used": TARGET,
        "total_adult_patients_hospitalized_confirmed_covid": "beds",
    }
    table = published.rename(columns=names)[["date", *names.values()]]
    table = table[table["location"].isin(["CA", "NY", "VT"]) & (table["date"] >= "2020-08-01")]
    cases = replay["cases"](table, TARGET, list(pd.date_range("2020-10-01", "2022-01-10", freq="10D")))
    variants = {"census alone": table.drop(columns="beds"), "with COVID-19 beds": table}
    scores = {name: replay["score"](forecasts(each, cases), cases, TARGET) for name, each in variants.items()}
    show("California, New York and Vermont", scores)


def columns() -> None:
    """Simulated hospitals, each forecast alone, with more and more of their columns."""
    # Bookings are the later electives themselves, so in the first they foresee the surge's cancellations.
    columns_of("Electives give way to a surge", Hospital(diseases=WINTER))
    columns_of("Electives go ahead as booked", Hospital(diseases=WINTER, displaced=0))


def columns_of(title: str, hospital: Hospital) -> None:
    diseases = [f"beds:{name}" for name in WINTER] + [f"admissions:{name}" for name in WINTER]
    flows = [*diseases, "emergency_admissions", "elective_admissions"]
    chosen = {"census": [], "diseases": diseases, "flows": flows, "bookings": flows}
    truths = [hospital.counts(THREE_YEARS, seed).assign(location=str(seed)) for seed in range(8)]
    days = list(pd.date_range(end="2026-01-01", periods=12, freq="17D"))
    cases = replay["cases"](pd.concat(truths), TARGET, days)
    scores = {}
    for name, added in chosen.items():
        made = []
        for truth in truths:
            for day in days:
                table = with_bookings(truth, day, 28 if name == "bookings" else 0)
                counts = read(long_form(table[["date", "location", TARGET, *added]]))
                forecaster = Forecaster(counts, day, ForecastOptions(measures=(TARGET,), runs=500))
                made.append(forecaster.forecast(counts.locations[0]).table(TARGETS))
        scores[name] = replay["score"](pd.concat(made), cases, TARGET)
    show(title, scores)


def cost() -> None:
    """A plan from three years of days, with its files written."""
    three = Hospital(diseases=WINTER).counts(THREE_YEARS, seed=1)
    one = three.filter(regex="^[^:]*$|:COVID").rename(columns=lambda name: name.partition(":")[0])
    tables = {
        "one disease alone": one[["date", "admissions", "beds", "critical_care_beds"]],
        "a hospital with one disease": one,
        "a hospital with three diseases": long_form(three),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            path = f"{folder}/counts.csv"
            table.to_csv(path, index=False)
            time = seconds(lambda path=path: wardcast.plan(path, capacity=700).save(folder), repeats=3)
            memory = peak_megabytes(
                f"import wardcast; wardcast.plan({path!r}, capacity=700).save({folder!r})"
            )
            print(f"{name}: {time:.1f} s, {memory:.0f} MB", flush=True)


def peers(folder: Path) -> None:
    for each in sorted(folder.iterdir()):
        print(f"\n{each.name}\n{replay['replay'](DATA, '', saved=each).dropna(axis=1).round(3).to_string()}")


def main() -> None:
    parts = {
        "replay": lambda: held_out("The replay, with each file held out"),
        "countries": lambda: held_out("The same, with each file's country", with_countries=True),
        "alone": alone,
        "unseen": unseen,
        "columns": columns,
        "cost": cost,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    parser.add_argument("--peers", type=Path)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.peers:
        peers(arguments.peers)
    for name in arguments.parts or ([] if arguments.peers else parts):
        parts[name]()


if __name__ == "__main__":
    main()
