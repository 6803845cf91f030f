"""Flows whose rows do not each hold one whole period's total. Each step changes the tidy table, or asks."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.limits import check_size
from wardcast.core.measures import is_flow, label, measure_and_disease
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.meaning.behaviour import Kind, possible_kinds
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import Candidate, asking
from wardcast.counts.table import Doubt
from wardcast.counts.text.dates import DAYS_IN_WEEK
from wardcast.counts.tidying.checks import sample_of
from wardcast.counts.tidying.findings import Findings

# Revisions mostly raise a count. Parts that come in late are mostly smaller than the first.
FEWEST_REVISIONS = 10
LEAST_SHARE_OF_FALLS_AMONG_PARTS = 0.5
# Gaps are taken for zeros only where chance should have given this many, and the file has none.
FEWEST_EXPECTED_ZEROS = 5
LEAST_SHARE_OF_DAYS_ABSENT = 0.1


def add_up_vintages(table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings) -> None:
    """Where each vintage holds only what was newly reported, make it the total so far, in place."""
    flows = [name for name in layout.measures if is_flow(name)]
    if "as_of" not in table or not flows or options.vintages == "totals":
        return
    by_date = table.groupby(["location", "date"], observed=True)
    if options.vintages == "parts":
        table[flows] = by_date[flows].cumsum()
        findings.notes.append("Each date's vintages were added up, as parts of its count.")
        return
    name = flows[0]
    earlier = by_date[name].shift()
    is_revision = earlier.notna() & table[name].notna() & (earlier > 0)
    has_fallen = (table[name] < earlier)[is_revision]
    if len(has_fallen) >= FEWEST_REVISIONS and has_fallen.mean() > LEAST_SHARE_OF_FALLS_AMONG_PARTS:
        location = table["location"].iloc[0]
        raise asking(
            layout.name,
            f"{layout.title(name)} mostly falls from one vintage of a date to the next. What does each hold?",
            Candidate(
                "a newly reported part, to be added",
                {"vintages": "parts"},
                list(by_date[name].sum()[location]),
            ),
            Candidate(
                "the total so far", {"vintages": "totals"}, list(by_date[name].last()[location].dropna())
            ),
            setting="vintages",
        )


def to_whole_weeks(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """With daily means made weekly totals, and only every seventh of the 7-day totals on daily rows."""
    thinned = False
    for name in filter(is_flow, layout.measures):
        measure = measure_and_disease(name)[0]
        if measure in options.daily_means:
            table[name] *= DAYS_IN_WEEK
            findings.notes.append(
                f"{layout.title(name)} was multiplied by 7, from a daily mean to a week's total."
            )
        elif measure in options.rolling_totals or _is_headed_as_rolling(table, layout, name, options):
            last_dates = table["date"].where(table[name].notna()).groupby(table["location"], observed=True)
            days_back = (last_dates.transform("max") - table["date"]).dt.days
            table[name] = table[name].where(days_back % DAYS_IN_WEEK == 0)
            thinned = True
            findings.notes.append(
                f"{layout.title(name)} holds a 7-day total on every row, so it was read as weeks that end on "
                f"the last. If each is one day's {label(measure)}, give --trust {measure}."
            )
    if not thinned:
        return table
    return table.dropna(subset=layout.measures, how="all").reset_index(drop=True)


def _is_headed_as_rolling(table: pd.DataFrame, layout: Layout, name: str, options: ReadOptions) -> bool:
    """Whether the header speaks of a week, the rows are days, and the numbers do not scatter as days' do."""
    header = header_words(layout.headers_of(name)[0])
    if not header.has(Role.WEEKLY, Role.SEVEN_DAYS) or header.has(Role.AVERAGE):
        return False
    if measure_and_disease(name)[0] in options.trust:
        return False
    sample = sample_of(table, name)
    return sample.step_days == 1 and possible_kinds(sample) != {Kind.FLOW}


def with_absent_days(
    table: pd.DataFrame, layout: Layout, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """With a row of zero flows for each absent day, if the user says so. Otherwise that may be a doubt."""
    flows = [name for name in layout.measures if is_flow(name)]
    if options.absent_days == "zero" and flows:
        return _filled(table, layout, flows, findings)
    if options.absent_days is None and "admissions" in flows and _gaps_look_like_zeros(table):
        findings.doubts.append(
            Doubt(
                "admissions",
                f"{layout.title('admissions')} is never 0 and many days have no row, so those days probably "
                "had no admissions. They were taken as unknown, which makes the forecast too high. "
                "Give --absent-days zero to fill them, or --absent-days unknown if they were not reported.",
            )
        )
    return table


def _gaps_look_like_zeros(table: pd.DataFrame) -> bool:
    counts = table["admissions"].to_numpy()
    if "as_of" in table or not (counts > 0).all():
        return False
    # Poisson counts with mean m are 0 a share exp(-m) of the time.
    if np.count_nonzero(counts == 1) < FEWEST_EXPECTED_ZEROS or sample_of(table, "admissions").step_days > 1:
        return False
    dates = table.groupby("location", observed=True)["date"]
    days = ((dates.max() - dates.min()).dt.days + 1).to_numpy()
    expected_zeros = days * np.exp(
        -table.groupby("location", observed=True)["admissions"].sum().to_numpy() / days
    )
    is_sparse = len(counts) < (1 - LEAST_SHARE_OF_DAYS_ABSENT) * days.sum()
    return bool(is_sparse and expected_zeros.sum() >= FEWEST_EXPECTED_ZEROS)


def _filled(table: pd.DataFrame, layout: Layout, flows: list[str], findings: Findings) -> pd.DataFrame:
    """Every location runs from the file's first date to its last, since its last days may be zeros too."""
    step = f"{sample_of(table, flows[0]).step_days}D"
    dates = pd.date_range(table["date"].min(), table["date"].max(), freq=step, unit="ns")
    locations = table["location"].drop_duplicates()
    check_size(layout.name, "rows", len(dates) * len(locations))
    every = pd.MultiIndex.from_product([locations, dates], names=["location", "date"])
    absent = every[~every.isin(pd.MultiIndex.from_frame(table[["location", "date"]]))].to_frame(index=False)
    absent = absent.assign(**dict.fromkeys(flows, 0.0))
    if "as_of" in table:
        absent["as_of"] = absent["date"]
    findings.notes.append(f"Filled with zeros: {words.counted(len(absent), 'absent row')}.")
    whole = pd.concat([table, absent])
    return whole.sort_values(["location", "date"], kind="stable", ignore_index=True)
