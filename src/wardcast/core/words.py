"""Numbers and dates as they are written for people."""

from collections.abc import Sequence
from datetime import date

FEWEST_RUNS_FOR_CHANCES = 100
FEW_RUNS = "With under 100 runs, chances and ranges are rough and may look surer than they are."


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def short_day(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b}"


def days(dates: Sequence[date], limit: int = 3) -> str:
    """The latest few dates by name, and a count of the rest."""
    names = [day(when) for when in dates[-limit:]]
    if len(dates) > limit:
        names.append(counted(len(dates) - limit, "earlier date"))
    return joined(names)


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def number(value: float) -> str:
    return f"{value:,.0f}"


def counted(value: float, noun: str) -> str:
    return f"{number(value)} {noun}{'' if round(value) == 1 else 's'}"


def chance(probability: float) -> str:
    """Never 0% or 100%: a sample of runs from an imperfect model cannot show certainty."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
