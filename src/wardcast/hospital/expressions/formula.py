"""An expression together with the place where the user wrote it."""

import zlib
from dataclasses import dataclass

import numpy as np

from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.expressions.dialects import EXCEL
from wardcast.core.expressions.parser import parse
from wardcast.core.expressions.tree import ExpressionError, Kind, Node, TooLargeError
from wardcast.hospital.expressions import evaluation
from wardcast.hospital.expressions.functions import FUNCTIONS
from wardcast.hospital.expressions.values import Scope, Value

# How much of an expression a message quotes.
QUOTED_CHARACTERS = 120


@dataclass(frozen=True)
class Formula:
    """`place` names its sheet and row. `purpose` names its random numbers, so moving a row keeps them."""

    text: str
    place: str
    purpose: str = ""

    @property
    def tree(self) -> Node:
        """The parsed text. Its names are in lower case."""
        try:
            return parse(self.text, EXCEL)
        except TooLargeError as error:
            raise self.refusal(f"it is {error}. Move parts of it into conditions") from error
        except ExpressionError as error:
            raise self.refusal(error) from error

    def refusal(self, problem: object) -> InputError:
        """The error to raise for a fault in this formula, which quotes it and names its place."""
        ending = "?" if "Did you" in str(problem) else "."
        sentence = str(problem).rstrip(".?") + ending
        return InputError(f"{self.place}: in {quoted(self.text, QUOTED_CHARACTERS)}, {sentence}")

    def check(self, known: set[str]) -> None:
        """Refuse bad syntax, a name that is not in `known`, and a call that no function can take."""
        for node in self.tree.walk():
            name = str(node.value)
            if node.kind is Kind.NAME and name not in known:
                raise self.refusal(
                    f"the name {quoted(name)} is unknown here. {suggestion(name, sorted(known))}"
                )
            if node.kind is Kind.CALL:
                self._check_call(name, len(node.parts))

    def _check_call(self, name: str, count: int) -> None:
        if name not in FUNCTIONS:
            raise self.refusal(
                f"the function {name.upper()} is unknown. {suggestion(name, map(str.upper, FUNCTIONS))}"
            )
        if not FUNCTIONS[name].fewest <= count <= FUNCTIONS[name].most:
            raise self.refusal(f"{name.upper()} cannot take {count} values")

    def evaluate(self, scope: Scope) -> Value:
        """The value for each of the scope's rows, or a single one that holds for them all."""
        stream = zlib.crc32(self.purpose.encode())
        try:
            with np.errstate(all="ignore"):
                return evaluation.evaluate(self.tree, scope, stream)
        except ExpressionError as error:
            raise self.refusal(error) from error
