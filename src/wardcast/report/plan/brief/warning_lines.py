"""Doubts and cautions, cut to their gist. The page, the workbook and standard error have them in full."""

import re
from collections.abc import Sequence

from wardcast.core import words
from wardcast.core.breach import PLANNING_SAFETY
from wardcast.decide.doubts import LEAST_CHANGE_IN_CHANCE
from wardcast.decide.plan import LocationPlan
from wardcast.report.brief import Draft, clipped

SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\"“])")
# Enough to say which counts are meant, and to leave room for the other lines at their shortest.
FEWEST_WORDS_OF_A_DOUBT = 14


def _first_sentence(text: str) -> str:
    return SENTENCE_END.split(text, maxsplit=1)[0]


def doubt_line(plan: LocationPlan) -> Draft | None:
    """What is suspect, and the answer if it is taken the other way."""
    if not plan.doubts:
        return None
    gist = _first_sentence(plan.doubts[0])
    others = f" See {len(plan.doubts) - 1} more." if len(plan.doubts) > 1 else ""
    start = clipped(gist, FEWEST_WORDS_OF_A_DOUBT)
    otherwise = _otherwise(plan)
    wordings = [start, start + otherwise, gist + otherwise] if otherwise else [start, gist]
    return Draft("Doubt", [each + others for each in wordings], is_warning=True)


def _otherwise(plan: LocationPlan) -> str:
    """The other way of taking the counts that moves the lead's answer most."""
    lead = plan.lead
    if not plan.other_ways or not lead.is_census:
        return ""
    for date in (lead.last_date_within(plan.as_of), lead.dates[-1]):
        if lead.breach is None:
            break
        chance = lead.breach.by_date[date]
        chances = {way: each.breach.by_date[date] for way, each in plan.other_ways.items() if each.breach}
        way, other = max(chances.items(), key=lambda item: abs(item[1] - chance))
        if abs(other - chance) >= LEAST_CHANGE_IN_CHANCE:
            return f" If {way}: {words.chance(other)} chance by {words.short_day(date)}."
    if lead.breach:
        return ""
    date = lead.last_date_within(plan.as_of)
    planned = lead.needed_until[PLANNING_SAFETY][date]
    amounts = {way: each.needed_until[PLANNING_SAFETY][date] for way, each in plan.other_ways.items()}
    way, beds = max(amounts.items(), key=lambda item: abs(item[1] - planned))
    return f" If {way}, plan for {words.number(beds)}."


def caution_line(warnings: Sequence[str]) -> Draft | None:
    """The first, since those on the data come before those on the method."""
    if not warnings:
        return None
    others = f" See {len(warnings) - 1} more." if len(warnings) > 1 else ""
    wordings = [f"See {len(warnings)} in the report.", _first_sentence(warnings[0]) + others]
    return Draft("Caution", wordings, is_warning=True)
