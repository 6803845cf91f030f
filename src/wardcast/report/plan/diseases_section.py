"""Several diseases' own outlooks, side by side."""

from wardcast.core import words
from wardcast.core.measures import label, of_disease
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import MEASURE_ORDER, LocationPlan
from wardcast.report.charts import Chart, Stroke
from wardcast.report.page import Section, Table
from wardcast.report.plan.outlook_sections import HISTORY_SHOWN
from wardcast.report.plan.stacked_chart import colour_of
from wardcast.report.plan.wording import span

# Ranges overlap, so each is pale.
RANGE_OPACITY = 0.12
DASHES = (Stroke.SOLID, Stroke.DASH, Stroke.DOT)


def diseases_section(plan: LocationPlan) -> Section:
    """A chart and a table of the first measure that the diseases have. The rest are folded away."""
    by_measure = {measure: _by_disease(plan, measure) for measure in MEASURE_ORDER}
    first, *rest = (measure for measure, outlooks in by_measure.items() if outlooks)
    return Section(
        "Each disease",
        chart=_chart(plan, first, by_measure[first]),
        tables=[_table(plan, first, by_measure[first])],
        details=[_table(plan, measure, by_measure[measure]) for measure in rest],
    )


def _by_disease(plan: LocationPlan, measure: str) -> dict[str, Outlook]:
    names = {disease: of_disease(measure, disease) for disease in plan.diseases}
    return {disease: plan.outlooks[name] for disease, name in names.items() if name in plan.outlooks}


def _chart(plan: LocationPlan, measure: str, outlooks: dict[str, Outlook]) -> Chart:
    chart = Chart(
        f"Reported and forecast {label(measure)} for each disease. The table below has the numbers.",
        f"{label(measure).capitalize()}: reported, and then the central forecast with its 90% range",
    )
    start = plan.lead.dates[0]
    for place, (disease, outlook) in enumerate(outlooks.items()):
        colour = colour_of(outlook.measure, plan.diseases)
        fan = outlook.quantiles
        chart.band(disease, fan[LOW_90], fan[HIGH_90], colour, RANGE_OPACITY)
        chart.points(disease, outlook.reported[start - HISTORY_SHOWN[plan.step_days] :], colour)
        chart.line(disease, outlook.central, colour, DASHES[place % len(DASHES)])
    # One key for each disease is enough.
    chart.keys = [key for key in chart.keys if key.style in DASHES]
    chart.divider(start, f"{start.day} {start:%b} ")
    return chart


def _table(plan: LocationPlan, measure: str, outlooks: dict[str, Outlook]) -> Table:
    rows = [[words.short_day(plan.lead.dates[0]), *(words.number(each.now) for each in outlooks.values())]]
    for date in plan.lead.weekly_highs.index:
        highs = [outlook.weekly_highs.loc[date] for outlook in outlooks.values()]
        cells = [f"{words.number(high[MEDIAN])} ({span(high[LOW_90], high[HIGH_90])})" for high in highs]
        rows.append([f"Week to {words.short_day(date)}", *cells])
    when = "on each week’s highest day" if plan.step_days == 1 else "by week"
    return Table(["Date", *outlooks], rows, f"{label(measure).capitalize()} {when} (and 90% range)")
