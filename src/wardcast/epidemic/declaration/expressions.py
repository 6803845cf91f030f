"""Arithmetic on named parameters, such as "(1 - mild_share) / incubation_days". Parsed, never run as code."""

from collections.abc import Callable

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, quoted
from wardcast.core.expressions.dialects import PYTHON
from wardcast.core.expressions.parser import parse
from wardcast.core.expressions.tree import ARITHMETIC, ExpressionError, Kind, Node, TooLargeError

FUNCTIONS: dict[str, np.ufunc] = {
    "floor": np.floor,
    # A half goes to the even neighbour, as in Python.
    "round": np.rint,
    "exp": np.exp,
    "log": np.log,
    "min": np.minimum,
    "max": np.maximum,
}


def evaluate(text: str, value_of: Callable[[str], Floats], field: str) -> Floats:
    """The expression's value as runs × groups, with length 1 on an axis that it does not vary along.

    `value_of` gives a parameter's value in the same form. `field` says where the user wrote the text.
    A result that is infinite or not a number is left for the caller to refuse.
    """
    try:
        with np.errstate(all="ignore"):
            return _calculate(parse(text, PYTHON), value_of)
    except TooLargeError as error:
        raise InputError(f"{field} is {error}. Move parts into parameters.") from error
    except ExpressionError as error:
        raise InputError(
            f"{field}: cannot read {quoted(text)}. Use numbers, parameters, + - * / ^, brackets "
            f"and {', '.join(FUNCTIONS)}."
        ) from error
    except RecursionError as error:
        raise InputError(
            f"{field} is in too long a chain of parameters that rest on each other. Give one a number."
        ) from error


def _calculate(tree: Node, value_of: Callable[[str], Floats]) -> Floats:
    """Uses a stack of its own, since `value_of` may need Python's for another parameter's expression."""
    stack: list[Floats] = []
    for node in tree.bottom_up():
        if node.kind is Kind.NUMBER:
            stack.append(np.full((1, 1), node.value))
        elif node.kind is Kind.NAME:
            stack.append(value_of(str(node.value)))
        else:
            operation = _operation(node)
            operands = stack[-operation.nin :]
            del stack[-operation.nin :]
            stack.append(operation(*operands))
    return stack.pop()


def _operation(node: Node) -> np.ufunc:
    if node.kind is Kind.NEGATION:
        return np.negative
    if node.kind is Kind.OPERATOR:
        return ARITHMETIC[str(node.value)]
    function = FUNCTIONS.get(str(node.value))
    if function is None or function.nin != len(node.parts):
        raise ExpressionError(f"no function called {node.value} takes {len(node.parts)} values")
    return function
