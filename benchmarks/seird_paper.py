"""Our results beside those of Van Yperen et al. 2023. Exits with 1 if any is out of tolerance.

Usage: python benchmarks/seird_paper.py [--data FOLDER]
"""

import argparse
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import wardcast

POPULATIONS = {"england": 56_550_138, "south-east": 9_217_265, "north-west": 7_367_456}
CAPACITY_SHARE = 0.0012
RT_TOLERANCE = 0.05
# Region in counts.csv: Rt, and the RMSE of beds and of admissions, from the published parameters.
PUBLISHED_FITS = {
    "England": (0.763, 729.6, 244.9),
    "South East": (0.733, 81.7, 26.7),
    "North West": (0.835, 172.4, 67.0),
}


def in_percent(row, runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's peak and deaths as percentages of the people in the region of a published row."""
    people = POPULATIONS[row.region] / 100
    return pd.DataFrame(
        {
            "peak_beds": runs["peak_beds"] / people,
            "peak_day": runs["peak_day"],
            "deaths": runs["deaths"] / people,
        }
    )


def means(runs: pd.DataFrame) -> dict[str, float]:
    """Over the runs, under the published columns' names."""
    return runs.mean().rename({"peak_beds": "peak_beds_percent", "deaths": "deaths_percent"}).to_dict()


def do_nothing(row) -> dict[str, float]:
    """The ODE with no intervention."""
    return means(in_percent(row, wardcast.simulate(row.region, r0=row.r0).runs))


def triggered(row) -> dict[str, float]:
    """The ODE, with an intervention that starts at capacity and is lifted at a share of it."""
    start_at = CAPACITY_SHARE * POPULATIONS[row.region]
    runs = wardcast.simulate(row.region, r0=row.r0, start_at=start_at, lift_at=row.lift_share * start_at).runs
    return means(in_percent(row, runs))


def thresholds(row) -> dict[str, float]:
    """The ODE's threshold for staying within capacity."""
    capacity = CAPACITY_SHARE * POPULATIONS[row.region]
    start_at = wardcast.trigger(row.region, r0=row.r0, capacity=capacity).summary["start_at"][0]
    return {"start_at_percent_of_capacity": 100 * start_at / capacity}


def branching(row) -> dict[str, float]:
    """The branching engine's means, and its 1st and 99th percentiles."""
    runs = in_percent(
        row, wardcast.simulate(row.region, r0=row.r0, engine="branching", runs=1000, dt=0.25).runs
    )
    return means(runs) | {
        f"{name}_p{level:02}": runs[name].quantile(level / 100) for name in runs for level in (1, 99)
    }


def breaches(row) -> dict[str, float]:
    """How often acting at the published threshold breaches capacity."""
    capacity = CAPACITY_SHARE * POPULATIONS[row.region]
    found = wardcast.trigger(
        row.region, r0=row.r0, capacity=capacity, start_at=row.start_at, runs=5000, dt=0.25
    ).summary.iloc[0]
    return found.to_dict() | {"breach_percent": 100 * found["breach_probability"]}


# Each file's experiment and tolerances. Columns with no tolerance are shown, and not judged.
EXPERIMENTS = {
    "do-nothing": (do_nothing, {"peak_beds_percent": 0.001, "peak_day": 0.6, "deaths_percent": 0.001}),
    "triggered": (triggered, {"deaths_percent": 0.001}),
    "thresholds": (thresholds, {"start_at_percent_of_capacity": 0.15}),
    "branching": (branching, {"peak_beds_percent": 0.002, "peak_day": 1, "deaths_percent": 0.002}),
    "breaches": (breaches, {"breach_percent": 4}),
}


def compare(folder: Path, name: str) -> pd.DataFrame:
    """A published table, with our figure beside each of its own."""
    experiment, tolerances = EXPERIMENTS[name]
    table = pd.read_csv(folder / f"{name}.csv")
    ours = pd.DataFrame([experiment(row) for row in table.itertuples()])
    for column in table.columns.intersection(ours.columns).difference(["r0", "start_at"]):
        table.insert(table.columns.get_loc(column) + 1, f"ours_{column}", ours[column])
    table["within"] = np.all(
        [(table[column] - ours[column]).abs() <= most for column, most in tolerances.items()], axis=0
    )
    return table


def compare_fits(folder: Path) -> pd.DataFrame:
    """Our fit to each region must be closer to the counts than the published one, with a like Rt."""
    rows = []
    for location, published in PUBLISHED_FITS.items():
        population = POPULATIONS[location.lower().replace(" ", "-")]
        fit = wardcast.fit(
            folder / "counts.csv",
            location=location,
            population=population,
            start="2020-03-24",
            end="2020-06-30",
        )
        ours = fit.summary.iloc[0]
        row = {"location": location}
        for name, theirs in zip(("rt", "beds_rmse", "admissions_rmse"), published, strict=True):
            row |= {name: theirs, f"ours_{name}": ours[name]}
        closer = all(ours[name] < row[name] for name in ("beds_rmse", "admissions_rmse"))
        rows.append(row | {"within": closer and abs(ours["rt"] - row["rt"]) <= RT_TOLERANCE})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/reference/seird")
    data = parser.parse_args().data
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    tables = {name: compare(data, name) for name in EXPERIMENTS} | {"fits": compare_fits(data)}
    for title, result in tables.items():
        shown = result.rename(columns=lambda column: "ours" if column.startswith("ours_") else column)
        print(f"\n{title}\n{shown.to_string(index=False, float_format='{:.5g}'.format)}")
    print()
    for title, result in tables.items():
        line = f"{title}: {result['within'].sum()} of {len(result)} rows within tolerance. "
        if title in EXPERIMENTS:
            _, tolerances = EXPERIMENTS[title]
            judged = [name for name in result if name in tolerances]
            gaps = {name: (result[f"ours_{name}"] - result[name]).abs().max() for name in judged}
            line += "Largest gaps: " + ", ".join(f"{name} {gap:.2g}" for name, gap in gaps.items())
        print(line)
    sys.exit(not all(result["within"].all() for result in tables.values()))
