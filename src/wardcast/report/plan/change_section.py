"""What has changed since an earlier plan, cause by cause."""

from wardcast.core import words
from wardcast.core.breach import NEAR_DAYS
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.decide.since.change import Change, Reading
from wardcast.report.page import Section, Table
from wardcast.report.plan.change_sentences import cause_name
from wardcast.report.plan.wording import beds_of, span

HOW_FOUND = (
    "The earlier day was replayed, changing one thing at a time in this order. "
    "Each plan looks ahead from its own day, "
    "so the new counts’ share includes the days that have come into view."
)
NOT_REPLAYED = "That day cannot be replayed from these counts, so the cause of the change is not known."


def change_sections(plan: LocationPlan) -> list[Section]:
    """One for each measure that the earlier plan had too."""
    return [_section(plan, plan.outlooks[measure], change) for measure, change in plan.changes.items()]


def _section(plan: LocationPlan, outlook: Outlook, change: Change) -> Section:
    title = f"{beds_of(outlook).capitalize()} since {words.day(change.since)}"
    paragraphs = _how_it_did(outlook, change)
    if change.before is None or outlook.breach is None:
        return Section(title, [*paragraphs, "Chances can be compared only if both plans have a capacity."])
    paragraphs.append(HOW_FOUND if change.steps else NOT_REPLAYED)
    windows = (NEAR_DAYS, None)
    today = Reading(plan.as_of, outlook.breach.by_date)
    rows = [
        [
            f"On {words.short_day(change.since)}",
            *(words.chance(change.before.within(days)) for days in windows),
        ]
    ]
    moves = [change.moves(days) for days in windows]
    for cause in moves[0]:
        if any(round(100 * each[cause]) for each in moves):
            rows.append(
                [words.capitalised(cause_name(cause, change)), *(points(each[cause]) for each in moves)]
            )
    rows.append(["Now", *(words.chance(today.within(days)) for days in windows)])
    headers = ["Chance of running out", "Within two weeks", "Within the horizon"]
    return Section(title, paragraphs, tables=[Table(headers, rows, wrapped=True)])


def points(move: float) -> str:
    """A change in a chance, as in "+12 points"."""
    whole = round(100 * move)
    return f"{signed(whole)} {'point' if abs(whole) == 1 else 'points'}"


def signed(number: float) -> str:
    """As in +12, −3 or 0."""
    return f"{number:+,.0f}".replace("-", "−") if round(number) else "0"


def _how_it_did(outlook: Outlook, change: Change) -> list[str]:
    today = outlook.dates[0]
    if change.quantiles is None or today not in change.quantiles.index[1:] or not outlook.now_is_counted:
        return []
    then = change.quantiles
    return [
        f"For {words.day(today)} that plan expected {words.number(then[MEDIAN][today])} "
        f"(90% range {span(then[LOW_90][today], then[HIGH_90][today])}). "
        f"The count is {words.number(outlook.now)}."
    ]
