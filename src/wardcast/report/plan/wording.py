"""What a plan calls a measure's beds, its patients, and running out."""

from wardcast.core import words
from wardcast.core.measures import WHOLE_CENSUSES, label, measure_and_disease
from wardcast.decide.capacity import Limits
from wardcast.decide.makeup import OTHERS
from wardcast.decide.outlook import Outlook


def beds_of(outlook: Outlook) -> str:
    """Such as "critical-care beds", whoever fills them."""
    return label(WHOLE_CENSUSES.get(outlook.measure, outlook.measure))


def disease_of(outlook: Outlook) -> str:
    """Whose patients they are: "this disease", or "these diseases" where there are several."""
    if outlook.makeup and len(outlook.makeup.ahead.columns.difference([OTHERS])) > 1:
        return "these diseases"
    return "this disease"


def part_name(part: str) -> str:
    """For a column of a `Makeup`. A disease keeps the user's spelling."""
    if part == OTHERS:
        return "Other patients"
    return measure_and_disease(part)[1] or "With the disease"


def limit_of(limits: Limits) -> str:
    """What must not be exceeded: "capacity", or "90% of capacity"."""
    return "capacity" if limits.full_at == 1 else f"{limits.full_percent} of capacity"


def span(low: float, high: float) -> str:
    """As in 1,200–1,350."""
    return f"{words.number(low)}–{words.number(high)}"


def axis_title(outlook: Outlook, step_days: int) -> str:
    """What a chart of this measure counts. `step_days` is the days between counts."""
    if not outlook.is_census:
        return "Admissions a day" if step_days == 1 else "Admissions a week"
    patients = "all patients" if outlook.is_whole else f"patients with {disease_of(outlook)}"
    return f"{beds_of(outlook).capitalize()} filled by {patients}"
