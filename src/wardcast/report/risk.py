"""How a chance of running out is graded, on every page."""

from collections.abc import Iterable
from enum import StrEnum

# Below this, running out is called unlikely, and no date or shortfall is given for it.
LOW_RISK = 0.05
# From this up, running out is called likely.
HIGH_RISK = 0.5


class RiskLevel(StrEnum):
    """Sets an answer's colour, as its CSS class. `NONE` is for a page with no risk to grade."""

    HIGH = "high"
    RAISED = "raised"
    LOW = "low"
    NONE = "none"


def level_of(chances: Iterable[float]) -> RiskLevel:
    """The level of the worst of these chances."""
    worst = max(chances, default=None)
    if worst is None:
        return RiskLevel.NONE
    if worst >= HIGH_RISK:
        return RiskLevel.HIGH
    if worst >= LOW_RISK:
        return RiskLevel.RAISED
    return RiskLevel.LOW
