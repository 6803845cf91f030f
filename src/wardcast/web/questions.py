"""The reader's question as part of a page, and its answers as lines of the form."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from wardcast.core.declaring import declarations
from wardcast.core.errors import InputError, quoted
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import VALUES_SHOWN, Candidate, Question, as_options, joined
from wardcast.web.fields import lines
from wardcast.web.pages import render

MOST_VALUES_PLOTTED = 120
PLOT_WIDTH = 180
PLOT_HEIGHT = 44


class _Offer(NamedTuple):
    """A candidate as it is shown. `answer` has a line for each option, and `points` are its plot's."""

    label: str
    answer: str
    sample: str
    points: str


def question_html(question: Question, reword: Callable[[str], str]) -> str:
    """A group of radio buttons for each point, with the best guess chosen."""
    points = [(reword(point.text), list(map(_offer, point.candidates))) for point in question.points]
    return render("question.html", file=question.file, points=points, width=PLOT_WIDTH, height=PLOT_HEIGHT)


def answers_in(text: str) -> dict[str, Any]:
    """Lines such as "--column beds=Ward", as reading options by key."""
    by_option = {declared.option: declared for declared in declarations(ReadOptions).values()}
    answers = []
    for line in lines(text):
        option, _, value = line.partition(" ")
        if option not in by_option:
            raise InputError(f"{quoted(line)} is no option for reading a file. Remove that line.")
        answers.append({by_option[option].key: by_option[option].parsed([value])})
    return joined(answers)


def _offer(candidate: Candidate) -> _Offer:
    answer = "\n".join(" ".join(pair) for pair in as_options(candidate.answer))
    values = candidate.values[-MOST_VALUES_PLOTTED:]
    sample = ", ".join(map(quoted, candidate.examples[:VALUES_SHOWN]))
    if values:
        sample = "Latest: " + "; ".join(f"{value:,.6g}" for value in values[-VALUES_SHOWN:])
    return _Offer(candidate.label, answer, sample, _points(values))


def _points(values: Sequence[float]) -> str:
    """For an SVG line whose axis starts at zero. Empty if there are too few values to join."""
    if len(values) < 2:
        return ""
    step = PLOT_WIDTH / (len(values) - 1)
    scale = PLOT_HEIGHT / max(*values, 1)
    return " ".join(
        f"{index * step:.1f},{PLOT_HEIGHT - value * scale:.1f}" for index, value in enumerate(values)
    )
