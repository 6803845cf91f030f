"""report.html: one location's plan, or an overview of many with each one's plan below it."""

from collections.abc import Sequence

from wardcast.core import words
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.report.page import Answer, Page, Section, Table
from wardcast.report.plan.answer import (
    LOW_RISK,
    answer_for,
    chance_of_running_out,
    likely_first_day,
    risk_level,
)
from wardcast.report.plan.plan_sections import sections_for


def plan_page(plans: Plans, banner: str = "") -> Page:
    counts = plans.counts
    about_file = [
        *counts.notes,
        f"How {counts.name} was read: {'; '.join(counts.readings).replace(': from', ' from')}.",
    ]
    horizon = words.counted(plans.options.horizon_days, "day")
    subtitle = f"As of {words.day(plans.as_of)}, looking {horizon} ahead"
    if len(plans.locations) + len(plans.left_out) == 1:
        (plan,) = plans.locations
        return Page("Bed plan", plan.location, subtitle, _content(plan, about_file), banner=banner)
    left_out = Table(["Location", "Why"], [[name, why] for name, why in plans.left_out.items()], prose=True)
    content = {
        "answer": overview_answer(plans),
        "ranking": Table.of_filled([_ranking_row(plan) for plan in plans.locations]),
        "levels": [risk_level(plan) for plan in plans.locations],
        "plans": plans.locations,
        # Each is made as it is written, since thousands of them would not fit in memory.
        "content_of": _content,
        "closing": [Section("Not planned", tables=[left_out])] * bool(left_out.rows)
        + [Section("Notes on the file", items=about_file)],
    }
    return Page(
        "Bed plan",
        words.counted(len(plans.locations), "location"),
        subtitle,
        content,
        "overview.html",
        banner,
    )


def _content(plan: LocationPlan, about_file: Sequence[str] = ()) -> dict[str, object]:
    notes = [*plan.notes, *about_file]
    return {
        "answer": answer_for(plan),
        "sections": sections_for(plan) + [Section("Notes on the data", items=notes)] * bool(notes),
    }


def overview_answer(plans: Plans) -> Answer:
    levels = [risk_level(plan) for plan in plans.locations]
    high, raised, unknown = (levels.count(level) for level in ("high", "raised", "none"))
    end = words.day(max(plan.lead.dates[-1] for plan in plans.locations))
    warnings = plans.warnings + [
        f"{words.counted(len(plans.left_out), 'location')} could not be planned. The reasons are at the end."
    ] * bool(plans.left_out)
    if unknown == len(levels):
        sentences = ["With no capacity to compare beds with, locations are ranked by their expected growth."]
        return Answer(
            "none",
            f"Forecasts to {end} for {words.counted(len(levels), 'location')}.",
            sentences,
            warnings=warnings,
        )
    headline = (
        f"{high} of {len(levels)} locations {'is' if high == 1 else 'are'} more likely than not to "
        f"exceed capacity by {end}."
        if high
        else f"No location is more likely than not to exceed capacity by {end}."
    )
    sentences = [
        f"The risk is between {LOW_RISK:.0%} and 50% at {raised}, and lower at {levels.count('low')}. "
        "Each location is ranked by the higher of its risks, for all beds and for critical care."
    ]
    warnings += [
        f"No risk can be given for {words.counted(unknown, 'location')}, "
        "for lack of a capacity or of bed counts."
    ] * bool(unknown)
    return Answer(levels[0], headline, sentences, warnings=warnings)


def _ranking_row(plan: LocationPlan) -> dict[str, str]:
    beds, critical = plan.outlooks.get("beds"), plan.outlooks.get("critical_care_beds")
    admissions = plan.lead if plan.lead.measure == "admissions" else None
    breach = beds.breach if beds else None
    return {
        "Location": plan.location,
        "Chance of running out": chance_of_running_out(beds),
        "Likely first day": likely_first_day(beds),
        "Critical-care chance": chance_of_running_out(critical),
        "Beds now": words.number(beds.now) if beds else "",
        "Beds available": words.number(beds.limits.room(beds.dates).iloc[0]) if beds and breach else "",
        "Needed to be 90% safe": words.number(beds.needed[0.9]) if beds and not breach else "",
        "Extra to be 90% safe": words.number(breach.extra_beds[0.9]) if breach else "",
        "Admissions now": words.number(admissions.now) if admissions else "",
        "Admissions at the end": words.number(admissions.quantiles[0.5].iloc[-1]) if admissions else "",
        "Cautions": str(len(plan.warnings) or ""),
    }
