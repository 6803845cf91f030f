"""How the forecast would have done on a location's own past counts."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide.cautions import SAME_MISS_SHARE, written_miss
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.charts import BLUE, Chart
from wardcast.report.page import Section, Table
from wardcast.report.plan.outlook_sections import floor_for
from wardcast.report.plan.wording import axis_title

TITLE = "How this method did on your past data"


def track_record_section(plan: LocationPlan) -> Section:
    """A verdict and a chart for the first measure that could be tested, and a table for each."""
    record = plan.track_record
    if record is None:
        return Section(
            TITLE, ["There is too little history to test it yet. Treat the forecast with extra care."]
        )
    scores = {measure: record.by_week[record.by_week["target"] == measure] for measure in plan.outlooks}
    tested = [measure for measure, weeks in scores.items() if len(weeks)]
    lead = tested[0]
    medians = record.medians[record.medians["target"] == lead]
    # Where the diseases are only a part of what is judged, their many tables are folded away.
    is_folded = plan.lead.is_whole or bool(plan.diseases)
    judged = {lead, *(outlook.measure for outlook in plan.censuses)}
    shown = [measure for measure in tested if measure in judged or not is_folded]
    return Section(
        TITLE,
        paragraphs=[_verdict(lead, scores[lead], medians["as_of"].nunique())],
        chart=_chart(plan.outlooks[lead], medians, plan.step_days),
        tables=[_table(measure, scores[measure]) for measure in shown],
        details=[_table(measure, scores[measure]) for measure in tested if measure not in shown],
    )


def _verdict(measure: str, weeks: pd.DataFrame, dates_tested: int) -> str:
    """`weeks` has the measure's scores for each week ahead."""
    miss, baseline_miss, covered = (
        np.average(weeks[score], weights=weeks["forecasts"])
        for score in ("miss", "baseline_miss", "coverage_90")
    )
    return (
        f"The forecast was rerun on {words.counted(dates_tested, 'earlier date')}, "
        "each time with only the counts known then. "
        f"For {label(measure)} it missed by {written_miss(miss)} on average. "
        f"That is {_compared(miss, baseline_miss)} assuming no change, "
        f"which missed by {written_miss(baseline_miss)}. "
        f"Its 90% ranges held {covered:.0%} of the counts. So few forecasts are only a rough guide."
    )


def _compared(miss: float, baseline_miss: float) -> str:
    if miss < (1 - SAME_MISS_SHARE) * baseline_miss:
        return "better than"
    if miss > (1 + SAME_MISS_SHARE) * baseline_miss:
        return "worse than"
    return "about the same as"


def _chart(outlook: Outlook, medians: pd.DataFrame, step_days: int) -> Chart:
    chart = Chart(
        f"Past forecasts of {label(outlook.measure)} beside the counts that followed.",
        axis_title(outlook, step_days),
        short=True,
        floor=floor_for(outlook),
    )
    forecasts = [rows.set_index("date")["median"] for _, rows in medians.groupby("as_of")]
    chart.strands("Past central forecasts", forecasts, BLUE)
    chart.points("Reported", outlook.reported[medians["as_of"].min() :])
    return chart


def _table(measure: str, weeks: pd.DataFrame) -> Table:
    headers = [
        "Looking ahead",
        "Average miss",
        "Miss if no change assumed",
        "Inside 90% range",
        "Counts checked",
    ]
    rows = [
        [
            f"Week {week['week']}",
            written_miss(week["miss"]),
            written_miss(week["baseline_miss"]),
            f"{week['coverage_90']:.0%}",
            str(week["forecasts"]),
        ]
        for week in weeks.to_dict("records")
    ]
    return Table(headers, rows, words.capitalised(label(measure)))
