"""What is asked when a file cannot settle its own meaning. No numerical imports: `cli` reads this."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wardcast.core.errors import InputError, quoted

VALUES_SHOWN = 5
LONGEST_OPTION_SHOWN = 300

# Reading options by their keys, as in {"column": {"beds": "Ward"}, "trust": ["beds"]}.
Answer = Mapping[str, Any]


@dataclass(frozen=True)
class Candidate:
    """One way to settle a point.

    label: what it takes the file to mean.
    values: the counts that it would use, oldest first, if it is a column of counts.
    examples: otherwise, a few of its cells.
    """

    label: str
    answer: Answer
    values: Sequence[float] = ()
    examples: Sequence[str] = ()

    def __str__(self) -> str:
        shown = [f"{value:.10g}" for value in self.values[-VALUES_SHOWN:]]
        shown += map(quoted, self.examples[:VALUES_SHOWN])
        return f"{self.label} ({', '.join(shown)})" if shown else self.label


@dataclass(frozen=True)
class Point:
    """One thing to settle. The first candidate is the best guess. `measure` is the one that it is about."""

    text: str
    candidates: Sequence[Candidate]
    measure: str | None = None


@dataclass(frozen=True)
class Question:
    """Every point that a file leaves open. `advice` is on what else to do, if no candidate is right."""

    file: str
    points: Sequence[Point]
    advice: Sequence[str] = field(default_factory=tuple)

    @property
    def guess(self) -> Answer:
        """The best guess at every point."""
        return joined(point.candidates[0].answer for point in self.points)

    def __str__(self) -> str:
        asked = [f"{point.text} {'; or '.join(map(str, point.candidates))}." for point in self.points]
        options = " ".join(
            f"{option} {value if value.isalnum() else quoted(value, LONGEST_OPTION_SHOWN)}"
            for option, value in as_options(self.guess)
        )
        return " ".join([f"{self.file}:", *asked, f"Our best guess is {options}.", *self.advice])


class UnsettledError(InputError):
    """Carries a question, which a terminal or a form can put to the user. Its message is one line."""

    def __init__(self, question: Question, setting: str | None = None) -> None:
        super().__init__(question, setting=setting)
        self.question = question


def asking(file: str, text: str, *candidates: Candidate, setting: str) -> UnsettledError:
    """The error for a question with one point."""
    return UnsettledError(Question(file, [Point(text, candidates)]), setting)


def joined(answers: Iterable[Answer]) -> dict[str, Any]:
    """All of these together. Where two disagree, the later stands."""
    whole: dict[str, Any] = {}
    for answer in answers:
        for key, value in answer.items():
            if isinstance(value, Mapping):
                whole[key] = {**whole.get(key, {}), **value}
            elif isinstance(value, list | tuple):
                whole[key] = list(dict.fromkeys([*whole.get(key, ()), *value]))
            else:
                whole[key] = value
    return whole


def as_options(answer: Answer) -> list[tuple[str, str]]:
    """Each option as it is typed, with its value."""
    options = []
    for key, value in answer.items():
        if isinstance(value, Mapping):
            texts = [f"{name}={each}" for name, each in value.items()]
        else:
            texts = [value] if isinstance(value, str) else list(value)
        options += [(f"--{key.replace('_', '-')}", text) for text in texts]
    return options
