"""Plans made under different settings, side by side."""

from collections.abc import Mapping

from wardcast.core import words
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.epidemic.epidemic_charts import lines_section
from wardcast.report.page import Page, Section, Table
from wardcast.report.plan.answer import chance_of_running_out, likely_first_day
from wardcast.report.plan.timing_sections import verdict


def comparison_page(plans: Mapping[str, LocationPlan], settings: Mapping[str, Mapping[str, str]]) -> Page:
    """Both are by the scenario's name. `settings` has each one's settings in words."""
    topics = dict.fromkeys(topic for each in settings.values() for topic in each)
    given = [[topic, *(each.get(topic) or "–" for each in settings.values())] for topic in topics]
    differences = [row for row in given if len(set(row[1:])) > 1]
    results = Table.of_filled([{"Scenario": name} | _results(plan) for name, plan in plans.items()])
    headers, *rows = map(list, zip(results.headers, *results.rows, strict=True))
    sections = [Section("Results", tables=[Table(headers, rows, wrapped=True)])]
    if len(plans) > 1:
        sections.append(
            Section("What differs", tables=[Table(["Setting", *plans], differences, wrapped=True)])
            if differences
            else Section("What differs", ["Nothing: these scenarios have the same settings."])
        )
    beds = {name: plan.outlooks["beds"] for name, plan in plans.items() if "beds" in plan.outlooks}
    if risks := {name: each.breach.by_date for name, each in beds.items() if each.breach}:
        sections.append(
            lines_section("Chance of running out", "Chance by each date", "", risks, percent=True)
        )
    if beds:
        sections.append(_beds(beds))
    subtitle = "For one location and one seed, they differ by their settings and not by chance."
    return Page(
        "Comparison",
        words.counted(len(plans), "pinned scenario"),
        subtitle,
        {"answer": None, "sections": sections},
    )


def _results(plan: LocationPlan) -> dict[str, str]:
    beds, critical = plan.outlooks.get("beds"), plan.outlooks.get("critical_care_beds")
    breach = beds.breach if beds else None
    return {
        "Looking ahead to": words.day(plan.lead.dates[-1]),
        "Chance of running out": chance_of_running_out(beds),
        "Likely first day": likely_first_day(beds),
        "Beds needed to be 90% safe": words.number(beds.needed[0.9]) if beds else "",
        "Extra beds to be 90% safe": words.number(breach.extra_beds[0.9]) if breach else "",
        "Critical-care chance": chance_of_running_out(critical),
        "Critical-care beds to be 90% safe": words.number(critical.needed[0.9]) if critical else "",
        "When to act": verdict(plan.timing) if plan.timing else "",
    }


def _beds(outlooks: Mapping[str, Outlook]) -> Section:
    spare = {
        name: each.limits.room(each.dates) - each.quantiles[0.5]
        for name, each in outlooks.items()
        if each.breach
    }
    if len(spare) == len(outlooks):
        return lines_section("Beds to spare", "Beds available, less the central forecast", "", spare)
    medians = {name: each.quantiles[0.5] for name, each in outlooks.items()}
    return lines_section("Beds filled", "Central forecast of beds filled by this disease", "", medians)
