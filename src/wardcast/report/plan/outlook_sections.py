"""One measure's forecast, and the beds that it calls for, as charts and tables."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from wardcast.core import words
from wardcast.core.breach import SAFETY_LEVELS
from wardcast.core.measures import label
from wardcast.core.paths import HIGH_50, HIGH_90, LOW_50, LOW_90, MEDIAN
from wardcast.decide import tables
from wardcast.decide.capacity import Limits
from wardcast.decide.makeup import Makeup
from wardcast.decide.outlook import Outlook, week_ends
from wardcast.report.charts import BLUE, GREY, VERMILION, Chart
from wardcast.report.page import Section, Table
from wardcast.report.plan.stacked_chart import HOW_TO_READ, stacked_chart
from wardcast.report.plan.wording import axis_title, beds_of, limit_of, part_name, span

# How much of the past is drawn, by the days between counts. Weekly counts need longer to show a shape.
HISTORY_SHOWN = {1: pd.Timedelta(weeks=9), 7: pd.Timedelta(weeks=26)}
# The 50% range lies over the 90% range, and is the darker.
OUTER_BAND_OPACITY = 0.16
INNER_BAND_OPACITY = 0.3

SAFETY_EXPLAINED = (
    "“90% safe” means enough beds on every day until that date, in 9 of every 10 simulated futures. "
    "The later figures are the least sure, so rerun the plan as new counts come in."
)


def forecast_section(outlook: Outlook, title: str, step_days: int, diseases: Sequence[str]) -> Section:
    """Recent counts and the forecast, a table by week, and every date's numbers folded away."""
    # One day's admissions are mostly chance, so their fan is not pinned to the last count.
    skips_start = not outlook.is_census and len(outlook.dates) > 2
    first_step = 1 if skips_start else 0
    days = tables.by_date(outlook).iloc[first_step:]
    start = outlook.dates[0]
    reported = outlook.reported[start - HISTORY_SHOWN[step_days] :]
    details = [_forecast_table(outlook, days, "Forecast for every date"), _reported_table(reported.dropna())]
    paragraphs = []
    if outlook.makeup:
        chart = stacked_chart(outlook, outlook.makeup, reported, step_days, diseases)
        paragraphs.append(HOW_TO_READ)
        details.insert(1, _makeup_table(outlook.makeup))
    else:
        chart = _fan_chart(outlook, outlook.quantiles.iloc[first_step:], reported, step_days)
    _draw_limits(chart, outlook, pd.DatetimeIndex(reported.index.union(outlook.dates)))
    # The closing space keeps the text off the line.
    chart.divider(start, f"{start.day} {start:%b} ")
    return Section(
        title,
        paragraphs,
        chart,
        tables=[_weekly_table(outlook, days, step_days)],
        details=[table for table in details if table.rows],
    )


def _fan_chart(outlook: Outlook, fan: pd.DataFrame, reported: pd.Series, step_days: int) -> Chart:
    """`fan` is dates × quantile levels."""
    chart = Chart(
        f"Reported and forecast {label(outlook.measure)}. The table below has the numbers.",
        axis_title(outlook, step_days),
        floor=floor_for(outlook),
    )
    chart.band("90% range", fan[LOW_90], fan[HIGH_90], BLUE, OUTER_BAND_OPACITY)
    chart.band("50% range", fan[LOW_50], fan[HIGH_50], BLUE, INNER_BAND_OPACITY)
    chart.line("Central forecast", fan[MEDIAN], BLUE)
    if reported.notna().any():
        chart.points("Reported", reported)
    return chart


def floor_for(outlook: Outlook) -> float | None:
    """All patients move by a few percent, which a scale from zero would hide."""
    return None if outlook.is_whole else 0


def _draw_limits(chart: Chart, outlook: Outlook, dates: pd.DatetimeIndex) -> None:
    limits = outlook.limits
    if limits.capacity is None:
        return
    if outlook.is_whole and limits.capacity.recent_reports(outlook.dates[0]) is not None:
        # Past numbers that jump about would hide the counts.
        dates = outlook.dates
    if not limits.other_beds and limits.full_at != 1:
        chart.line("Capacity", limits.capacity.on(dates), GREY, steps=True)
    chart.capacity(limit_name(limits), limits.room(dates))


def limit_name(limits: Limits) -> str:
    """For the line that a chart's patients must not cross."""
    name = limit_of(limits).capitalize()
    return f"{name} left by other patients" if limits.other_beds else name


def _weekly_table(outlook: Outlook, days: pd.DataFrame, step_days: int) -> Table:
    """A census is given at each week's highest, since any one day can hide a breach."""
    weeks = days[days["date"].isin(week_ends(outlook.dates))].set_index("date")
    if not outlook.is_census or step_days > 1:
        return _forecast_table(outlook, weeks.reset_index())
    highs = outlook.weekly_highs
    for name, level in tables.DAILY_LEVELS.items():
        weeks.loc[highs.index, name] = highs[level]
    by_week = days.groupby(weeks.index[weeks.index.searchsorted(days["date"])])
    weeks["beds_available"] = by_week["beds_available"].min()
    weeks["room_to_make"] = by_week["room_to_make"].max()
    caption = "Each week’s highest day"
    if by_week["beds_available"].nunique().max() > 1:
        caption += ", and its lowest capacity"
    table = _forecast_table(outlook, weeks.reset_index(), caption)
    for row in table.rows[1:]:
        row[0] = f"Week to {row[0]}"
    return table


def _forecast_table(outlook: Outlook, days: pd.DataFrame, caption: str = "") -> Table:
    """`days` is some rows of `tables.by_date`."""
    has_room_to_make = (days["room_to_make"] > 0).any()
    chance_header = "Risk by then" if outlook.is_whole else "Chance of running out by then"
    rows = []
    for day in days.to_dict("records"):
        row = {"Date": words.short_day(day["date"]), "Central": words.number(day["median"])}
        # A whole hospital's numbers are long, and the chance must stay in view.
        if not outlook.is_whole:
            row["50% range"] = span(day["low_50"], day["high_50"])
        row["90% range"] = span(day["low_90"], day["high_90"])
        if outlook.breach:
            row[available_header(outlook.limits.full_at)] = words.number(day["beds_available"])
            row[chance_header] = words.chance(day["breach_probability"])
        if has_room_to_make:
            row["Room to make"] = words.number(day["room_to_make"])
        rows.append(row)
    return replace(Table.of_filled(rows), caption=caption)


def available_header(full_at: float) -> str:
    """Heads a column of the most patients who fit."""
    return "Beds available" if full_at == 1 else "Full at"


def _makeup_table(makeup: Makeup) -> Table:
    parts = makeup.ahead
    rows = [[words.short_day(date), *map(words.number, patients)] for date, *patients in parts.itertuples()]
    return Table(["Date", *map(part_name, parts.columns)], rows, "The central forecast, shared out")


def _reported_table(counts: pd.Series) -> Table:
    rows = [
        [words.short_day(date), words.number(count)] for date, count in zip(counts.index, counts, strict=True)
    ]
    return Table(["Date", "Reported"], rows, "Reported counts")


def beds_needed_section(outlook: Outlook) -> Section:
    """The beds that are enough until each week's end, and how the chance of running out grows."""
    return Section(
        f"How many {beds_of(outlook)} are enough?",
        # All beds come first on the page, so the term is explained there.
        paragraphs=[SAFETY_EXPLAINED] if beds_of(outlook) == "beds" else [],
        chart=_risk_chart(outlook),
        tables=[_beds_needed_table(outlook)],
    )


def _beds_needed_table(outlook: Outlook) -> Table:
    breach = outlook.breach

    def cell(date: pd.Timestamp, level: float) -> str:
        needed = words.number(outlook.needed_until[level][date])
        if breach:
            return f"{needed} (+{words.number(breach.extra_beds_until[level][date])})"
        return needed

    headers = ["Enough until", *(f"{level:.0%} safe" for level in SAFETY_LEVELS)]
    rows = [
        [words.short_day(date), *(cell(date, level) for level in SAFETY_LEVELS)]
        for date in week_ends(outlook.dates)[1:]
    ]
    caption = f"{beds_of(outlook).capitalize()} needed"
    if outlook.limits.other_beds:
        caption += " in all"
    if outlook.limits.full_at != 1:
        caption += f" to stay within {outlook.limits.full_percent} full"
    if breach:
        caption += " (and extra to open)"
    return Table(headers, rows, caption)


def _risk_chart(outlook: Outlook) -> Chart | None:
    """None where the line would lie flat along the bottom or the top."""
    breach = outlook.breach
    if breach is None or breach.probability < words.SMALLEST_CHANCE or outlook.already_over:
        return None
    chart = Chart(
        f"The chance of running out of {beds_of(outlook)} by each date. The table above has the numbers.",
        "Chance of having run out by each date",
        percent=True,
        short=True,
    )
    chart.line("Chance", breach.by_date, VERMILION)
    return chart
