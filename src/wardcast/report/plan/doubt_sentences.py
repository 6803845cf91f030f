"""Leading an answer with its doubts, and closing it with the columns that it rests on."""

from collections.abc import Sequence
from dataclasses import replace

from wardcast.core.errors import listed
from wardcast.decide.plan import Plans
from wardcast.report.page import Answer
from wardcast.report.risk import RiskLevel

CHECK_FIRST = "Check the counts first."


def with_doubts(answer: Answer, doubts: Sequence[str]) -> Answer:
    """For one location."""
    if not doubts:
        return answer
    return replace(_not_all_clear(answer, doubts), headline=f"{CHECK_FIRST} {answer.headline}")


def with_doubted_locations(answer: Answer, plans: Plans) -> Answer:
    """For the overview of many."""
    doubted = [plan.location for plan in plans.locations if plan.doubts]
    if not doubted:
        return answer
    return _not_all_clear(answer, [f"The answer could turn on a fault in the counts at {listed(doubted)}."])


def with_columns_used(answer: Answer, plans: Plans) -> Answer:
    """So that a wrong column is seen beside the numbers that came from it."""
    return replace(answer, sentences=[*answer.sentences, plans.counts.columns_used])


def _not_all_clear(answer: Answer, doubts: Sequence[str]) -> Answer:
    level = RiskLevel.NONE if answer.level is RiskLevel.LOW else answer.level
    return replace(answer, level=level, doubts=list(doubts))
