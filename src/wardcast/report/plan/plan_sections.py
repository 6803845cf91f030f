"""The chapters of one location's plan, and the order of their sections."""

from dataclasses import replace

from wardcast.core import words
from wardcast.decide.plan import LocationPlan
from wardcast.report.flow.basis_sections import basis_sections
from wardcast.report.flow.result_sections import needs_sections
from wardcast.report.page import Section, Table
from wardcast.report.plan.outlook_sections import beds_needed_section, forecast_section
from wardcast.report.plan.timing_sections import timing_sections
from wardcast.report.plan.track_record_section import track_record_section


def sections_for(plan: LocationPlan) -> list[Section]:
    """What is coming, what it takes, when to act, and why to trust it."""
    return [
        *_chapter("What is coming", _what_is_coming(plan)),
        *_chapter("What it takes", _what_it_takes(plan)),
        *_chapter("What to decide", _what_to_decide(plan)),
        *_chapter("Why to trust it", _why_to_trust_it(plan)),
    ]


def _chapter(title: str, sections: list[Section]) -> list[Section]:
    """A chapter's first section carries its title, so an empty chapter is not shown."""
    if not sections:
        return []
    first, *rest = sections
    return [replace(first, chapter=title), *rest]


def _what_is_coming(plan: LocationPlan) -> list[Section]:
    return [forecast_section(outlook, plan.step_days) for outlook in plan.outlooks.values()]


def _what_it_takes(plan: LocationPlan) -> list[Section]:
    censuses = [outlook for outlook in plan.outlooks.values() if outlook.measure != "admissions"]
    sections = [beds_needed_section(outlook) for outlook in censuses]
    if plan.needs:
        sections += needs_sections(plan.needs)
    return sections


def _what_to_decide(plan: LocationPlan) -> list[Section]:
    return timing_sections(plan.timing, plan.outlooks["beds"]) if plan.timing else []


def _why_to_trust_it(plan: LocationPlan) -> list[Section]:
    rows = [[each.topic, each.value, words.capitalised(each.source)] for each in plan.assumptions]
    assumptions = Table(["Topic", "Assumed", "Source"], rows, prose=True)
    sections = [track_record_section(plan), Section("Assumptions", tables=[assumptions])]
    if plan.needs:
        sections += basis_sections(plan.needs)
    return sections
