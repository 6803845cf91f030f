"""The charts and tables of one location's plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide import tables
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.charts import BLUE, VERMILION, Chart
from wardcast.report.flow_page import basis_sections, needs_sections
from wardcast.report.page import Section, Table
from wardcast.report.plan.timing_sections import timing_sections

HISTORY_DAYS = {1: 63, 7: 182}


def sections_for(plan: LocationPlan) -> list[Section]:
    """What is coming, what it takes, when to act, and why to trust it."""
    outlooks = plan.outlooks.values()
    rows = [[each.topic, each.value, each.source[0].upper() + each.source[1:]] for each in plan.assumptions]
    assumptions = Section("Assumptions", tables=[Table(["Topic", "Assumed", "Source"], rows, prose=True)])
    chapters = {
        "What is coming": [_forecast(each, plan.step_days) for each in outlooks],
        "What it takes": [_risk(each) for each in outlooks if each.measure != "admissions"]
        + (needs_sections(plan.needs) if plan.needs else []),
        "What to decide": timing_sections(plan.timing, plan.outlooks["beds"]) if plan.timing else [],
        "Why to trust it": [
            _track_record(plan),
            assumptions,
            *(basis_sections(plan.needs) if plan.needs else []),
        ],
    }
    return [
        replace(section, chapter=title * (index == 0))
        for title, sections in chapters.items()
        for index, section in enumerate(sections)
    ]


def _y_title(measure: str, step_days: int) -> str:
    if measure == "admissions":
        return f"Admissions a {'day' if step_days == 1 else 'week'}"
    return f"{label(measure).capitalize()} filled by patients with this disease"


def _forecast(outlook: Outlook, step_days: int) -> Section:
    quantiles, start, name = outlook.quantiles, outlook.dates[0], label(outlook.measure)
    # One day's admissions are mostly chance, so their fan is not pinned to the last count.
    fan = quantiles.iloc[1:] if outlook.measure == "admissions" and len(quantiles) > 2 else quantiles
    reported = outlook.reported[start - pd.Timedelta(days=HISTORY_DAYS[step_days]) :]
    chart = Chart(
        f"Reported and forecast {name}. The table below has the numbers.",
        _y_title(outlook.measure, step_days),
    )
    chart.band("90% range", fan[0.05], fan[0.95], BLUE, 0.16)
    chart.band("50% range", fan[0.25], fan[0.75], BLUE, 0.3)
    chart.line("Central forecast", fan[0.5], BLUE)
    if reported.notna().any():
        chart.points("Reported", reported)
    if outlook.limits.capacity:
        room = outlook.limits.room(pd.DatetimeIndex(reported.index.union(outlook.dates)))
        chart.line(
            "Capacity left by other patients" if outlook.limits.other_beds else "Capacity",
            room,
            VERMILION,
            "dash",
            steps=True,
        )
    chart.divider(start, f"{start.day} {start:%b} ")

    days = tables.by_date(outlook).iloc[len(quantiles) - len(fan) :]
    weekly = days["date"].isin(_week_ends(outlook.dates))
    counts = [
        [words.short_day(day), words.number(value)]
        for day, value in zip(reported.dropna().index, reported.dropna(), strict=True)
    ]
    details = [
        _days_table(days, "Forecast for every date"),
        Table(["Date", "Reported"], counts, "Reported counts"),
    ]
    return Section(
        name.capitalize(),
        chart=chart,
        tables=[_days_table(days[weekly])],
        details=[each for each in details if each.rows],
    )


def _week_ends(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The start, each whole week after it, and the end."""
    return dates[((dates - dates[0]).days % 7 == 0) | (dates == dates[-1])]


def _days_table(days: pd.DataFrame, caption: str = "") -> Table:
    has_capacity = bool(days["beds_available"].notna().any())
    rows = []
    for day in days.to_dict("records"):
        ranges = [
            f"{words.number(day[f'low_{width}'])}–{words.number(day[f'high_{width}'])}" for width in (50, 90)
        ]
        row = [words.short_day(day["date"]), words.number(day["median"]), *ranges]
        if has_capacity:
            row += [words.number(day["beds_available"]), words.chance(day["breach_probability"])]
        rows.append(row)
    risk = ["Beds available", "Chance of running out by then"] * has_capacity
    return Table(["Date", "Central", "50% range", "90% range", *risk], rows, caption)


def _risk(outlook: Outlook) -> Section:
    name, breach = label(outlook.measure), outlook.breach
    headers = ["Enough until", *(f"{level:.0%} safe" for level in outlook.needed)]
    rows = [
        [
            words.short_day(date),
            *(
                words.number(outlook.needed_until[level][date])
                + (f" (+{words.number(breach.extra_beds_until[level][date])})" if breach else "")
                for level in outlook.needed
            ),
        ]
        for date in _week_ends(outlook.dates)[1:]
    ]
    caption = (
        f"{name.capitalize()} needed"
        + " in all" * bool(outlook.limits.other_beds)
        + " (and extra to open)" * bool(breach)
    )
    explanation = (
        "“90% safe” means enough beds on every day until that date, in 9 of every 10 simulated futures. "
        "The later figures are the least sure, so rerun the plan as new counts come in."
    )
    chart = None
    if breach and breach.probability >= 0.01 and breach.by_date.iloc[0] < 1:
        chart = Chart(
            f"The chance of running out of {name} by each date. The table above has the numbers.",
            "Chance of having run out by each date",
            percent=True,
            short=True,
        )
        chart.line("Chance", breach.by_date, VERMILION)
    return Section(
        f"How many {name} are enough?",
        [explanation] * (outlook.measure == "beds"),
        chart,
        [Table(headers, rows, caption)],
    )


def _track_record(plan: LocationPlan) -> Section:
    title, record = "How this method did on your past data", plan.track_record
    if record is None:
        return Section(
            title, ["There is too little history to test it yet. Treat the forecast with extra care."]
        )
    scored = [name for name in plan.outlooks if (record.by_week["target"] == name).any()]
    lead = scored[0]
    medians, weeks = (
        record.medians[record.medians["target"] == lead],
        record.by_week[record.by_week["target"] == lead],
    )
    ours, theirs, covered = (
        np.average(weeks[name], weights=weeks["forecasts"])
        for name in ("miss", "baseline_miss", "coverage_90")
    )
    verdict = (
        "better than"
        if ours < 0.95 * theirs
        else "worse than"
        if ours > 1.05 * theirs
        else "about the same as"
    )
    paragraph = (
        f"The forecast was rerun on {words.counted(medians['as_of'].nunique(), 'earlier date')}, "
        "each time with only the counts known then. "
        f"For {label(lead)} it missed by {_miss(ours)} on average. "
        f"That is {verdict} assuming no change, which missed by {_miss(theirs)}. "
        f"Its 90% ranges held {covered:.0%} of the counts. So few forecasts are only a rough guide."
    )
    chart = Chart(
        f"Past forecasts of {label(lead)} beside the counts that followed.",
        _y_title(lead, plan.step_days),
        short=True,
    )
    chart.strands(
        "Past central forecasts",
        (each.set_index("date")["median"] for _, each in medians.groupby("as_of")),
        BLUE,
    )
    chart.points("Reported", plan.outlooks[lead].reported[medians["as_of"].min() :])
    headers = [
        "Looking ahead",
        "Average miss",
        "Miss if no change assumed",
        "Inside 90% range",
        "Counts checked",
    ]
    by_measure = [
        Table(
            headers,
            [
                [
                    f"Week {row['week']}",
                    _miss(row["miss"]),
                    _miss(row["baseline_miss"]),
                    f"{row['coverage_90']:.0%}",
                    str(row["forecasts"]),
                ]
                for row in record.by_week[record.by_week["target"] == name].to_dict("records")
            ],
            label(name).capitalize(),
        )
        for name in scored
    ]
    return Section(title, [paragraph], chart, by_measure)


def _miss(value: float) -> str:
    return f"{value:.1f}" if value < 10 else words.number(value)
