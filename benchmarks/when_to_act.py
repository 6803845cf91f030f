"""The advice on when to act: in a closed loop, replayed on real counts, and timed.

Usage: python benchmarks/when_to_act.py [trial] [small] [replay] [speed] [--epidemics N] [--counts FILE]
"""

import argparse
import logging
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import peak_megabytes, seconds, yardstick

import wardcast
from wardcast.core.streams import Streams
from wardcast.counts.reader import read
from wardcast.decide import timing
from wardcast.decide.capacity import Limits, Supply, given_schedule
from wardcast.decide.futures import FOLLOWED_DAYS, Futures, Intervention
from wardcast.epidemic.building.assembly import assemble
from wardcast.epidemic.declaration.disease import open_disease
from wardcast.epidemic.declaration.scenario import Scenario, open_scenario
from wardcast.epidemic.runs.running import RunOptions, batches, plan_job
from wardcast.epidemic.studies.triggers import Experiment
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster
from wardcast.forecasting.preparation.reporting import weekday_factors

START = date(2021, 1, 4)
DAYS = 600
DISEASE = open_disease("covid-19")
ACTION = Intervention()
R0_RANGE = (1.3, 2.0)
# Reported admissions are lower at weekends, and negative binomial with this size.
SATURDAY = 5
WEEKEND_FACTOR = 0.8
REPORTING_SIZE = 50
# Population, first-wave peak, and the day on which it was passed.
REGIONS = {"North West": (7_367_456, 3065, "2020-11-16"), "South East": (9_217_265, 2347, "2020-12-18")}


def true_epidemic(population: int, r0: float, /, **measure: object) -> Scenario:
    """The South East's mean stays, but gamma with shape 3, so that the model behind the advice is wrong."""
    document = open_scenario("south-east").document | {
        "population": population,
        "start_date": START,
        "r0": r0,
        "start": {"exposed": 100},
    }
    stays = {name: {"family": "gamma", "shape": 3} for name in ("exposed", "mild", "severe", "hospital")}
    return Scenario(
        "trial",
        document | {"stays": stays, "measures": [{"name": "intervention", "delay_days": 3, **measure}]},
    )


def agents(scenario: Scenario, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Daily admissions and beds. One seed gives one epidemic, up to the day on which a measure bites."""
    model = assemble(scenario, {})
    options = RunOptions("agents", days=DAYS, seed=seed)
    (results,) = batches(model, options, plan_job(model, options))
    return tuple(results.daily[0, 1:, model.structure.output_index(name)] for name in ("admissions", "beds"))


def day_to_act(
    admissions: np.ndarray, beds: np.ndarray, population: int, capacity: int, streams: Streams
) -> int | None:
    """The first day that is the last safe one, or too late. Each day sees only the reports so far."""
    tracker = None
    room = np.full(FOLLOWED_DAYS + 1, float(capacity))
    for day in range(DAYS):
        seen = admissions[: day + 1]
        if tracker:
            tracker.advance(1, seen[-1] / weekday_factors(seen[:, None])[day % 7, 0], beds[day])
        if not timing.supports_advice(seen, 1):
            if tracker and beds[day] < beds[:day].max() / 4:
                return None
            continue
        tracker = tracker or timing.track(seen, beds[: day + 1], 1, DISEASE, population, streams)
        chance = Futures(tracker, pd.Timestamp(START), room, ACTION, streams).chance
        # While tomorrow is safe, today is not the last safe day, and the rest need not be worked out.
        if chance(1) > ACTION.risk and timing.decide(chance, ACTION.risk).day == 0:
            return day
    return None


def one_epidemic(population: int, capacity: int, number: int) -> list[float]:
    """The peak, as a share of capacity, under our advice and under two thresholds that know R0."""
    random = np.random.default_rng([population, number])
    r0 = random.uniform(*R0_RANGE)
    effect = random.uniform(*ACTION.effect)
    admissions, beds = agents(true_epidemic(population, r0, effect=effect), number)
    means = admissions * np.where(np.arange(1, DAYS + 1) % 7 >= SATURDAY, WEEKEND_FACTOR, 1)
    reports = random.negative_binomial(REPORTING_SIZE, REPORTING_SIZE / (REPORTING_SIZE + means)).astype(
        float
    )
    day = day_to_act(reports, beds, population, capacity, Streams(number))
    measures = [{} if day is None else {"start": START + timedelta(days=day + 1)}]
    # The paper's own threshold, for its lockdown with no delay; then the same method for this intervention.
    for assumed in ({"r0": "lockdown_r0", "delay_days": 0}, {"effect": float(np.mean(ACTION.effect))}):
        found = Experiment(
            true_epidemic(population, r0, **assumed), capacity, RunOptions(), central=True
        ).exact_threshold()
        start_at = found.start_at
        if start_at is None:
            start_at = 0 if found.status == "too_late" else capacity
        measures.append({"start_at": start_at})
    return [
        agents(true_epidemic(population, r0, effect=effect, **each), number)[1].max() / capacity
        for each in measures
    ]


def trial(arguments: argparse.Namespace, population: int = 1_000_000, capacity: int = 1000) -> None:
    """How often, over many simulated epidemics, each way of choosing the day ends in a breach."""
    os.environ["WARDCAST_CORES"] = "1"
    numbers = range(arguments.first, arguments.first + arguments.epidemics)
    with ProcessPoolExecutor() as pool:
        peaks = np.array(list(pool.map(partial(one_epidemic, population, capacity), numbers)))
    del os.environ["WARDCAST_CORES"]
    print(f"{len(peaks)} epidemics in {population:,} people, with {capacity:,} beds:")
    for name, each in zip(
        ("our advice", "the published threshold", "an ODE threshold for this intervention"),
        peaks.T,
        strict=True,
    ):
        print(
            f"  {name}: {np.mean(each > 1):.1%} breach, "
            f"and the median peak is {np.median(each):.0%} of capacity",
            flush=True,
        )


def small(arguments: argparse.Namespace) -> None:
    """The trial for a tenth of the people and beds, where chance matters more."""
    trial(arguments, 100_000, 100)


def replay(arguments: argparse.Namespace) -> None:
    """Each day's advice, as `plan` gives it, printed in spells."""
    counts = read(arguments.counts)
    rows = []
    for as_of in pd.date_range("2020-06-15", "2020-12-18"):
        forecaster = Forecaster(counts, as_of, ForecastOptions())
        for name, (population, capacity, passed) in REGIONS.items():
            if as_of <= pd.Timestamp(passed):
                limits = Limits(Supply(given_schedule("capacity", capacity), ""))
                request = timing.TimingRequest(population, DISEASE, ACTION)
                streams = Streams(1).within("timing", name)
                decision = timing.decide(
                    timing.Options(forecaster.forecast(name), limits, request, population, streams).chance,
                    ACTION.risk,
                )
                act_by = None if decision.day is None else as_of + pd.Timedelta(days=decision.day)
                rows.append((name, as_of, decision.status, act_by))
    for name, days in pd.DataFrame(rows, columns=["location", "as_of", "status", "act_by"]).groupby(
        "location"
    ):
        print(name)
        for _, spell in days.groupby((days["status"] != days["status"].shift()).cumsum()):
            dates = (
                f", from {spell['act_by'].min():%d %b} to {spell['act_by'].max():%d %b}"
                if spell["status"].iloc[0] == "act_by"
                else ""
            )
            print(
                f"  {spell['as_of'].min():%d %b} to {spell['as_of'].max():%d %b}: "
                f"{spell['status'].iloc[0]}{dates}"
            )
        print(f"  Ten days before the breach, act_by is {days['act_by'].iloc[-11]:%d %b}.", flush=True)


def speed(_: argparse.Namespace) -> None:
    """The demo's hospital: forecast, track record, timing, pathway and report."""
    with tempfile.TemporaryDirectory() as folder:
        wardcast.demo().save(folder)
        ask = {
            "counts": f"{folder}/demo-counts.csv",
            "hospital": f"{folder}/demo-hospital.toml",
            "population": 600_000,
        }
        unit = seconds(yardstick)
        for name, extra in (("A whole plan", {}), ("With the policy search", {"policies": True})):
            code = f"import wardcast; wardcast.plan(**{ask | extra!r}).save({folder!r})"
            ratio = seconds(lambda extra=extra: wardcast.plan(**ask, **extra).save(folder), 3) / unit
            print(f"{name}: {ratio:.1f} Y (target 15 Y), {peak_megabytes(code):.0f} MB", flush=True)


if __name__ == "__main__":
    checks = {each.__name__: each for each in (trial, small, replay, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(checks))
    parser.add_argument("--epidemics", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the number of the first epidemic")
    parser.add_argument(
        "--counts", type=Path, default=Path(__file__).parents[2] / "shared/reference/seird/counts.csv"
    )
    parsed = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    for check in parsed.checks:
        checks[check](parsed)
