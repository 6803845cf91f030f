"""Asking once: reading on with the best guess at each open point, so as to find all the others."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from wardcast.core.declaring import declarations
from wardcast.core.errors import InputError, setting_at_fault
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import Answer, Point, Question, UnsettledError, joined
from wardcast.counts.tidying.findings import Findings

# Each attempt reads the whole table again.
MOST_ATTEMPTS = 8


class Reading(NamedTuple):
    """The tidy table, with its locations as categories, and how it was reached."""

    layout: Layout
    table: pd.DataFrame
    findings: Findings


def asking_once(attempt: Callable[[ReadOptions], Reading], options: ReadOptions) -> Reading:
    """What `attempt` gives. If it has a question, that is raised with every other that would follow it."""
    try:
        return attempt(options)
    except UnsettledError as error:
        first = error
    points = list(first.question.points)
    advice = list(first.question.advice)
    for _ in range(MOST_ATTEMPTS):
        later: list[Point] = []
        doubted: list[str | None] = []
        try:
            reading = attempt(answered(options, Question("", points).guess))
            doubted += [doubt.measure for doubt in reading.findings.doubts if not doubt.known_from]
        except UnsettledError as error:
            later = [point for point in error.question.points if point not in points]
            doubted += [point.measure for point in later]
            advice += error.question.advice
        except InputError:
            break
        if not _withdraw_guess(points, doubted):
            if not later:
                break
            points += later
    question = Question(first.question.file, points, list(dict.fromkeys(advice)))
    raise UnsettledError(question, setting_at_fault(first))


def _withdraw_guess(points: list[Point], doubted: Iterable[str | None]) -> bool:
    """Take a column that was guessed, and then doubted, off its point's list. Says whether there was one."""
    for measure in filter(None, doubted):
        for index, point in enumerate(points):
            guess, *others = point.candidates
            if point.measure == measure and others and guess.answer.get("column", {}).get(measure):
                points[index] = replace(point, candidates=others)
                return True
    return False


def answered(options: ReadOptions, answer: Answer) -> ReadOptions:
    """The options with this answer added."""
    names = {declared.key: name for name, declared in declarations(ReadOptions).items()}
    values = joined([{key: getattr(options, names[key]) for key in answer}, answer])
    return replace(options, **{names[key]: value for key, value in values.items()})
