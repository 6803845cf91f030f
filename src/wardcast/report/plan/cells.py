"""An outlook's figures as cells, for tables that set plans side by side.

A cell is empty where there is no such outlook, or no capacity, so that `Table.of_filled` can drop its column.
"""

from wardcast.core import words
from wardcast.core.breach import PLANNING_SAFETY
from wardcast.decide.outlook import Outlook
from wardcast.report.plan.answer import notable_shortage


def chance_of_running_out(outlook: Outlook | None) -> str:
    """On any date of the forecast."""
    if not (outlook and outlook.breach):
        return ""
    if outlook.already_over:
        return "already over"
    return words.chance(outlook.breach.probability)


def likely_first_day(outlook: Outlook | None) -> str:
    """Empty too where running out is unlikely."""
    shortage = notable_shortage(outlook) if outlook else None
    return words.short_day(shortage.first_date) if shortage else ""


def beds_needed(outlook: Outlook | None) -> str:
    """To be 90% safe, with other patients' beds included."""
    return words.number(outlook.needed[PLANNING_SAFETY]) if outlook else ""


def extra_beds(outlook: Outlook | None) -> str:
    """To open beyond capacity, to be 90% safe."""
    if not (outlook and outlook.breach):
        return ""
    return words.number(outlook.breach.extra_beds[PLANNING_SAFETY])


def room_to_make(outlook: Outlook | None) -> str:
    """The other patients who give way, at the most, in the central forecast."""
    if not (outlook and outlook.room_to_make):
        return ""
    return words.number(outlook.room_to_make.central.max())
