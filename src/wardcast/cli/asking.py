"""Putting the reader's question: as a choice on a terminal, and otherwise as a command to paste."""

import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from wardcast.core.declaring import Nested
from wardcast.core.errors import InputError
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import Answer, Question, UnsettledError, as_options, joined

USUAL_READING_FILE = "reading.toml"

# Options by key.
Values = Mapping[str, Any]


def settled(work: Callable[[Values], None], values: Values, typed: Mapping[str, list[str]]) -> None:
    """Do the work, and again with the answers for as long as it has a question that can be put.

    `typed` has the words of the command line for each key that was given.
    """
    answer: Answer = {}
    while True:
        try:
            work(_with(values, answer))
            break
        except UnsettledError as error:
            if not _can_ask(values):
                raise InputError(_written(error.question, values, typed)) from error
            answer = joined([answer, _asked(error.question)])
    if answer and "save_reading" not in values:
        _offer_to_save(_with(values, answer))


def _with(values: Values, answer: Answer) -> Values:
    return {**values, **joined([{key: values[key] for key in answer if key in values}, answer])}


def _can_ask(values: Values) -> bool:
    reads_standard_input = any(str(value) == "-" for value in values.values())
    return sys.stdin.isatty() and sys.stderr.isatty() and not reads_standard_input


def _written(question: Question, values: Values, typed: Mapping[str, list[str]]) -> str:
    lines = [f"{question.file} does not settle what it means. The last few values are in brackets."]
    for point in question.points:
        lines += ["", point.text]
        for number, candidate in enumerate(point.candidates, start=1):
            lines.append(f"  {number}. {candidate}: {_for_shell(_words(candidate.answer))}")
    if question.advice:
        lines += ["", " ".join(question.advice)]

    # An option that the answer changes is written anew, since none may be given twice.
    guess = question.guess
    changed = joined([{key: values[key] for key in guess if key in typed}, guess])
    kept = [word for key, words in typed.items() if key not in guess for word in words]
    command = ["wardcast", str(click.get_current_context().info_name), *kept, *_words(changed)]
    return "\n".join(
        [*lines, "", "Our best guess is the first of each. If it is right, run:", f"  {_for_shell(command)}"]
    )


def _words(answer: Answer) -> list[str]:
    return [word for pair in as_options(answer) for word in pair]


def _for_shell(words: list[str]) -> str:
    """A header is someone else's text, so it must neither run when pasted nor garble the terminal."""
    shown = ["".join(letter if letter.isprintable() else " " for letter in word) for word in words]
    if sys.platform != "win32":
        return shlex.join(shown)
    # Windows' shells act on these even between quotation marks.
    plain = [word.translate(dict.fromkeys(map(ord, '"$`'), "?")) for word in shown]
    return " ".join(word if shlex.quote(word) == word else f'"{word}"' for word in plain)


def _asked(question: Question) -> Answer:
    click.echo(
        f"{question.file} does not settle what it means. The last few values are in brackets.", err=True
    )
    answers = []
    for point in question.points:
        click.echo(f"\n{point.text}", err=True)
        for number, candidate in enumerate(point.candidates, start=1):
            click.echo(f"  {number}. {candidate}", err=True)
        number = click.prompt("Choose", default=1, type=click.IntRange(1, len(point.candidates)), err=True)
        answers.append(point.candidates[number - 1].answer)
    return joined(answers)


def _offer_to_save(values: Values) -> None:
    if not click.confirm("Save these answers for next time?", default=True, err=True):
        return
    path = click.prompt("File", default=str(values.get("reading") or USUAL_READING_FILE), err=True)
    options = Nested(ReadOptions, ReadOptions.load).gathered(values.get("reading"), values)
    assert isinstance(options, ReadOptions)
    options.save(Path(path))
    click.echo(f"Next time, add {_for_shell(['--reading', path])}", err=True)
