"""What an expression can give: a number or a text, either single or one for each row."""

import threading
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.expressions.tree import ExpressionError

# A number, a text, an array of numbers or of true and false, or Texts.
Value = Any


class _Words:
    """Every text seen so far, so that an array of texts can be an array of numbers."""

    def __init__(self) -> None:
        self.texts: list[str] = [""]
        self._codes = {"": 0}
        self._lock = threading.Lock()

    def code(self, text: str) -> int:
        """The text's position in `texts`, where it is added if it is new."""
        with self._lock:
            if text not in self._codes:
                self._codes[text] = len(self.texts)
                self.texts.append(text)
            return self._codes[text]


WORDS = _Words()


@dataclass(frozen=True)
class Texts:
    """A text for each row, as its code in WORDS."""

    codes: Integers

    def __getitem__(self, rows: Any) -> "Texts":
        return Texts(self.codes[rows])


class Scope(Protocol):
    """The rows that an expression is evaluated for."""

    def value(self, name: str) -> Value:
        """What the name stands for in these rows."""

    def random(self, stream: int) -> Floats | float:
        """What RAND() gives in these rows. `stream` tells one RAND() from another."""

    def among(self, rows: Integers) -> "Scope":
        """The scope of only these rows, given by their positions in this one."""


def is_text(value: Value) -> bool:
    """Whether the value is a text, or a text for each row."""
    return isinstance(value, str | Texts)


def is_single(value: Value) -> bool:
    """Whether one number or text stands for every row."""
    return not isinstance(value, Texts) and np.ndim(value) == 0


def numeric(value: Value) -> Any:
    """The value as a number or an array of them, with true as 1. Text is refused."""
    if is_text(value):
        raise ExpressionError("it has text where a number is needed")
    return value * 1.0 if np.asarray(value).dtype == bool else value


def codes_of(value: Value) -> Any:
    """A text's code in WORDS, or each row's. A number is refused."""
    if not is_text(value):
        raise ExpressionError("it has a number where text is needed")
    return value.codes if isinstance(value, Texts) else WORDS.code(value)
