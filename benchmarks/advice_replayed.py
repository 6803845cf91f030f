"""The advice, replayed on real counts.

Usage: python benchmarks/advice_replayed.py [PART …]

Each part goes through the calls that `plan` makes, without the page and the track record.
"""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from advising import fixed, forecaster_for, run_parts

from wardcast.counts.reader import read
from wardcast.decide.actions.advice import advise
from wardcast.decide.actions.file import Ladder
from wardcast.decide.actions.ladder import schedule_for
from wardcast.decide.actions.request import PATH_DAYS, Request
from wardcast.decide.actions.schema import OpenBeds
from wardcast.decide.capacity import FROM_THE_START, Limits, Supply
from wardcast.settings.planning import PlanSettings

SHARED = Path(__file__).parents[2] / "shared"
WAVES = SHARED / "history/waves"
ENGLAND = SHARED / "reference/seird/counts.csv"

LARGEST = 8
DAYS_BETWEEN_REPLAYS = 14
# Each file from after its last lockdown, and the measure that it counts.
AFTER_LOCKDOWNS = {
    "Italy": (WAVES / "italy-regions.csv.gz", "2022-03-01", "beds"),
    "England": (ENGLAND, "2021-08-01", "beds"),
    "Czechia": (WAVES / "czechia.csv.gz", "2021-06-01", "beds"),
    "Australia": (WAVES / "australia-states.csv.gz", "2021-11-01", "beds"),
    "Germany": (WAVES / "germany-states.csv.gz", "2022-03-01", "critical_care_beds"),
    "Texas": (WAVES / "texas-regions.csv.gz", "2021-03-15", "beds"),
}
FEWEST_PATIENTS = 10
HIGH_CHANCE = 0.8

# Each region's first-wave peak, its population, and the day on which that peak was passed.
AUTUMN = {"North West": (3065, 7_367_456, "2020-11-16"), "South East": (2347, 9_217_265, "2020-12-18")}

LEAD_DAYS = 7
SHORT_COST = 9
RISKS = (0.05, 0.1, 0.3)


def chances() -> None:
    """The chance of passing twice the day's census within twelve weeks, if nobody acts."""
    rows = []
    for country, (path, start, measure) in AFTER_LOCKDOWNS.items():
        table = pd.read_csv(path, dtype={"location": str}, parse_dates=["date"])
        census = table.pivot(index="date", columns="location", values=measure).asfreq("D")
        census = census[census.mean().nlargest(LARGEST).index].dropna(how="all").asfreq("D")
        counts = read(table)
        for day in census[start:].index[:-PATH_DAYS:DAYS_BETWEEN_REPLAYS]:
            forecaster = forecaster_for(counts, day, (measure,))
            for location, series in census.items():
                if not (series[day] >= FEWEST_PATIENTS and location in forecaster.histories):
                    continue
                capacity = 2 * series[day]
                limits = {measure: fixed(capacity)}
                advice = advise(Request().situation(forecaster, forecaster.forecast(location), limits))
                happened = series[day:].iloc[: PATH_DAYS + 1].max() > capacity
                rows.append((country, advice.prospects[measure].chance_without.iloc[-1], happened))
    cases = pd.DataFrame(rows, columns=["country", "stated", "happened"]).astype({"happened": float})
    groups = dict(list(cases.groupby("country", sort=False)))
    groups["Italy and England"] = cases[cases["country"].isin(["Italy", "England"])]
    groups["The others"] = cases[~cases["country"].isin(["Italy", "England"])]
    print(pd.DataFrame({name: _brier(each) for name, each in groups.items()}).T.round(2).to_string())
    bands = pd.cut(cases["stated"], [0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1], include_lowest=True)
    print(cases.groupby(bands)[["stated", "happened"]].agg(["mean", "size"]).iloc[:, :3].round(2))


def _brier(cases: pd.DataFrame) -> dict[str, float]:
    high = cases[cases["stated"] > HIGH_CHANCE]
    return {
        "cases": len(cases),
        "stated": cases["stated"].mean(),
        "happened": cases["happened"].mean(),
        "Brier over the base rate's": ((cases["stated"] - cases["happened"]) ** 2).mean()
        / cases["happened"].var(ddof=0),
        "over 80%": len(high),
        "of which came true": high["happened"].sum(),
    }


def autumn() -> None:
    """Every day of the summer of 2020, every third of the autumn, and ten days before each breach."""
    counts = read(ENGLAND)
    warning_days = [pd.Timestamp(breach) - pd.Timedelta(days=10) for *_, breach in AUTUMN.values()]
    summer = pd.date_range("2020-06-15", "2020-07-31")
    days = summer.union(pd.date_range("2020-08-03", "2020-12-17", freq="3D")).union(warning_days)
    rows = []
    for day in days:
        forecaster = forecaster_for(counts, day)
        for location, (capacity, population, breach) in AUTUMN.items():
            if day < pd.Timestamp(breach):
                request = Request.of(PlanSettings("", population=population))
                limits = {"beds": fixed(capacity)}
                advice = advise(request.situation(forecaster, forecaster.forecast(location), limits))
                rows.append((location, day, advice.status, advice.act_by))
    table = pd.DataFrame(rows, columns=["location", "day", "advice", "act_by"])
    for (location, own), warning_day in zip(table.groupby("location"), warning_days, strict=True):
        spells = own.groupby((own["advice"] != own["advice"].shift()).cumsum())
        print(location)
        for _, spell in spells:
            print(f"  {spell['day'].min():%d %b} to {spell['day'].max():%d %b}: {spell['advice'].iloc[0]}")
        print(f"  As of {warning_day:%d %b}, act by {own.set_index('day')['act_by'][warning_day]:%d %b}")


def headroom() -> None:
    """Beds staffed a week ahead, against "today's census × a + b" with a and b chosen in hindsight."""
    replay = runpy.run_path(str(SHARED / "history/replay.py"))
    ladder = Ladder(
        "", (OpenBeds(name="Staff beds", beds=10**6, critical_care_beds=10**6, lead_days=LEAD_DAYS),)
    )
    scores = {}
    for name, settings in json.loads((WAVES / "replays.json").read_text()).items():
        measure = settings["target"]
        table = replay["read"](WAVES / f"{name}.csv.gz", ["date"])
        cases = replay["cases"](table, measure, settings["dates"])
        cases["later"] = np.stack(cases["observed"])[:, replay["DAYS_AHEAD"].index(LEAD_DAYS)]
        cases = cases.dropna(subset="later")
        counts = read(table)
        rows = []
        for day, own in cases.groupby("as_of"):
            forecaster = forecaster_for(counts, day, (measure,))
            # Earlier plans have staffed the days before, and every bed from then on is this plan's to open.
            changes = pd.Series([1e9, 0], [FROM_THE_START, day + pd.Timedelta(days=LEAD_DAYS)])
            for case in own[own["location"].isin(forecaster.histories)].itertuples():
                forecast = forecaster.forecast(case.location)
                situation = Request(ladder).situation(
                    forecaster, forecast, {measure: Limits(Supply(changes, ""))}
                )
                rehearsal = situation.rehearse()
                row = {"now": case.now, "later": case.later}
                row["90% quantile"] = np.quantile(forecast.paths[measure][:, LEAD_DAYS], 0.9)
                for risk in RISKS:
                    schedule = schedule_for(
                        replace(situation, risk=risk, rehearse=lambda same=rehearsal: same)
                    )
                    row[f"risk {risk:.0%}"] = schedule.efforts[measure]["Staff beds"][LEAD_DAYS]
                rows.append(row)
        scores[name] = _against_headroom(pd.DataFrame(rows))
    table = pd.DataFrame(scores).T
    table.loc["mean"] = table.mean()
    print(table.round(2).to_string())


def _against_headroom(cases: pd.DataFrame) -> dict[str, float]:
    """Each way of staffing's cost in bed-days, over the best rule's."""
    now = cases.pop("now").to_numpy()
    later = cases.pop("later").to_numpy()

    def cost(staffed: np.ndarray) -> np.ndarray:
        return np.maximum(staffed - later, SHORT_COST * (later - staffed)).mean(axis=-1)

    factors, additions = np.meshgrid(np.arange(0.8, 2.5, 0.02), np.arange(0, 60))
    best_rule = cost(factors[..., None] * now + additions[..., None]).min()
    return {"cases": len(cases)} | {name: cost(beds.to_numpy()) / best_rule for name, beds in cases.items()}


if __name__ == "__main__":
    run_parts(__doc__, chances, autumn, headroom)
