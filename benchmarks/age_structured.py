"""Our results beside the COVID-19 Scenarios app's. Exits with 1 if any is out of tolerance.

Usage: python benchmarks/age_structured.py [--data FOLDER]
"""

import argparse
import logging
import sys
from pathlib import Path

import pandas as pd

import wardcast

LEVELS = {name: name for name in ("susceptible", "exposed", "infectious", "ward", "overflow")}
LEVELS |= {"critical": "critical_care", "cum_recovered": "recovered", "cum_deaths": "cumulative_deaths"}
TOTALS = {"cum_hospitalized": "admissions", "cum_critical": "critical_care_admissions"}
# Tolerances: for any output on any day, as a share of its peak; for total deaths; for the first overflow.
LARGEST_GAP = 0.04
LARGEST_DEATHS_ERROR = 0.015
LARGEST_DAYS_APART = 1
# The first day of a run with no overflow. It is beyond the tolerance of any true day.
NEVER = -9


def first_overflow(daily: pd.DataFrame) -> int:
    """The first day on which the overflow rounds to a whole patient."""
    overflows = daily["overflow"] >= 0.5
    return overflows.idxmax() if overflows.any() else NEVER


def compare(path: Path) -> dict[str, object]:
    """One row of the table, for a scenario file with the app's results beside it."""
    name = path.name.removesuffix(".scenario.json")
    theirs = pd.read_csv(path.with_name(f"{name}.expected.csv"))
    daily = wardcast.simulate(path).daily
    ours = pd.DataFrame(
        {key: daily[each] for key, each in LEVELS.items()}
        | {key: daily[each].fillna(0).cumsum() for key, each in TOTALS.items()}
    )
    shared = ours.columns.intersection(theirs.columns)
    gap = ((ours[shared] - theirs[shared]).abs().max() / theirs[shared].max().clip(lower=1)).max()
    their_deaths = theirs["cum_deaths"].iloc[-1]
    our_deaths = ours["cum_deaths"].iloc[-1]
    days_apart = first_overflow(ours) - first_overflow(theirs)
    within = (
        len(ours) == len(theirs)
        and gap <= LARGEST_GAP
        and abs(our_deaths / their_deaths - 1) <= LARGEST_DEATHS_ERROR
        and abs(days_apart) <= LARGEST_DAYS_APART
    )
    inside = None
    if "beds_low" in daily:
        # Strictly, and for the app's own central run: our band is stretched to hold ours.
        low, high = (daily[f"cumulative_deaths_{end}"][1:] for end in ("low", "high"))
        inside = theirs["cum_deaths"][1:].between(low, high, inclusive="neither").mean()
    return {
        "case": name,
        "deaths": their_deaths,
        "ours": our_deaths,
        "largest gap, % of peak": 100 * gap,
        "first overflow, days apart": days_apart,
        "days with deaths inside band": inside,
        "within": within and inside in (None, 1),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).parents[2] / "shared/reference/age-structured"
    )
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    table = pd.DataFrame([compare(path) for path in sorted(parser.parse_args().data.glob("*.scenario.json"))])
    print(table.to_string(index=False, float_format="{:,.3f}".format, na_rep="-"))
    sys.exit(not table["within"].all())
