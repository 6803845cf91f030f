"""A census as its parts, one upon another, with the range of their total."""

from collections.abc import Sequence

import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label, measure_and_disease
from wardcast.core.paths import HIGH_90, LOW_90
from wardcast.decide.makeup import OTHERS, Makeup
from wardcast.decide.outlook import Outlook
from wardcast.report.charts import BLUE, GREEN, INK, ORANGE, PURPLE, Chart, Stroke
from wardcast.report.plan.wording import axis_title, part_name

# Vermilion is kept for the line not to cross.
DISEASE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE)
OTHERS_COLOUR = "#b8c2cc"
RANGE_OPACITY = 0.08
# Other patients would leave the diseases a sliver, so the scale starts at this share of their lowest.
FLOOR_SHARE = 0.8
HOW_TO_READ = "Ahead, the bands share out the central forecast in proportion to each group’s mean."


def colour_of(part: str, diseases: Sequence[str]) -> str:
    """A disease keeps its colour in every chart."""
    if part == OTHERS:
        return OTHERS_COLOUR
    disease = measure_and_disease(part)[1]
    place = 0 if disease is None else diseases.index(disease)
    return DISEASE_COLOURS[place % len(DISEASE_COLOURS)]


def stacked_chart(
    outlook: Outlook, makeup: Makeup, reported: pd.Series, step_days: int, diseases: Sequence[str]
) -> Chart:
    """`reported` is the stretch of past counts to draw."""
    start = outlook.dates[0]
    past = makeup.past[reported.index[0] :]
    parts = pd.concat([past[past.index < start], makeup.ahead])
    floor = _floor(outlook, parts)
    title = axis_title(outlook, step_days)
    if floor:
        title += f" (the scale starts at {words.number(floor)})"
    chart = Chart(
        f"Reported and forecast {label(outlook.measure)}, by disease. The tables below have the numbers.",
        title,
        floor=floor,
    )
    chart.stack([(part_name(part), parts[part], colour_of(part, diseases)) for part in parts.columns])
    fan = outlook.quantiles
    chart.band("90% range of the total", fan[LOW_90], fan[HIGH_90], INK, RANGE_OPACITY, edged=True)
    chart.line("Central forecast", outlook.central, INK, Stroke.SOLID)
    if reported.notna().any():
        chart.points("Reported", reported)
    return chart


def _floor(outlook: Outlook, parts: pd.DataFrame) -> float:
    """A round number below the forecast, its limit and all but a few stray counts."""
    if OTHERS not in parts:
        return 0
    limit = outlook.limits.room(outlook.dates).min()
    lowest = pd.Series([parts[OTHERS].quantile(LOW_90), outlook.quantiles[LOW_90].min(), limit]).min()
    floor = int(FLOOR_SHARE * max(lowest, 0))
    unit = 10 ** (len(str(floor)) - 1)
    return float(floor // unit * unit)
