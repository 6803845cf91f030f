"""Faults in reporting, put into real rising waves: does the plan hold its answer, or state a doubt?

Usage: python benchmarks/reporting_faults.py [--cases N] [--seed N] [--show]

Each case is one location's last 120 days, on a day when its census had risen by 30% in a fortnight. Its
capacity is the one that gives the untouched counts an 80% chance of a breach. A fault is survived if that
chance falls by under 15 points, or a doubt is stated.

Untouched series are also tried on ordinary days, and for whole hospitals. They get a capacity that gives a
random chance from 0 to 100%, so that it is always one at which a doubt could matter. --show prints each miss
and each untouched case's doubts.

The thresholds were set on cases from --seed 0 and 1.
"""

import argparse
import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from histories import tables

from wardcast.core.defaults import HORIZON_DAYS
from wardcast.counts.questions import UnsettledError
from wardcast.counts.reader import read
from wardcast.decide.capacity import Limits, find_supply, given_schedule
from wardcast.decide.doubts import Doubter
from wardcast.decide.outlook import Outlook
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster

MEASURES = ["admissions", "beds", "critical_care_beds", "all_patients"]
HISTORY_DAYS = 120
FEWEST_PATIENTS = 20
RISE_DAYS = 14
LEAST_RISE = 1.3
LARGE_CENSUS = 100
UNTOUCHED_CHANCE = 0.8
MOST_FALL_IN_CHANCE = 0.15


class Case(NamedTuple):
    """One location's counts by date, and the census that is judged."""

    name: str
    counts: pd.DataFrame
    census: str


class Answer(NamedTuple):
    """What a plan says."""

    capacity: float
    chance: float
    doubts: tuple[str, ...]


def scaled(counts: pd.DataFrame, days: int, ratio: float, columns: list[str]) -> pd.DataFrame:
    """With these columns multiplied on the last so many days."""
    changed = counts.copy()
    changed.loc[counts.index[-days:], columns] = (counts[columns].iloc[-days:] * ratio).round()
    return changed


def copied(counts: pd.DataFrame, days: int) -> pd.DataFrame:
    """With the last so many rows repeating the one before."""
    changed = counts.copy()
    changed.iloc[-days:] = counts.iloc[-days - 1].to_numpy()
    return changed


def faulty(case: Case, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The case's counts with each fault, of a random length and size."""
    counts = case.counts
    every = list(counts.columns)
    return {
        "Zeros on the last 1 to 5 days": scaled(counts, random.integers(1, 6), 0, every),
        "The last 2 to 7 rows copied": copied(counts, random.integers(2, 8)),
        "Definition cuts 30 to 50%, 3 to 10 days ago": scaled(
            counts, random.integers(3, 11), random.uniform(0.5, 0.7), every
        ),
        "A site with 15 to 35% stops, 1 to 7 days ago": scaled(
            counts, random.integers(1, 8), random.uniform(0.65, 0.85), every
        ),
        "Last row 30 to 70% short": scaled(counts, 1, random.uniform(0.3, 0.7), every),
        "Last census loses a digit": scaled(counts, 1, 0.1, [case.census]),
    }


def any_day(census: pd.Series) -> pd.Series:
    """Whether each day has enough patients, and a fortnight of counts behind it."""
    return (census >= FEWEST_PATIENTS) & (census.rolling(RISE_DAYS).count() == RISE_DAYS)


def rising(census: pd.Series) -> pd.Series:
    """Judged from a week's median, so that days are not chosen for a leap of their own."""
    level = census.rolling(7).median()
    return any_day(census) & (level >= LEAST_RISE * level.shift(RISE_DAYS))


def at_christmas(census: pd.Series) -> pd.Series:
    """From 23 to 31 December."""
    dates = pd.DatetimeIndex(census.index)
    return any_day(census) & (dates.month == 12) & (dates.day >= 23)


def cases(
    folder: str, is_wanted: Callable[[pd.Series], pd.Series], count: int, random: np.random.Generator
) -> Iterator[Case]:
    """About `count`, shared equally among the folder's files that have a census."""
    files = {name: table for name, table in tables(folder) if set(table) & set(MEASURES[1:])}
    for name, table in files.items():
        census = next(each for each in ("all_patients", "beds", "critical_care_beds") if each in table)
        days = table.pivot(index="date", columns="location", values=census).asfreq("D")
        wanted = np.argwhere(days.apply(is_wanted).to_numpy())
        for row, column in random.permutation(wanted)[: round(count / len(files))]:
            day = days.index[row]
            location = days.columns[column]
            own = table[table["location"] == location].set_index("date").filter(MEASURES)
            counts = own[day - pd.Timedelta(days=HISTORY_DAYS) : day].dropna(axis=1, how="all")
            yield Case(f"{name}, {location}, {day:%Y-%m-%d}", counts.astype(float), census)


def answer(table: pd.DataFrame, census: str, capacity: float | None = None, chance: float = 0) -> Answer:
    """The steps of a plan that give its chance and its doubts. A question counts as a doubt.

    With no capacity, the one that gives this chance is used.
    """
    try:
        counts = read(table.reset_index())
    except UnsettledError as error:
        return Answer(capacity or np.nan, np.nan, (str(error),))
    (location,) = counts.locations
    as_of = counts.last_day()
    forecaster = Forecaster(counts, as_of, ForecastOptions())
    forecast = forecaster.forecast(location)
    if census not in forecast.paths.measures:
        return Answer(capacity or np.nan, np.nan, tuple(note.text for note in forecast.notes))
    if capacity is None:
        capacity = float(np.quantile(forecast.paths[census].max(axis=1), 1 - chance))
    given = given_schedule("capacity", {None: capacity})
    limits = Limits(find_supply("capacity", given, table, as_of))
    outlook = Outlook.of(forecast, census, limits)
    doubts = Doubter(counts, forecaster, HORIZON_DAYS, 0).about(location, [outlook])
    return Answer(capacity, outlook.breach.probability, doubts.texts)


def untouched(
    title: str, chosen: Iterable[Case], random: np.random.Generator, show: Callable[..., None]
) -> None:
    """Print how many of these state a doubt."""
    answers = [(case, answer(case.counts, case.census, chance=random.random())) for case in chosen]
    doubted = [(case, found) for case, found in answers if found.doubts]
    print(f"Untouched, {title}: a doubt in {len(doubted)} of {len(answers)}", flush=True)
    for case, found in doubted:
        show(case, case.counts, *found.doubts)


def with_faults(waves: list[Case], random: np.random.Generator, show: Callable[..., None]) -> None:
    """Print a row for each fault. A wave with a doubt of its own is left out, as it could not fail."""
    rows = []
    for case in waves:
        truth = answer(case.counts, case.census, chance=UNTOUCHED_CHANCE)
        if truth.doubts:
            continue
        is_large = case.counts[case.census].iloc[-1] >= LARGE_CENSUS
        for fault, counts in faulty(case, random).items():
            found = answer(counts, case.census, truth.capacity)
            is_held = truth.chance - found.chance < MOST_FALL_IN_CHANCE
            is_survived = is_held or bool(found.doubts)
            row = {"fault": fault, "held": is_held, "doubt": bool(found.doubts), "survived": is_survived}
            rows.append(row | {"large" if is_large else "small": is_survived})
            if not is_survived:
                show(case, counts, f"{fault}: {truth.chance:.0%} became {found.chance:.0%}")
    by_fault = pd.DataFrame(rows).set_index("fault").astype(float).groupby("fault", sort=False)
    sizes = by_fault.count().iloc[0]
    print(f"Shares of {sizes['held']} waves, {sizes.get('large', 0)} with {LARGE_CENSUS} patients or more:")
    print(by_fault.mean().round(2).to_string())


def show_case(is_wanted: bool, case: Case, counts: pd.DataFrame, *remarks: str) -> None:
    """Print its last three weeks, if that is wanted."""
    if is_wanted:
        latest = " ".join(f"{count:.0f}" for count in counts[case.census].iloc[-21:])
        print(f"  {case.name}: {latest}", *remarks, sep="\n    ")


def main() -> None:
    """Print the rates of doubt in untouched series, then a row for each fault."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", type=int, default=88)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--show", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    random = np.random.default_rng(arguments.seed)
    show = partial(show_case, arguments.show)
    count = arguments.cases

    waves = list(cases("waves", rising, count, random))
    groups = {
        "rising waves": waves,
        "waves on any day": cases("waves", any_day, count, random),
        "whole hospitals": cases("whole-hospital", any_day, count // 3, random),
        "whole hospitals at Christmas": cases("whole-hospital", at_christmas, count // 3, random),
    }
    for title, chosen in groups.items():
        untouched(title, chosen, random, show)
    with_faults(waves, random, show)


if __name__ == "__main__":
    main()
