"""The brief that tops a plan: a headline and a few labelled lines, within a fixed number of words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wardcast.report.risk import RiskLevel

# About half a minute's reading.
MOST_WORDS = 90
# A name from the user is cut to this, so that it cannot crowd out the answer.
MOST_WORDS_IN_A_NAME = 6


@dataclass(frozen=True)
class Line:
    """A warning is marked out on the page."""

    label: str
    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return f"{self.label}: {self.text}"


@dataclass(frozen=True)
class Brief:
    """What a bed manager reads each morning."""

    level: RiskLevel
    headline: str
    lines: list[Line]


@dataclass(frozen=True)
class Draft:
    """The ways to write one line, shortest first. An empty wording leaves the line out."""

    label: str
    wordings: Sequence[str]
    is_warning: bool = False
    is_optional: bool = False


def clipped(text: str, most_words: int = MOST_WORDS_IN_A_NAME) -> str:
    """Its first words, on one line."""
    parts = text.split()
    ending = "…" if len(parts) > most_words else ""
    return " ".join(parts[:most_words]) + ending


def fitted(shown: Sequence[Draft | None], by_importance: Sequence[Draft | None], beside: str) -> list[Line]:
    """The lines, each as full as the limit allows once the text `beside` them is counted.

    All start at their shortest, and take turns to grow. If even that is too long, the least important of the
    optional ones go. Both sequences hold the same drafts.
    """

    def fits(texts: dict[str, str]) -> bool:
        lines = [f"{label} {text}" for label, text in texts.items() if text]
        return len(" ".join([beside, *lines]).split()) <= MOST_WORDS

    drafts = [draft for draft in by_importance if draft]
    chosen = {draft.label: draft.wordings[0] for draft in drafts}
    for draft in reversed(drafts):
        if draft.is_optional and not fits(chosen):
            chosen[draft.label] = ""
    for turn in range(1, max((len(draft.wordings) for draft in drafts), default=0)):
        for draft in drafts:
            if turn < len(draft.wordings) and fits(chosen | {draft.label: draft.wordings[turn]}):
                chosen[draft.label] = draft.wordings[turn]
    return [
        Line(each.label, chosen[each.label], each.is_warning) for each in shown if each and chosen[each.label]
    ]


def optional(draft: Draft | None) -> Draft | None:
    """The same, but left out sooner than let the brief run over."""
    return draft and replace(draft, is_optional=True)
