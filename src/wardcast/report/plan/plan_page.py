"""report.html: one location's brief with the rest folded below it, or a region's with each one's plan."""

from collections.abc import Sequence
from functools import partial

from wardcast.core import words
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.report.page import Fold, Page, Section, Table
from wardcast.report.plan.answer import answer_for
from wardcast.report.plan.brief.chart import brief_chart
from wardcast.report.plan.brief.front import Front, front_of, location_front
from wardcast.report.plan.brief.region import region_warnings
from wardcast.report.plan.overview import listing, totals_section
from wardcast.report.plan.plan_sections import folds_for

KIND = "Bed plan"


def plan_page(plans: Plans, banner: str = "") -> Page:
    """The overview if several locations were asked for, even if only one could be planned."""
    front = front_of(plans, banner)
    if plans.is_of_one:
        content = _location_content(plans.locations[0], plans, front, _file_notes(plans))
        return Page(KIND, front.title, subtitle_of(plans), content, "plan.html", banner)
    return Page(
        KIND, front.title, subtitle_of(plans), _overview_content(plans, front), "overview.html", banner
    )


def subtitle_of(plans: Plans) -> str:
    """The plan's day and its horizon."""
    return f"As of {words.day(plans.as_of)}, looking {words.counted(plans.options.horizon_days, 'day')} ahead"


def _file_notes(plans: Plans) -> list[str]:
    counts = plans.counts
    readings = "; ".join(counts.readings).replace(": from", " from")
    return [*counts.notes, f"How {counts.name} was read: {readings}."]


def _front_content(front: Front, plans: Plans) -> dict[str, object]:
    """The columns are named under the chart, so that a wrong one is seen beside its numbers."""
    return {
        "brief": front.brief,
        "chart": brief_chart(front.view, front.change),
        "source": plans.counts.columns_used,
    }


def _location_content(
    plan: LocationPlan, plans: Plans, front: Front | None = None, file_notes: Sequence[str] = ()
) -> dict[str, object]:
    answer = answer_for(plan)
    folds = []
    if plan.doubts or plan.warnings:
        counts = {"doubt": len(plan.doubts), "caution": len(plan.warnings)}
        title = words.joined([words.counted(count, noun) for noun, count in counts.items() if count])
        folds.append(Fold(title, [Section("", items=[*plan.doubts, *plan.warnings])]))
    folds.append(Fold("The answer in full", [Section("", [answer.headline, *answer.sentences])]))
    folds += folds_for(plan)
    notes = [*plan.notes, *file_notes]
    if notes:
        folds.append(Fold("Notes on the data", [Section("", items=notes)]))
    return _front_content(front or location_front(plan, plans), plans) | {"folds": folds}


def _overview_content(plans: Plans, front: Front) -> dict[str, object]:
    folds = []
    if warnings := region_warnings(plans):
        folds.append(Fold(words.counted(len(warnings), "caution"), [Section("", items=warnings)]))
    if plans.left_out:
        reasons = [[location, why] for location, why in plans.left_out.items()]
        folds.append(
            Fold("Not planned", [Section("", tables=[Table(["Location", "Why"], reasons, prose=True)])])
        )
    folds.append(Fold("Notes on the file", [Section("", items=_file_notes(plans))]))
    return _front_content(front, plans) | {
        "totals": totals_section(plans),
        "listing": listing(plans),
        "plans": plans.locations,
        # Each is made as it is written, since thousands of them would not fit in memory.
        "content_of": partial(_location_content, plans=plans),
        "folds": folds,
    }
