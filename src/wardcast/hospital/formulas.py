"""Evaluating an expression for many patients, runs or days at once."""

import threading
import zlib
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.hospital.functions import FUNCTIONS
from wardcast.hospital.parsing import FormulaError, Node, parse

ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
LONGEST_TEXT = 255


class _Words:
    """Every text seen so far, so that an array of texts can be an array of numbers."""

    def __init__(self) -> None:
        self.texts: list[str] = [""]
        self._codes, self._lock = {"": 0}, threading.Lock()

    def code(self, text: str) -> int:
        with self._lock:
            if text not in self._codes:
                self._codes[text] = len(self.texts)
                self.texts.append(text)
            return self._codes[text]


WORDS = _Words()


@dataclass(frozen=True)
class Texts:
    codes: Integers

    def __getitem__(self, rows: Any) -> "Texts":
        return Texts(self.codes[rows])


# A number, a text, an array of numbers or of true and false, or Texts.
Value = Any


class Scope(Protocol):
    """The rows that an expression is evaluated for."""

    def value(self, name: str) -> Value: ...
    def random(self, stream: int) -> Floats | float: ...
    def among(self, rows: Integers) -> "Scope": ...


def is_text(value: Value) -> bool:
    return isinstance(value, str | Texts)


def is_single(value: Value) -> bool:
    return not isinstance(value, Texts) and np.ndim(value) == 0


def numeric(value: Value) -> Any:
    if is_text(value):
        raise FormulaError("it has text where a number is needed")
    return value * 1.0 if np.asarray(value).dtype == bool else value


def codes_of(value: Value) -> Any:
    if not is_text(value):
        raise FormulaError("it has a number where text is needed")
    return value.codes if isinstance(value, Texts) else WORDS.code(value)


@dataclass(frozen=True)
class Formula:
    """`place` names its sheet and row. `purpose` names its random numbers, so moving a row keeps them."""

    text: str
    place: str
    purpose: str = ""

    def refusal(self, problem: object) -> InputError:
        return InputError(
            f"{self.place}: in {quoted(self.text, 120)}, "
            f"{str(problem).rstrip('.?')}{'?' if 'Did you' in str(problem) else '.'}"
        )

    def checked(self, known: set[str]) -> Node:
        try:
            tree = parse(self.text)
        except FormulaError as error:
            raise self.refusal(error) from error
        for node in tree.walk():
            name = str(node.value)
            if node.kind == "name" and name not in known:
                raise self.refusal(
                    f"the name {quoted(name)} is unknown here. {suggestion(name, sorted(known))}"
                )
            if node.kind == "call" and name not in FUNCTIONS:
                raise self.refusal(
                    f"the function {name.upper()} is unknown. {suggestion(name, map(str.upper, FUNCTIONS))}"
                )
            if node.kind == "call" and not FUNCTIONS[name].fewest <= len(node.parts) <= FUNCTIONS[name].most:
                raise self.refusal(f"{name.upper()} cannot take {len(node.parts)} values")
        return tree

    def evaluate(self, scope: Scope) -> Value:
        try:
            with np.errstate(all="ignore"):
                return _evaluate(parse(self.text), scope, zlib.crc32(self.purpose.encode()))
        except FormulaError as error:
            raise self.refusal(error) from error


def _evaluate(node: Node, scope: Scope, stream: int) -> Value:
    """Each node has its own `stream`, so that two RAND() in one expression differ."""
    if node.kind in ("number", "text"):
        return np.float64(node.value) if node.kind == "number" else node.value
    name = str(node.value)
    if node.kind == "name":
        return scope.value(name)
    if name in ("rand", "na"):
        return scope.random(stream) if name == "rand" else np.float64(np.nan)
    streams = [(stream * 1_000_003 + index + 1) % 2**61 for index in range(len(node.parts))]
    if name in ("if", "choose"):
        return _branch(node, scope, streams)
    values = [_evaluate(part, scope, each) for part, each in zip(node.parts, streams, strict=True)]
    if name == "&":
        return _joined(*values)
    if name in COMPARISONS:
        return COMPARISONS[name](*(_ranks(*values) if any(map(is_text, values)) else values))
    if name not in ("and", "or", "not"):
        values = [
            each if name == "stay.inv" and index == 4 else numeric(each) for index, each in enumerate(values)
        ]
    elif any(map(is_text, values)):
        raise FormulaError("it has text where true or false is needed")
    if name in ("/", "mod") and np.any(values[1] == 0):
        raise FormulaError("there is a division by zero")
    apply = ARITHMETIC.get(name) or FUNCTIONS[name].apply
    assert apply is not None
    result = apply(*values)
    # NA() passes through. Any other NaN is what Excel shows as #NUM!.
    if (
        name not in "+-/"
        and np.isnan(result).any()
        and not any(np.isnan(each).any() for each in values if not is_text(each))
    ):
        raise FormulaError(f"{name.upper()} was given a number outside its range")
    return result


def _branch(node: Node, scope: Scope, streams: list[int]) -> Value:
    """IF and CHOOSE. As in Excel, an option is evaluated only for the rows that take it."""
    test, options = _evaluate(node.parts[0], scope, streams[0]), node.parts[1:]
    if node.value == "if":
        options = (*options, Node("number", 0.0))[:2]
        taken = np.asarray(test if np.asarray(test).dtype == bool else numeric(test) != 0)
        masks = [taken, ~taken]
    else:
        number = np.floor(numeric(test))
        if not np.all((number >= 1) & (number <= len(options))):
            raise FormulaError(f"CHOOSE needs a number from 1 to {len(options)}")
        masks = [np.asarray(number == index + 1) for index in range(len(options))]
    parts = []
    for mask, option, stream in zip(masks, options, [*streams[1:], 0], strict=False):
        if mask.all():
            return _evaluate(option, scope, stream)
        if mask.any():
            rows = np.flatnonzero(mask)
            parts.append((rows, _evaluate(option, scope.among(rows), stream)))
    as_text = is_text(parts[0][1])
    merged = np.empty(len(masks[0]), np.int64 if as_text else float)
    for rows, value in parts:
        merged[rows] = codes_of(value) if as_text else numeric(value)
    return Texts(merged.astype(np.int64)) if as_text else merged


def _distinct(value: Value) -> tuple[list[str], Any]:
    """The different texts that a value shows, and which of them each row has."""
    if isinstance(value, str):
        return [value], 0
    found, which = np.unique(value.codes if isinstance(value, Texts) else value, return_inverse=True)
    if isinstance(value, Texts):
        return [WORDS.texts[code] for code in found], which
    if len(found) > 1000:
        raise FormulaError("& would make over 1,000 different texts. Round the number first")
    return [str(each).upper() if found.dtype == bool else f"{each:.15g}" for each in found], which.reshape(
        np.shape(value)
    )


def _joined(left: Value, right: Value) -> Value:
    (firsts, first), (seconds, second) = _distinct(left), _distinct(right)
    if max(map(len, firsts)) + max(map(len, seconds)) > LONGEST_TEXT or len(firsts) * len(seconds) > 10_000:
        raise FormulaError(f"& would make too many texts, or one over {LONGEST_TEXT} characters long")
    codes = np.array([[WORDS.code(one + other) for other in seconds] for one in firsts])[first, second]
    return WORDS.texts[int(codes)] if codes.ndim == 0 else Texts(codes)


def _ranks(*values: Value) -> list[Any]:
    """Numbers that order as Excel orders these values: text by letter whatever its case, and after any
    number.
    """
    shown = [_distinct(each) if is_text(each) else None for each in values]
    order = sorted({text.casefold() for each in shown if each for text in each[0]})
    return [
        np.array([order.index(text.casefold()) for text in each[0]])[each[1]]
        if each
        else np.full(np.shape(value), -1)
        for each, value in zip(shown, values, strict=True)
    ]
