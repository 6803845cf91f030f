"""The advice, followed in simulations that share no code with the plan, and what it costs in time.

Usage: python benchmarks/advice_simulated.py [PART …]

The trials go through the calls that `plan` makes, without the page and the track record.
"""

import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from advising import fixed, forecaster_for, run_parts
from scipy import linalg, optimize, stats
from yardstick import seconds

import wardcast
from wardcast.counts.reader import read
from wardcast.decide.actions.advice import advise
from wardcast.decide.actions.file import open_ladder
from wardcast.decide.actions.following import Follower
from wardcast.decide.actions.future import PERIOD_DAYS
from wardcast.decide.actions.ladder import Situation, schedule_for
from wardcast.decide.actions.request import Request
from wardcast.settings.planning import PlanSettings

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from ladders import CUT, DRIVE, WARD, ladder
from simulated_epidemic import START, Epidemic
from simulated_hospital import WINTER, Hospital, long_form

EPIDEMICS = 60
EPIDEMIC_BEDS = 1000
# Plans start at this share of capacity. They are weekly, and then twice in whatever time the last one left.
FIRST_SHARE = 0.03
LONGEST_GAP_DAYS = 7

HOSPITALS = 10
PERIODS = 4
DAYS_BETWEEN_PLANS = 2
# Capacity, as a multiple of the 95th percentile of the year before's census.
ROOM = {"tight": 0.95, "usual": 1.02, "room to spare": 1.4}
OWN_LADDER = [
    WARD | {"name": "Ward", "beds": 30, "lead_days": 2},
    {"name": "Surgery", "kind": "postpone_electives", "lead_days": 3},
    WARD | {"name": "Annexe", "beds": 150, "lead_days": 5},
]
# Of a bed-day or an operation. They rise down the ladder, so that foresight uses it in the same order.
UNIT_COSTS = np.array([300, 1500, 600])


def epidemics() -> None:
    """Transmission is cut on the morning on which `act_by` is that day."""
    settings = PlanSettings("", population=1_000_000)
    request = Request.of(settings)
    peaks = []
    for seed in range(EPIDEMICS):
        epidemic = Epidemic.drawn(seed, settings.population)
        unchecked = epidemic.counts()
        day = unchecked["date"][unchecked["beds"] >= FIRST_SHARE * EPIDEMIC_BEDS].iloc[0]
        while day < unchecked["date"].iloc[-1]:
            counts = read(unchecked[unchecked["date"] <= day])
            forecaster = forecaster_for(counts, day, ("beds",))
            forecast = forecaster.forecast(counts.locations[0])
            act_by = advise(request.situation(forecaster, forecast, {"beds": fixed(EPIDEMIC_BEDS)})).act_by
            if act_by == day:
                break
            gap_days = (act_by - day).days // 2 if act_by else LONGEST_GAP_DAYS
            day += pd.Timedelta(days=np.clip(gap_days, 1, LONGEST_GAP_DAYS))
        checked = epidemic.counts(cut_from_day=(day - START).days + settings.delay)
        peaks.append((unchecked["beds"].max(), checked["beds"].max()))
    shares = pd.DataFrame(peaks, columns=["unchecked", "following the advice"]) / EPIDEMIC_BEDS
    print("Breaches:", (shares > 1).sum().to_dict(), "of", EPIDEMICS)
    print("Peak over capacity", shares.quantile([0, 0.1, 0.5, 0.9, 1]).round(2), sep="\n")


def hospitals() -> None:
    """Four-week periods at a stated risk of 5%. Spending is a mean for each period."""
    request = Request(open_ladder(ladder(*OWN_LADDER)))
    outcomes = defaultdict(list)
    for seed in range(HOSPITALS):
        hospital = Hospital(40 + 5 * seed, 16 + 2 * seed, diseases={"influenza": WINTER["influenza"]})
        truth = hospital.counts(800, seed, end="2026-06-30").set_index("date")
        first_day = pd.Timestamp("2025-10-06") + pd.Timedelta(days=6 * seed)
        last_year = truth["all_patients"][:first_day].tail(365).quantile(0.95)
        capacities = {room: round(multiple * last_year) for room, multiple in ROOM.items()}
        followers = {room: Follower() for room in ROOM}
        counts = read(long_form(truth.reset_index()))
        run_in_days = OWN_LADDER[-1]["lead_days"] + 1
        start = first_day - pd.Timedelta(days=run_in_days)
        for day in pd.date_range(start, periods=run_in_days + PERIODS * PERIOD_DAYS)[::DAYS_BETWEEN_PLANS]:
            forecaster = forecaster_for(counts, day, ("all_patients",))
            forecast = forecaster.forecast(counts.locations[0])
            rehearse = cache(request.situation(forecaster, forecast, {"all_patients": fixed(1)}).rehearse)
            for room, capacity in capacities.items():
                situation = request.situation(forecaster, forecast, {"all_patients": fixed(capacity)})
                situation = replace(situation, rehearse=rehearse)
                followers[room].decide(situation, DAYS_BETWEEN_PLANS)
                efforts = _schedule_within_risk(situation)
                if efforts is not None:
                    outcomes[room, "one schedule, kept to"].append(
                        _outcome(hospital, truth, capacity, efforts, day)
                    )
        for room, capacity in capacities.items():
            efforts = pd.DataFrame(followers[room].efforts["all_patients"])
            for day in pd.date_range(first_day, periods=PERIODS, freq=f"{PERIOD_DAYS}D"):
                outcomes[room, "planned afresh"].append(_outcome(hospital, truth, capacity, efforts, day))
    table = pd.DataFrame({key: pd.DataFrame(each).mean() for key, each in outcomes.items()}).T
    table.insert(0, "periods", [len(each) for each in outcomes.values()])
    print(table.round(3).to_string())


def _schedule_within_risk(situation: Situation) -> pd.DataFrame | None:
    """Dates × actions. None where the plan says that the ladder is not enough."""
    schedule = schedule_for(situation)
    future = situation.future
    relief = schedule.relief(future, "all_patients", situation.actions)
    if future.beds["all_patients"].breaches(PERIOD_DAYS, relief).mean() > situation.risk:
        return None
    return pd.DataFrame(schedule.efforts["all_patients"], future.dates)


def _outcome(
    hospital: Hospital, truth: pd.DataFrame, capacity: int, efforts: pd.DataFrame, day: pd.Timestamp
) -> dict[str, float]:
    """Of the four weeks after this day. Only operations that there really were can be postponed."""
    names = [action["name"] for action in OWN_LADDER]
    efforts = efforts.reindex(index=truth.index, columns=names).fillna(0)
    efforts["Surgery"] = np.minimum(efforts["Surgery"], truth["elective_admissions"])
    still_in = stats.gamma(1.2, scale=(hospital.elective_stay_days - 0.5) / 1.2).sf(np.arange(PERIOD_DAYS))
    freed = np.convolve(efforts["Surgery"], still_in)[: len(truth)]
    excess = truth["all_patients"] - capacity
    period = pd.date_range(day, periods=PERIOD_DAYS + 1)[1:]
    left = (excess - efforts["Ward"] - efforts["Annexe"] - freed)[period]
    spent = efforts.loc[period].sum()
    foreseen = _with_foresight(excess[period], truth["elective_admissions"][period], still_in)
    return {
        "breached with no action": excess[period].max() > 0,
        "breached": left.max() > 0,
        "acted": spent.any(),
        "bed-days": spent["Ward"] + spent["Annexe"],
        "postponed": spent["Surgery"],
        "bed-days with foresight": foreseen[0] + foreseen[2],
        "postponed with foresight": foreseen[1],
    }


def _with_foresight(excess: pd.Series, electives: pd.Series, still_in: np.ndarray) -> np.ndarray:
    """Each action's total in the cheapest schedule that covers the true census."""
    same_day = np.eye(PERIOD_DAYS)
    relief = np.hstack([same_day, np.tril(linalg.toeplitz(still_in)), same_day])
    limits = [OWN_LADDER[0]["beds"]] * PERIOD_DAYS + electives.tolist() + [None] * PERIOD_DAYS
    best = optimize.linprog(
        UNIT_COSTS.repeat(PERIOD_DAYS), -relief, -excess, bounds=[(0, each) for each in limits]
    )
    return best.x.reshape(-1, PERIOD_DAYS).sum(axis=1)


def time() -> None:
    """A whole hospital's plan, with its files written."""
    counts = long_form(Hospital(diseases=WINTER).counts(400, seed=1, end="2025-12-08"))
    six = [*OWN_LADDER, DRIVE, WARD | {"name": "Critical care", "beds": 0, "critical_care_beds": 8}, CUT]
    capacities = {"capacity": counts["all_patients"].dropna().iloc[-1] + 30, "critical_care_capacity": 40}
    with tempfile.TemporaryDirectory() as folder:
        plain = seconds(lambda: wardcast.plan(counts, **capacities).save(folder), repeats=2)
        actions = {"actions": ladder(*six), "population": 500_000}
        acting = seconds(lambda: wardcast.plan(counts, **capacities, **actions).save(folder), repeats=2)
    print(f"With six actions it takes {acting / plain:.2f} times as long as with none ({plain:.1f} s).")


if __name__ == "__main__":
    run_parts(__doc__, epidemics, hospitals, time)
