"""Plans made under different settings, side by side."""

from collections.abc import Mapping

from wardcast.core import words
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.page import BLANK, Page, Section, Table
from wardcast.report.plan import cells
from wardcast.report.plan.advice_sentences import verdict
from wardcast.report.series import lines_section


def comparison_page(plans: Mapping[str, LocationPlan], settings: Mapping[str, Mapping[str, str]]) -> Page:
    """Both are by the scenario's name. `settings` has each one's settings in words."""
    sections = [_results_section(plans)]
    if len(plans) > 1:
        sections.append(_differences_section(list(plans), settings))
    beds = {name: plan.beds for name, plan in plans.items() if plan.beds}
    risks = {name: outlook.breach.by_date for name, outlook in beds.items() if outlook.breach}
    if risks:
        sections.append(
            lines_section("Chance of running out", "Chance by each date", "", risks, percent=True)
        )
    if beds:
        sections.append(_beds_section(beds))
    return Page(
        kind="Comparison",
        title=words.counted(len(plans), "pinned scenario"),
        subtitle="For one location and one seed, they differ by their settings and not by chance.",
        content={"answer": None, "sections": sections},
    )


def _results_section(plans: Mapping[str, LocationPlan]) -> Section:
    by_scenario = Table.of_filled([{"Scenario": name} | _results(plan) for name, plan in plans.items()])
    # Turned on its side, so that each scenario has a column, as in the table of differences.
    headers, *rows = map(list, zip(by_scenario.headers, *by_scenario.rows, strict=True))
    return Section("Results", tables=[Table(headers, rows, wrapped=True)])


def _results(plan: LocationPlan) -> dict[str, str]:
    beds = plan.beds
    critical = plan.critical_care
    return {
        "Looking ahead to": words.day(plan.lead.dates[-1]),
        "Chance of running out": cells.chance_of_running_out(beds),
        "Likely first day": cells.likely_first_day(beds),
        "Beds needed to be 90% safe": cells.beds_needed(beds),
        "Extra beds to be 90% safe": cells.extra_beds(beds),
        "Room to make": cells.room_to_make(beds),
        "Critical-care chance": cells.chance_of_running_out(critical),
        "Critical-care beds to be 90% safe": cells.beds_needed(critical),
        "What to do": verdict(plan.advice) if plan.advice else "",
    }


def _differences_section(scenarios: list[str], settings: Mapping[str, Mapping[str, str]]) -> Section:
    topics = dict.fromkeys(topic for given in settings.values() for topic in given)
    rows = []
    for topic in topics:
        values = [given.get(topic) or BLANK for given in settings.values()]
        if len(set(values)) > 1:
            rows.append([topic, *values])
    if not rows:
        return Section("What differs", ["Nothing: these scenarios have the same settings."])
    return Section("What differs", tables=[Table(["Setting", *scenarios], rows, wrapped=True)])


def _beds_section(outlooks: Mapping[str, Outlook]) -> Section:
    """Beds to spare show a change in capacity too, but need every scenario to have one."""
    if all(outlook.breach for outlook in outlooks.values()):
        spare = {name: each.limits.room(each.dates) - each.central for name, each in outlooks.items()}
        return lines_section("Beds to spare", "Beds available, less the central forecast", "", spare)
    filled = {name: outlook.central for name, outlook in outlooks.items()}
    return lines_section("Beds filled", "Central forecast of beds filled", "", filled)
