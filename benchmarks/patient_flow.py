"""Patient flow against its exact test case, Guy's and St Thomas' census, and a SimPy model.

Usage: python benchmarks/patient_flow.py [exact] [hospital] [speed] [--data FOLDER]
The speed check needs the "benchmark" extra.
"""

import argparse
import logging
import math
import random
from pathlib import Path

import pandas as pd
from scipy.optimize import brentq
from yardstick import peak_megabytes, seconds

import wardcast

GUYS = wardcast.ReadOptions(columns={"admissions": "admitted_with_covid+diagnosed_in_hospital"})

# The standard pathway's defaults, written out again so that the SimPy model owes nothing to ours.
# Each stay's median and quartiles, in days.
STAYS = {
    "ward": (6, 3, 12),
    "before critical care": (2, 1, 4),
    "critical care, surviving": (8, 4, 17),
    "critical care, dying": (11, 5, 14),
    "after critical care": (3, 0.25, 8),
    "renal replacement": (11, 4, 17),
}
DIRECT_CRITICAL_SHARE = 0.075
LATER_CRITICAL_SHARE = 0.112
WARD_DEATH_SHARE = 0.25
CRITICAL_DEATH_SHARE = 0.34
LATER_DEATH_SHARE = 0.08
RENAL_SHARE = 0.28
TRACHEOSTOMY_DAY = 16.5
DISCHARGE_PERCENTS = {"to_home": 50, "to_home_with_care": 45, "to_community_care": 4, "to_nursing_home": 1}


def exact(data: Path) -> None:
    """The means of many runs, against the example's exact expectations."""
    expected = pd.read_csv(data / "example-expected.csv").drop(columns="date")
    found = wardcast.flow(
        data / "example-arrivals.csv", hospital=data / "example-hospital.toml", runs=2000
    ).daily
    print(
        "Largest gap from the exact means:",
        (found[expected.columns] - expected).abs().max().round(2).to_dict(),
    )


def hospital(data: Path) -> None:
    """Guy's and St Thomas' later census, from its true arrivals, with and without calibration."""
    seen = wardcast.read_counts(data / "guys-st-thomas-2020.csv", reading=GUYS).set_index("date")
    for as_of in ("2020-04-21", "2020-04-07"):
        for calibrate in (True, False):
            days = (pd.Timestamp("2020-05-31") - pd.Timestamp(as_of)).days
            daily = wardcast.flow(
                data / "guys-st-thomas-2020.csv",
                as_of=as_of,
                calibrate=calibrate,
                days=days,
                runs=400,
                reading=GUYS,
            ).daily.set_index("date")
            parts = []
            for ours, theirs in (("beds", "beds"), ("critical_care", "critical_care_beds")):
                counts = seen[theirs].reindex(daily.index)
                held = counts.between(daily[f"{ours}_low"], daily[f"{ours}_high"]).mean()
                parts.append(f"{ours} error {(daily[ours] - counts).abs().mean():.1f}, {held:.0%} in range")
            print(
                f"From {as_of}, {'calibrated' if calibrate else 'defaults'}: {'; '.join(parts)}", flush=True
            )


def weibull(median: float, lower: float, upper: float) -> tuple[float, float]:
    """The scale and shape that give this median, and this distance between the quartiles."""

    def quantile(share: float, shape: float) -> float:
        return median * (math.log(1 - share) / math.log(0.5)) ** (1 / shape)

    shape = brentq(lambda each: quantile(0.75, each) - quantile(0.25, each) - (upper - lower), 0.1, 20)
    return median / math.log(2) ** (1 / shape), shape


def with_simpy(arrivals: list[int]) -> pd.DataFrame:
    """The standard pathway at its defaults, one process for each patient."""
    import simpy

    draw = random.Random(0)
    world = simpy.Environment()
    ward, before, survivor, death, after, renal = (weibull(*quartiles) for quartiles in STAYS.values())
    destinations = list(DISCHARGE_PERCENTS)
    weights = list(DISCHARGE_PERCENTS.values())
    names = ["ward", "critical_care", "renal_replacement", "tracheostomies", "deaths", *destinations]
    counts = dict.fromkeys(names, 0)
    days = []

    def occupy(name, length):
        counts[name] += 1
        yield world.timeout(length)
        counts[name] -= 1

    def tracheostomy():
        yield world.timeout(TRACHEOSTOMY_DAY)
        counts["tracheostomies"] += 1

    def patient():
        yield world.timeout(draw.random())
        critical = draw.random() < DIRECT_CRITICAL_SHARE
        dying = WARD_DEATH_SHARE
        if not critical:
            critical = draw.random() < LATER_CRITICAL_SHARE
            yield from occupy("ward", draw.weibullvariate(*(before if critical else ward)))
        if critical:
            dies = draw.random() < CRITICAL_DEATH_SHARE
            length = draw.weibullvariate(*(death if dies else survivor))
            if length > TRACHEOSTOMY_DAY:
                world.process(tracheostomy())
            if draw.random() < RENAL_SHARE:
                world.process(occupy("renal_replacement", min(length, draw.weibullvariate(*renal))))
            yield from occupy("critical_care", length)
            dying = 1 if dies else LATER_DEATH_SHARE
            if not dies:
                yield from occupy("ward", draw.weibullvariate(*after))
        outcome = "deaths" if draw.random() < dying else draw.choices(destinations, weights)[0]
        counts[outcome] += 1

    def calendar():
        for count in arrivals:
            for _ in range(count):
                world.process(patient())
            yield world.timeout(1)
            days.append(dict(counts))

    world.run(world.process(calendar()))
    return pd.DataFrame(days)


def speed(_data: Path) -> None:
    """That we agree with the SimPy model, then each one's patients a second, then our memory."""

    def arrivals(patients: int) -> pd.DataFrame:
        return pd.DataFrame({"admissions": patients // 100}, pd.date_range("2021-01-01", periods=100))

    theirs = with_simpy([3000] * 100)
    ours = wardcast.flow(arrivals(300_000), runs=10).daily
    levels = ["ward", "critical_care", "renal_replacement"]
    totals = theirs.columns.difference(levels)
    ratios = pd.concat(
        [ours[levels].mean() / theirs[levels].mean(), ours[totals].sum() / theirs[totals].iloc[-1]]
    )
    print("Ours over SimPy's:", ratios.round(3).to_dict())
    their_rate = 100_000 / seconds(lambda: with_simpy([1000] * 100), 3)
    for patients in (1_000_000, 10_000_000):
        rate = patients / seconds(lambda patients=patients: wardcast.flow(arrivals(patients), runs=1), 3)
        print(
            f"{patients:,} patients: {rate:,.0f} a second, "
            f"{rate / their_rate:.0f} times SimPy's {their_rate:,.0f}"
        )
    frame = "pd.DataFrame({'admissions': 100_000}, pd.date_range('2021-01-01', periods=100))"
    code = f"import logging, wardcast, pandas as pd; logging.disable(); wardcast.flow({frame}, runs=1)"
    print(f"Ten million patients: {peak_megabytes(code):.0f} MB")


if __name__ == "__main__":
    checks = {each.__name__: each for each in (exact, hospital, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(checks))
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).parents[2] / "shared/reference/patient-flow"
    )
    parsed = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    for name in parsed.checks:
        checks[name](parsed.data)
