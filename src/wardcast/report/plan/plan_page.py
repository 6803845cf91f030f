"""report.html: one location's plan, or an overview of many with each one's plan below it."""

from collections.abc import Sequence

from wardcast.core import words
from wardcast.decide.capacity import Limits
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.report.page import Answer, Page, Section, Table
from wardcast.report.plan import cells
from wardcast.report.plan.answer import answer_for, risk_level
from wardcast.report.plan.doubt_sentences import with_columns_used, with_doubted_locations
from wardcast.report.plan.outlook_sections import available_header
from wardcast.report.plan.plan_sections import sections_for
from wardcast.report.plan.wording import limit_of
from wardcast.report.risk import HIGH_RISK, LOW_RISK, RiskLevel


def plan_page(plans: Plans, banner: str = "") -> Page:
    """The overview if several locations were asked for, even if only one could be planned."""
    horizon = words.counted(plans.options.horizon_days, "day")
    subtitle = f"As of {words.day(plans.as_of)}, looking {horizon} ahead"
    if len(plans.locations) + len(plans.left_out) == 1:
        (plan,) = plans.locations
        content = _location_content(plan, _file_notes(plans))
        content["answer"] = with_columns_used(answer_for(plan), plans)
        return Page("Bed plan", plan.location, subtitle, content, banner=banner)
    title = words.counted(len(plans.locations), "location")
    return Page("Bed plan", title, subtitle, _overview_content(plans), "overview.html", banner)


def _file_notes(plans: Plans) -> list[str]:
    counts = plans.counts
    readings = "; ".join(counts.readings).replace(": from", " from")
    return [*counts.notes, f"How {counts.name} was read: {readings}."]


def _location_content(plan: LocationPlan, file_notes: Sequence[str] = ()) -> dict[str, object]:
    sections = sections_for(plan)
    notes = [*plan.notes, *file_notes]
    if notes:
        sections.append(Section("Notes on the data", items=notes))
    return {"answer": answer_for(plan), "sections": sections}


def _overview_content(plans: Plans) -> dict[str, object]:
    closing = []
    if plans.left_out:
        reasons = [[location, why] for location, why in plans.left_out.items()]
        closing.append(Section("Not planned", tables=[Table(["Location", "Why"], reasons, prose=True)]))
    closing.append(Section("Notes on the file", items=_file_notes(plans)))
    return {
        "answer": with_columns_used(overview_answer(plans), plans),
        "ranking": Table.of_filled([_ranking_row(plan, plans.full_at) for plan in plans.locations]),
        "levels": [risk_level(plan) for plan in plans.locations],
        "plans": plans.locations,
        # Each is made as it is written, since thousands of them would not fit in memory.
        "content_of": _location_content,
        "closing": closing,
    }


def overview_answer(plans: Plans) -> Answer:
    """How many locations are at each level of risk. It takes the level of the one ranked first."""
    return with_doubted_locations(_overview_answer(plans), plans)


def _overview_answer(plans: Plans) -> Answer:
    levels = [risk_level(plan) for plan in plans.locations]
    end = words.day(max(plan.lead.dates[-1] for plan in plans.locations))
    warnings = list(plans.warnings)
    if plans.left_out:
        left_out = words.counted(len(plans.left_out), "location")
        warnings.append(f"{left_out} could not be planned. The reasons are at the end.")
    ungraded = levels.count(RiskLevel.NONE)
    if ungraded == len(levels):
        headline = f"Forecasts to {end} for {words.counted(len(levels), 'location')}."
        sentence = "With no capacity to compare beds with, locations are ranked by their expected growth."
        return Answer(RiskLevel.NONE, headline, [sentence], warnings=warnings)
    if ungraded:
        warnings.append(
            f"No risk can be given for {words.counted(ungraded, 'location')}, "
            "for lack of a capacity or of bed counts."
        )
    sentence = (
        f"The risk is between {LOW_RISK:.0%} and {HIGH_RISK:.0%} at {levels.count(RiskLevel.RAISED)}, "
        f"and lower at {levels.count(RiskLevel.LOW)}. "
        "Each location is ranked by the higher of its risks, for all beds and for critical care."
    )
    limit = limit_of(Limits(full_at=plans.full_at))
    return Answer(levels[0], _overview_headline(levels, limit, end), [sentence], warnings=warnings)


def _overview_headline(levels: list[RiskLevel], limit: str, end: str) -> str:
    high = levels.count(RiskLevel.HIGH)
    if not high:
        return f"No location is more likely than not to exceed {limit} by {end}."
    verb = "is" if high == 1 else "are"
    return f"{high} of {len(levels)} locations {verb} more likely than not to exceed {limit} by {end}."


def _ranking_row(plan: LocationPlan, full_at: float) -> dict[str, str]:
    beds = plan.beds
    admissions = plan.lead if plan.lead.measure == "admissions" else None
    available = beds.limits.room(beds.dates).iloc[0] if beds and beds.breach else None
    return {
        "Location": plan.location,
        "Chance of running out": cells.chance_of_running_out(beds),
        "Likely first day": cells.likely_first_day(beds),
        "Critical-care chance": cells.chance_of_running_out(plan.critical_care),
        "Beds now": words.number(beds.now) if beds else "",
        available_header(full_at): "" if available is None else words.number(available),
        "Needed to be 90% safe": cells.beds_needed(beds) if available is None else "",
        "Extra to be 90% safe": cells.extra_beds(beds),
        "Room to make": cells.room_to_make(beds),
        "Admissions now": words.number(admissions.now) if admissions else "",
        "Admissions at the end": words.number(admissions.central.iloc[-1]) if admissions else "",
        "Counts": "In doubt" if plan.doubts else "",
        "Cautions": str(len(plan.warnings)) if plan.warnings else "",
    }
