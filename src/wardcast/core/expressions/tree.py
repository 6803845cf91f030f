"""A parsed expression, and the faults that an expression can have."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

# These mean the same in every dialect. Only their precedence differs.
ARITHMETIC: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}


class ExpressionError(Exception):
    """What is wrong with an expression. Whoever evaluates it adds where the user wrote it."""


class TooLargeError(ExpressionError):
    """Its message follows "the expression is". The remedy depends on the kind of file."""


class Kind(Enum):
    """What a node is."""

    NUMBER = auto()
    TEXT = auto()
    NAME = auto()
    CALL = auto()
    OPERATOR = auto()
    NEGATION = auto()


@dataclass(frozen=True)
class Node:
    """`value` is the number, the text, the name or the operator's symbol. `parts` are its operands."""

    kind: Kind
    value: float | str
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        """Every node, each before its parts, from left to right."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.parts))

    def bottom_up(self) -> list["Node"]:
        """Every node, each after its parts, from left to right: the order in which to calculate them."""
        nodes = []
        waiting = [self]
        while waiting:
            node = waiting.pop()
            nodes.append(node)
            waiting.extend(node.parts)
        return nodes[::-1]

    def names(self) -> set[str]:
        """The names whose values the expression needs. Those of functions are left out."""
        return {str(node.value) for node in self.walk() if node.kind is Kind.NAME}

    def calls(self, function: str) -> bool:
        """Whether the function is called anywhere in the expression."""
        return any(node.kind is Kind.CALL and node.value == function for node in self.walk())
