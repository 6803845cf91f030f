"""One location's brief."""

from dataclasses import replace

from wardcast.core import words
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.report.brief import Brief, clipped, fitted, optional
from wardcast.report.plan.answer import CHECK_FIRST
from wardcast.report.plan.brief.change_line import change_line
from wardcast.report.plan.brief.risk_lines import View, headline, later_line, now_line, other_beds_line
from wardcast.report.plan.brief.today_line import today_line
from wardcast.report.plan.brief.warning_lines import caution_line, doubt_line
from wardcast.report.risk import LOW_RISK, RiskLevel, level_of

# The page heads the brief with two words, such as "raised risk", where the terminal has the name.
WORDS_OF_THE_LEVEL = "raised risk"
NO_CAPACITY = "No capacity was given, so the chance of running out is unknown."


def view_of(outlook: Outlook, plan: LocationPlan, plans: Plans) -> View:
    """With four weeks of the advice's chances, so that a short horizon hides no late risk."""
    view = View(outlook, plan.as_of, plans.options.horizon_days)
    if plan.advice is None or outlook.measure not in plan.advice.prospects:
        return view
    return replace(
        view, whole_length=plan.advice.prospects[outlook.measure].chance_without[: plan.advice.period_end]
    )


def views_of(plan: LocationPlan, plans: Plans) -> tuple[View, View | None]:
    """The kind of bed that leads, and any other. Critical care leads if it is the more at risk."""
    lead = view_of(plan.lead, plan, plans)
    critical = plan.critical_care
    if critical is None or critical is plan.lead or critical.breach is None:
        return lead, None
    second = view_of(critical, plan, plans)
    chance = second.near_chance or 0
    if lead.near_chance is None or (chance >= LOW_RISK and chance > lead.near_chance):
        return second, lead
    return lead, second


def level_for(views: list[View], needs_attention: bool, has_doubts: bool) -> RiskLevel:
    """By the first two weeks. A later risk or a decision raises a low one, and a doubt withholds it."""
    level = level_of(view.near_chance for view in views if view.near_chance is not None)
    if level is not RiskLevel.LOW:
        return level
    if needs_attention or any(view.is_ever_at_risk for view in views):
        return RiskLevel.RAISED
    return RiskLevel.NONE if has_doubts else level


def level_of_location(plan: LocationPlan, plans: Plans) -> RiskLevel:
    """That of its brief."""
    must_act = plan.advice is not None and plan.advice.act_by is not None
    return level_for([view for view in views_of(plan, plans) if view], must_act, bool(plan.doubts))


def location_brief(plan: LocationPlan, plans: Plans, banner: str = "") -> Brief:
    """Short enough to be printed after the banner and the location's name."""
    view, other = views_of(plan, plans)
    title = words.capitalised(headline(view))
    if view.outlook.is_census and plan.lacks_capacity:
        title = f"{NO_CAPACITY} {title}"
    if plan.doubts:
        title = f"{CHECK_FIRST} {title}"
    doubt = doubt_line(plan)
    today = today_line(plan)
    now = now_line(view.outlook, with_trend=plans.since is None)
    second = other_beds_line(other, "Critical care" if view.outlook is plan.lead else "All beds")
    later = later_line(view, other)
    change = change_line(view, plan.changes.get(view.outlook.measure), plans.since)
    caution = caution_line(plan.warnings)
    name = max(clipped(plan.location), WORDS_OF_THE_LEVEL, key=lambda text: len(text.split()))
    lines = fitted(
        shown=[doubt, today, now, change, second, later, caution],
        by_importance=[doubt, today, optional(now), optional(caution), optional(change), second, later],
        beside=f"{banner} {name} {title}",
    )
    return Brief(level_of_location(plan, plans), title, lines)
