"""One measure's forecast, and the beds that it calls for, as charts and tables."""

import pandas as pd

from wardcast.core import words
from wardcast.core.breach import SAFETY_LEVELS
from wardcast.core.measures import label
from wardcast.core.paths import HIGH_50, HIGH_90, LOW_50, LOW_90, MEDIAN
from wardcast.decide import tables
from wardcast.decide.outlook import Outlook
from wardcast.report.charts import BLUE, VERMILION, Chart
from wardcast.report.page import Section, Table

# How much of the past is drawn, by the days between counts. Weekly counts need longer to show a shape.
HISTORY_SHOWN = {1: pd.Timedelta(weeks=9), 7: pd.Timedelta(weeks=26)}
# The 50% range lies over the 90% range, and is the darker.
OUTER_BAND_OPACITY = 0.16
INNER_BAND_OPACITY = 0.3

SAFETY_EXPLAINED = (
    "“90% safe” means enough beds on every day until that date, in 9 of every 10 simulated futures. "
    "The later figures are the least sure, so rerun the plan as new counts come in."
)


def axis_title(measure: str, step_days: int) -> str:
    """What a chart of this measure counts. `step_days` is the days between counts."""
    if measure == "admissions":
        return "Admissions a day" if step_days == 1 else "Admissions a week"
    return f"{label(measure).capitalize()} filled by patients with this disease"


def forecast_section(outlook: Outlook, step_days: int) -> Section:
    """Recent counts and the forecast's fan, a table by week, and every date's numbers folded away."""
    # One day's admissions are mostly chance, so their fan is not pinned to the last count.
    skips_start = outlook.measure == "admissions" and len(outlook.dates) > 2
    first_step = 1 if skips_start else 0
    fan = outlook.quantiles.iloc[first_step:]
    days = tables.by_date(outlook).iloc[first_step:]
    weeks = days[days["date"].isin(_week_ends(outlook.dates))]
    reported = outlook.reported[outlook.dates[0] - HISTORY_SHOWN[step_days] :]
    details = [_forecast_table(days, "Forecast for every date"), _reported_table(reported.dropna())]
    return Section(
        label(outlook.measure).capitalize(),
        chart=_fan_chart(outlook, fan, reported, step_days),
        tables=[_forecast_table(weeks)],
        details=[table for table in details if table.rows],
    )


def _fan_chart(outlook: Outlook, fan: pd.DataFrame, reported: pd.Series, step_days: int) -> Chart:
    """`fan` is dates × quantile levels."""
    chart = Chart(
        f"Reported and forecast {label(outlook.measure)}. The table below has the numbers.",
        axis_title(outlook.measure, step_days),
    )
    chart.band("90% range", fan[LOW_90], fan[HIGH_90], BLUE, OUTER_BAND_OPACITY)
    chart.band("50% range", fan[LOW_50], fan[HIGH_50], BLUE, INNER_BAND_OPACITY)
    chart.line("Central forecast", fan[MEDIAN], BLUE)
    if reported.notna().any():
        chart.points("Reported", reported)
    limits = outlook.limits
    if limits.capacity:
        name = "Capacity left by other patients" if limits.other_beds else "Capacity"
        all_dates = pd.DatetimeIndex(reported.index.union(outlook.dates))
        chart.capacity(name, limits.room(all_dates))
    start = outlook.dates[0]
    # The closing space keeps the text off the line.
    chart.divider(start, f"{start.day} {start:%b} ")
    return chart


def _week_ends(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The start, each whole week after it, and the end."""
    ends_a_week = (dates - dates[0]).days % 7 == 0
    return dates[ends_a_week | (dates == dates[-1])]


def _forecast_table(days: pd.DataFrame, caption: str = "") -> Table:
    """`days` is some rows of `tables.by_date`."""
    headers = ["Date", "Central", "50% range", "90% range"]
    has_capacity = days["beds_available"].notna().any()
    if has_capacity:
        headers += ["Beds available", "Chance of running out by then"]
    rows = []
    for day in days.to_dict("records"):
        row = [
            words.short_day(day["date"]),
            words.number(day["median"]),
            _range(day["low_50"], day["high_50"]),
            _range(day["low_90"], day["high_90"]),
        ]
        if has_capacity:
            row += [words.number(day["beds_available"]), words.chance(day["breach_probability"])]
        rows.append(row)
    return Table(headers, rows, caption)


def _range(low: float, high: float) -> str:
    return f"{words.number(low)}–{words.number(high)}"


def _reported_table(counts: pd.Series) -> Table:
    rows = [
        [words.short_day(date), words.number(count)] for date, count in zip(counts.index, counts, strict=True)
    ]
    return Table(["Date", "Reported"], rows, "Reported counts")


def beds_needed_section(outlook: Outlook) -> Section:
    """The beds that are enough until each week's end, and how the chance of running out grows."""
    return Section(
        f"How many {label(outlook.measure)} are enough?",
        # All beds come first on the page, so the term is explained there.
        paragraphs=[SAFETY_EXPLAINED] if outlook.measure == "beds" else [],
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
        for date in _week_ends(outlook.dates)[1:]
    ]
    caption = f"{label(outlook.measure).capitalize()} needed"
    if outlook.limits.other_beds:
        caption += " in all"
    if breach:
        caption += " (and extra to open)"
    return Table(headers, rows, caption)


def _risk_chart(outlook: Outlook) -> Chart | None:
    """None where the line would lie flat along the bottom or the top."""
    breach = outlook.breach
    if breach is None or breach.probability < words.SMALLEST_CHANCE or outlook.already_over:
        return None
    chart = Chart(
        f"The chance of running out of {label(outlook.measure)} by each date. "
        "The table above has the numbers.",
        "Chance of having run out by each date",
        percent=True,
        short=True,
    )
    chart.line("Chance", breach.by_date, VERMILION)
    return chart
