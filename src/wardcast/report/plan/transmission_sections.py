"""The part of a plan that says what cutting transmission would do, and what no check at all would."""

import pandas as pd

from wardcast.core import words
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN
from wardcast.decide.actions.advice import Advice, Transmission
from wardcast.decide.outlook import Outlook
from wardcast.report.charts import BLUE, GREEN, GREY, PURPLE, VERMILION, Chart, Stroke
from wardcast.report.page import Section
from wardcast.report.plan.policies_section import policies_section
from wardcast.report.series import series_table


def transmission_sections(advice: Advice, outlooks: dict[str, Outlook]) -> list[Section]:
    """`outlooks` is by measure. There are none without a population."""
    transmission = advice.transmission
    if transmission is None:
        return []
    sections = []
    if transmission.acting is not None:
        sections.append(_acting_section(advice, transmission, transmission.acting))
    measure, prospect = next(iter(advice.prospects.items()))
    if prospect.uncut is not None and prospect.after_cuts is not None:
        sections.append(_after_cuts_section(prospect.uncut, prospect.after_cuts, outlooks[measure]))
    if transmission.unchecked is not None:
        sections.append(_unchecked_section(transmission.unchecked, outlooks["beds"]))
    if transmission.policies is not None:
        sections.append(policies_section(transmission.policies, advice.risk, advice.last_date))
    return sections


def _acting_section(advice: Advice, transmission: Transmission, chances: pd.Series) -> Section:
    chart = Chart(
        "The chance of a breach by the date of deciding on the cut. The numbers follow.",
        f"Chance of running out by {words.day(advice.last_date)}, by the day of the decision",
        percent=True,
        short=True,
    )
    chart.line("Chance", chances, VERMILION)
    chart.line("Tolerated risk", pd.Series(advice.risk, chances.index[[0, -1]]), GREY, Stroke.DOT)
    sentences = ["A cut takes weeks to show in beds, so it is judged over twelve."]
    if len(advice.prospects) > 1:
        sentences.append("Running out of either kind of bed counts.")
    if len(advice.steps) > 1:
        sentences.append("Any actions above it are taken to be in full use.")
    if transmission.reproduction is not None:
        low, middle, high = transmission.reproduction
        sentences.append(
            f"Each infection behind this week’s beds caused {middle:.1f} more "
            f"(90% range {low:.1f} to {high:.1f}), with whatever measures were in force."
        )
    return Section(
        "The cost of waiting to cut transmission",
        [" ".join(sentences)],
        chart,
        details=[series_table("Deciding on", {"Chance of a breach": chances}, words.chance)],
    )


def _after_cuts_section(uncut: pd.DataFrame, cut: pd.DataFrame, outlook: Outlook) -> Section:
    """Both are dates × quantile levels."""
    chart = Chart("Beds filled, with the cut and without. The numbers follow.", "Beds filled")
    chart.band("90% range with the cut", cut[LOW_90], cut[HIGH_90], GREEN)
    lines = {"Central, with no action": uncut[MEDIAN], "Central, with the cut": cut[MEDIAN]}
    chart.line("Central, with no action", uncut[MEDIAN], BLUE)
    chart.line("Central, with the cut", cut[MEDIAN], GREEN, Stroke.DOT)
    chart.capacity("Beds available", outlook.limits.room(pd.DatetimeIndex(cut.index)))
    lines |= {"Top of range, with no action": uncut[HIGH_90], "Top of range, with the cut": cut[HIGH_90]}
    text = (
        "A cut matters most in the worst futures. With it on its scheduled day, the top of the 90% range "
        f"peaks at {words.number(cut[HIGH_90].max())}, "
        f"and without it at {words.number(uncut[HIGH_90].max())}."
    )
    return Section(
        "What the cut would change", [text], chart, details=[series_table("Date", lines, words.number)]
    )


def _unchecked_section(beds: pd.Series, outlook: Outlook) -> Section:
    chart = Chart(
        "Beds filled by an epidemic that nothing checks. The numbers follow.", "Beds filled by the disease"
    )
    chart.line("Scenario: nothing checks it", beds, PURPLE)
    chart.line("The central forecast", outlook.central, BLUE, Stroke.DOT)
    if outlook.limits.capacity:
        chart.capacity("Beds available", outlook.limits.room(pd.DatetimeIndex(beds.index)))
    text = (
        "This is a scenario, not a forecast, and it has no probability. If today’s transmission carried on "
        f"until only immunity slowed it, the disease would fill {words.number(beds.max())} beds by "
        f"{words.day(beds.index[int(beds.argmax())])}. "
        "Real waves mostly turn sooner, as people change their ways."
    )
    numbers = series_table("Date", {"Beds filled": beds.iloc[::7]}, words.number)
    return Section("Scenario: an epidemic that nothing checks", [text], chart, details=[numbers])
