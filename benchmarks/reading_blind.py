"""Blind tests of the reader, on real series whose headers are hidden, misleading or right.

Usage: python benchmarks/reading_blind.py [--cases N] [--seed N] [--show]

Each case is 60, 120 or 365 days (26 weeks at least, if weekly) of one column at one location, with a mean of
5 or more. Running and 7-day totals are made from the admissions. --show prints each wrong case.

The thresholds were set on these histories, so only the cases are new, not the publishers.
"""

import argparse
import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from histories import tables

from wardcast.counts.meaning.behaviour import Kind, Sample, kind_of
from wardcast.counts.questions import UnsettledError
from wardcast.counts.reader import read

KINDS = {
    "admissions": Kind.FLOW,
    "beds": Kind.CENSUS,
    "critical_care_beds": Kind.CENSUS,
    "all_patients": Kind.CENSUS,
}
LENGTHS_DAYS = (60, 120, 365)
FEWEST_ROWS = 26
LEAST_MEAN = 5
MOST_ATTEMPTS_PER_CASE = 20
# Each is said of either kind, or of the wrong one.
MISLEADING = {
    Kind.CENSUS: ("hosp", "admissions"),
    Kind.FLOW: ("hospitalized", "beds"),
    Kind.RUNNING_TOTAL: ("hospitalized", "admissions"),
    Kind.ROLLING_TOTAL: ("hospitalized", "admissions"),
}


class Case(NamedTuple):
    """`header` is the right one, or None for a total that was made here."""

    name: str
    values: pd.Series
    kind: Kind
    header: str | None

    @property
    def is_weekly(self) -> bool:
        """Whether its rows are weeks."""
        return self.name.startswith("weekly")


def windows(
    name: str, table: pd.DataFrame, column: str, count: int, random: np.random.Generator
) -> list[Case]:
    """Up to `count` of them, each ending on a random count."""
    known = table.dropna(subset=column)
    by_location = dict(iter(known.set_index("date").groupby("location")[column]))
    found: list[Case] = []
    for row in random.integers(len(known), size=count * MOST_ATTEMPTS_PER_CASE):
        day, location = known.iloc[row][["date", "location"]]
        days = random.choice(LENGTHS_DAYS)
        values = by_location[location][day - pd.Timedelta(days=days - 1) : day]
        if len(values) >= FEWEST_ROWS and values.mean() >= LEAST_MEAN:
            found.append(Case(f"{name}, {location}, {column}, {day:%Y-%m-%d}", values, KINDS[column], column))
        if len(found) == count:
            break
    return found


def cases(count: int, random: np.random.Generator) -> Iterator[Case]:
    """`count` from each column of each file, with the totals of each flow."""
    for name, table in tables("waves", "whole-hospital", "weekly"):
        for column in filter(table.__contains__, KINDS):
            for case in windows(name, table, column, count, random):
                yield case
                if case.kind is not Kind.FLOW:
                    continue
                yield Case(case.name, case.values.cumsum(), Kind.RUNNING_TOTAL, None)
                if not case.is_weekly:
                    yield Case(case.name, case.values.rolling("7D").sum()[6:], Kind.ROLLING_TOTAL, None)


def from_numbers(case: Case) -> str:
    """With no header at all."""
    days = case.values.index.to_numpy("datetime64[D]").astype(int)
    kind = kind_of(Sample.of(days, np.zeros(len(days), int), case.values.to_numpy(float)))
    if kind is None:
        return "asks"
    return "right" if kind is case.kind else "wrong"


def under_header(case: Case, header: str) -> str:
    """What the whole reader makes of it. A doubt or a warning counts as asking."""
    try:
        counts = read(case.values.rename(header).reset_index())
    except UnsettledError:
        return "asks"
    if any("a running total, differenced" in line for line in counts.readings):
        kind = Kind.RUNNING_TOTAL
    else:
        kind = Kind.FLOW if "admissions" in counts.table else Kind.CENSUS
    # Zeros at the end are a fault in reporting, and no doubt about the column.
    is_doubted = any(doubt.known_from is None for doubt in counts.doubts)
    if is_doubted or any("running total" in note and kind is not case.kind for note in counts.notes):
        return "asks"
    return "right" if kind is case.kind else "wrong"


def main() -> None:
    """Print the outcomes for each kind of header and of column."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", type=int, default=20, help="From each column of each file.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)

    rows = []
    for case in cases(arguments.cases, np.random.default_rng(arguments.seed)):
        vague, wrong = MISLEADING[case.kind]
        outcomes = {
            "hidden": from_numbers(case),
            "vague": under_header(case, vague),
            "wrong": under_header(case, wrong),
        }
        if case.header:
            outcomes["right"] = under_header(case, case.header)
        kind = case.kind.name.lower()
        for header, outcome in outcomes.items():
            rows.append(
                {
                    "header": f"{header}, weekly" if case.is_weekly else header,
                    "column": kind,
                    "outcome": outcome,
                }
            )
            if arguments.show and outcome == ("asks" if header == "right" else "wrong"):
                print(header, kind, case.name, *case.values.iloc[-20:].astype(int))
    table = pd.DataFrame(rows)
    print(pd.crosstab([table["header"], table["column"]], table["outcome"]).to_string())
    totals = pd.crosstab(table["header"], table["outcome"])
    totals["right where it answers"] = totals["right"] / (totals["right"] + totals["wrong"])
    totals["share asked"] = totals["asks"] / table["header"].value_counts()
    print(totals.round(3).to_string())


if __name__ == "__main__":
    main()
