"""Numbers and dates as they are written for people."""

from collections.abc import Sequence
from datetime import date

FEWEST_RUNS_FOR_CHANCES = 100
# Chances are written to the nearest percent, and in words beyond these.
SMALLEST_CHANCE = 0.01
LARGEST_CHANCE = 0.99
FEW_RUNS = "With under 100 runs, chances and ranges are rough and may look surer than they are."


def day(when: date) -> str:
    """As in 4 January 2027."""
    return f"{when.day} {when:%B %Y}"


def short_day(when: date) -> str:
    """As in Mon 4 Jan."""
    return f"{when:%a} {when.day} {when:%b}"


def days(dates: Sequence[date], limit: int = 3) -> str:
    """The latest few dates by name, and a count of the rest."""
    names = [day(when) for when in dates[-limit:]]
    if len(dates) > limit:
        names.append(counted(len(dates) - limit, "earlier date"))
    return joined(names)


def joined(parts: Sequence[str]) -> str:
    """As in a, b and c. There must be at least one part."""
    *earlier, last = parts
    return " and ".join(filter(None, [", ".join(earlier), last]))


def number(value: float) -> str:
    """To the nearest whole number, as in 1,250."""
    return f"{value:,.0f}"


def counted(value: float, noun: str) -> str:
    """As in 1 bed, or 1,250 beds. The noun's plural must end in a plain s."""
    ending = "" if round(value) == 1 else "s"
    return f"{number(value)} {noun}{ending}"


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it keeps the later ones, as in "COVID-19"."""
    return text[:1].upper() + text[1:]


def chance(probability: float) -> str:
    """Never 0% or 100%: a sample of runs from an imperfect model cannot show certainty."""
    if probability < SMALLEST_CHANCE:
        return "under 1%"
    if probability > LARGEST_CHANCE:
        return "over 99%"
    return f"{probability:.0%}"
