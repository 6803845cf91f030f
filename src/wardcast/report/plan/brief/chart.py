"""The brief's one chart: recent counts, the next two weeks, capacity and any earlier forecast."""

import pandas as pd

from wardcast.core import words
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN
from wardcast.decide.since.change import Change
from wardcast.report.charts import BLUE, GREY, Chart, Stroke
from wardcast.report.plan.brief.risk_lines import View
from wardcast.report.plan.outlook_sections import floor_for, limit_name
from wardcast.report.plan.wording import axis_title

# By the days between counts.
HISTORY_SHOWN = {1: pd.Timedelta(weeks=4), 7: pd.Timedelta(weeks=12)}


def chart_numbers(view: View, change: Change | None) -> pd.DataFrame:
    """By date. Later weeks are left out: in a surge their range would flatten all the rest.

    The columns are reported, low, central and high, and those of limit and earlier that apply.
    """
    outlook = view.outlook
    start = outlook.dates[0]
    ahead = outlook.quantiles[: view.near_end]
    # One day's admissions are mostly chance, so their fan is not pinned to the last count.
    if not outlook.is_census and len(ahead) > 2:
        ahead = ahead.iloc[1:]
    columns = {
        "reported": outlook.reported[start - HISTORY_SHOWN[_step_days(view)] :],
        "low": ahead[LOW_90],
        "central": ahead[MEDIAN],
        "high": ahead[HIGH_90],
    }
    if change and change.quantiles is not None:
        earlier = change.quantiles[: view.near_end]
        columns |= {
            "earlier": earlier[MEDIAN],
            "earlier low": earlier[LOW_90],
            "earlier high": earlier[HIGH_90],
        }
    table = pd.concat(columns, axis=1, sort=True)
    capacity = outlook.limits.capacity
    if capacity:
        # Past numbers that jump about would hide the counts.
        dates = table.index if capacity.recent_reports(start) is None else ahead.index
        table["limit"] = outlook.limits.room(pd.DatetimeIndex(dates))
    return table


def _step_days(view: View) -> int:
    return int((view.outlook.dates[1] - view.outlook.dates[0]).days)


def chart_title(view: View) -> str:
    """What is counted."""
    return axis_title(view.outlook, _step_days(view))


def earlier_name(change: Change) -> str:
    """For the key."""
    return f"Forecast of {words.short_day(change.since)}"


def brief_chart(view: View, change: Change | None) -> Chart:
    """The earlier forecast is drawn first, so that it lies under the new counts."""
    numbers = chart_numbers(view, change)
    title = chart_title(view)
    chart = Chart(
        f"{title}: reported, and forecast. The numbers are below.", title, floor=floor_for(view.outlook)
    )
    if change and "earlier" in numbers:
        earlier = numbers.dropna(subset="earlier")
        # The range is drawn only where there are counts to judge it by.
        past = earlier[: view.outlook.dates[0]]
        if len(past) > 1:
            chart.band("That forecast’s range", past["earlier low"], past["earlier high"], GREY, edged=True)
        chart.line(earlier_name(change), earlier["earlier"], GREY, Stroke.DOT)
        chart.keys.reverse()
    ahead = numbers.dropna(subset="central")
    chart.band("90% range", ahead["low"], ahead["high"], BLUE)
    chart.line("Forecast with no new action" if view.outlook.breach else "Forecast", ahead["central"], BLUE)
    if numbers["reported"].notna().any():
        chart.points("Reported", numbers["reported"])
    if "limit" in numbers:
        chart.capacity(limit_name(view.outlook.limits), numbers["limit"].dropna())
    # It has no text, which capacity's line would often cross.
    chart.divider(view.outlook.dates[0], "")
    return chart
