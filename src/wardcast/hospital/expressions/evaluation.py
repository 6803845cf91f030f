"""The value of an expression's tree, by Excel's rules, for every row of a scope."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wardcast.core.arrays import Flags, Integers
from wardcast.core.expressions.tree import ARITHMETIC, ExpressionError, Kind, Node
from wardcast.hospital.expressions.functions import FUNCTIONS
from wardcast.hospital.expressions.texts import joined, ranks
from wardcast.hospital.expressions.values import Scope, Texts, Value, codes_of, is_text, numeric

COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
# What IF gives when it has no third value.
FALSE = Node(Kind.NUMBER, 0.0)
# Which of the values of STAY.INV is the family's name. No other function takes text.
FAMILY_POSITION = 4
# A part's stream is a polynomial hash of the path to it. Changing these changes every patient's draws.
STREAM_MULTIPLIER = 1_000_003
STREAM_MODULUS = 2**61


def evaluate(node: Node, scope: Scope, stream: int) -> Value:
    """The node's value. Each node has its own `stream`, so that two RAND() in one expression differ."""
    # The parser's limit on depth allows two frames for each level, so this and `_branch` recurse directly.
    if node.kind is Kind.NAME:
        return scope.value(str(node.value))
    if node.kind is Kind.NUMBER:
        return np.float64(node.value)
    if node.kind is Kind.TEXT:
        return node.value
    name = str(node.value)
    if name == "rand":
        return scope.random(stream)
    if name == "na":
        return np.float64(np.nan)
    if name in ("if", "choose"):
        return _branch(node, scope, stream)
    values = [evaluate(part, scope, _part_stream(stream, index)) for index, part in enumerate(node.parts)]
    if name == "&":
        return joined(*values)
    if name in COMPARISONS:
        comparable = ranks(*values) if any(map(is_text, values)) else values
        return COMPARISONS[name](*comparable)
    return _calculate(name, _arguments(name, values))


def _part_stream(stream: int, index: int) -> int:
    return (stream * STREAM_MULTIPLIER + index + 1) % STREAM_MODULUS


def _arguments(name: str, values: list[Value]) -> list[Value]:
    """The values in the form that the operator or function takes."""
    if name in ("and", "or", "not"):
        if any(map(is_text, values)):
            raise ExpressionError("it has text where true or false is needed")
        return values
    if name == "stay.inv":
        return [*map(numeric, values[:FAMILY_POSITION]), *values[FAMILY_POSITION:]]
    return [numeric(value) for value in values]


def _calculate(name: str, arguments: list[Value]) -> Value:
    if name in ("/", "mod") and np.any(arguments[1] == 0):
        raise ExpressionError("there is a division by zero")
    apply: Callable[..., Any] | None = ARITHMETIC.get(name) or FUNCTIONS[name].apply
    assert apply is not None
    result = apply(*arguments)
    # NA() passes through. Any other NaN is what Excel shows as #NUM!.
    if name not in ("+", "-", "/") and np.isnan(result).any():
        was_given_na = any(np.isnan(each).any() for each in arguments if not is_text(each))
        if not was_given_na:
            raise ExpressionError(f"{name.upper()} was given a number outside its range")
    return result


def _branch(node: Node, scope: Scope, stream: int) -> Value:
    """IF and CHOOSE. As in Excel, an option is evaluated only for the rows that take it."""
    test = evaluate(node.parts[0], scope, _part_stream(stream, 0))
    options = node.parts[1:]
    if node.value == "if":
        options = (*options, FALSE)[:2]
        takers = _takers_of_if(test)
    else:
        takers = _takers_of_choose(test, len(options))
    pieces = []
    for index, (takes, option) in enumerate(zip(takers, options, strict=True), 1):
        if takes.all():
            return evaluate(option, scope, _part_stream(stream, index))
        if takes.any():
            rows = np.flatnonzero(takes)
            pieces.append((rows, evaluate(option, scope.among(rows), _part_stream(stream, index))))
    return _merged(pieces, len(takers[0]))


def _takers_of_if(test: Value) -> list[Flags]:
    """For each option, whether each row takes it."""
    is_true = np.asarray(test if np.asarray(test).dtype == bool else numeric(test) != 0)
    return [is_true, ~is_true]


def _takers_of_choose(test: Value, options: int) -> list[Flags]:
    chosen = np.floor(numeric(test))
    if not np.all((chosen >= 1) & (chosen <= options)):
        raise ExpressionError(f"CHOOSE needs a number from 1 to {options}")
    return [np.asarray(chosen == number) for number in range(1, options + 1)]


def _merged(pieces: list[tuple[Integers, Value]], size: int) -> Value:
    """The value of all rows, from each option's own. The first decides between text and number."""
    _, first_value = pieces[0]
    if is_text(first_value):
        codes = np.empty(size, np.int64)
        for rows, value in pieces:
            codes[rows] = codes_of(value)
        return Texts(codes)
    numbers = np.empty(size)
    for rows, value in pieces:
        numbers[rows] = numeric(value)
    return numbers
