"""A brief with its chart's source, for the page, the terminal and the workbook alike."""

from dataclasses import dataclass

from wardcast.core import words
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.decide.since.change import Change
from wardcast.report.brief import Brief, clipped
from wardcast.report.plan.brief.location import location_brief, views_of
from wardcast.report.plan.brief.region import region_brief, total_view
from wardcast.report.plan.brief.risk_lines import View


@dataclass(frozen=True)
class Front:
    """`view` and `change` are of the beds that the headline is about."""

    title: str
    brief: Brief
    view: View
    change: Change | None


def location_front(plan: LocationPlan, plans: Plans, banner: str = "") -> Front:
    """For one location, alone or among many."""
    view, _ = views_of(plan, plans)
    return Front(
        plan.location, location_brief(plan, plans, banner), view, plan.changes.get(view.outlook.measure)
    )


def front_of(plans: Plans, banner: str = "") -> Front:
    """The region's if several locations were asked for, even if only one could be planned."""
    if plans.is_of_one:
        return location_front(plans.locations[0], plans, banner)
    title = words.counted(len(plans.locations), "location")
    return Front(title, region_brief(plans, banner), total_view(plans.region.whole, plans), None)


def brief_text(plans: Plans, banner: str = "") -> str:
    """For the terminal."""
    front = front_of(plans, banner)
    headline = f"{clipped(front.title)}: {front.brief.headline}" if plans.is_of_one else front.brief.headline
    return "\n".join(filter(None, [banner, headline, *map(str, front.brief.lines)]))
