"""Numbers and their bounds."""

import math
import re
from numbers import Real
from typing import Any

from wardcast.core.errors import InputError, quoted
from wardcast.core.kinds.base import Kind, is_many

# A comma or a space may only part thousands, so that "2,5" is never taken for 25.
WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", re.ASCII)


def without_thousands(text: str) -> str:
    """As in 2500, for 2,500. Any other text stays as it is."""
    return re.sub("[, ]", "", text) if WITH_THOUSANDS.fullmatch(text.strip()) else text


class Number(Kind):
    """A finite number within bounds."""

    noun = "a number"

    def __init__(
        self,
        placeholder: str,
        least: float,
        most: float = math.inf,
        *,
        above_least: bool = False,
        below_most: bool = False,
        example: str = "",
    ) -> None:
        """Each bound is allowed itself, unless its flag says not. `example` is offered in a refusal."""
        self.placeholder = placeholder
        self.least = least
        self.most = most
        self.above_least = above_least
        self.below_most = below_most
        self.example = example

    def parse(self, text: str, option: str) -> float:
        try:
            return float(without_thousands(text))
        except ValueError as error:
            raise self._refusal(text, option) from error

    def check(self, value: Any, option: str) -> Any:
        if not self.allows(value):
            raise self._refusal(value, option)
        return value

    def allows(self, value: Any) -> bool:
        """Whether it is a number of this kind, within the bounds."""
        is_number: bool = isinstance(value, Real)
        if not is_number or value == math.inf:
            return False
        high_enough = value > self.least if self.above_least else value >= self.least
        low_enough = value < self.most if self.below_most else value <= self.most
        return bool(high_enough and low_enough)

    def bounds(self, scale: int = 1) -> str:
        """Such as "from 1 to 84". A form that shows percentages gives a `scale` of 100."""
        least = _digits(self.least * scale)
        if self.most == math.inf:
            return f"above {least}" if self.above_least else f"of {least} or more"
        most = _digits(self.most * scale)
        if self.above_least:
            return f"between {least} and {most}" if self.below_most else f"above {least} and at most {most}"
        return f"from {least} to under {most}" if self.below_most else f"from {least} to {most}"

    def allowed(self) -> str:
        return f"{self.noun} {self.bounds()}"

    def _refusal(self, value: object, option: str) -> InputError:
        example = f", such as {self.example}" if self.example else ""
        given = str(value).removesuffix(".0") if isinstance(value, Real) else quoted(value)
        return InputError(f"{option} must be {self.allowed()}{example}, not {given}.")


class Whole(Number):
    """A whole number within bounds."""

    noun = "a whole number"

    def __init__(
        self, placeholder: str, least: int, most: float = math.inf, *, drops_fraction: bool = False
    ) -> None:
        """`drops_fraction` suits a number that a program may work out, such as a part of a population."""
        super().__init__(placeholder, least, most)
        self.drops_fraction = drops_fraction

    def parse(self, text: str, option: str) -> int:
        try:
            return int(without_thousands(text))
        except ValueError as error:
            raise self._refusal(text, option) from error

    def check(self, value: Any, option: str) -> int:
        super().check(value, option)
        if value % 1 and not self.drops_fraction:
            raise self._refusal(value, option)
        return int(value)


class Share(Number):
    """A share or a chance. A form shows it as a percentage."""

    noun = "a share"


class Span(Kind):
    """One number, or a pair that gives the two ends of a range."""

    placeholder = "LOW:HIGH"

    def __init__(self, end: Number, *, example: str, may_sweep: bool = False) -> None:
        """With `may_sweep` only a tuple is a range. A list or a table is left for a scenario to judge."""
        self.end = end
        self.example = example
        self.may_sweep = may_sweep

    def parse(self, text: str, option: str) -> tuple[float, float]:
        low, _, high = text.partition(":")
        try:
            return float(low), float(high or low)
        except ValueError as error:
            raise InputError(
                f"{option}: write {quoted(text)} as {self.end.noun} or as LOW:HIGH, such as {self.example}."
            ) from error

    def check(self, value: Any, option: str) -> Any:
        if self.may_sweep and not isinstance(value, tuple | Real):
            return value
        if not is_many(value):
            return self.end.check(value, option)
        ends = tuple(self.end.check(each, option) for each in value)
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"{option} must be LOW:HIGH in that order, such as {self.example}.")
        return ends

    def written(self, value: float | tuple[float, float]) -> str:
        low, high = self.ends(value)
        return f"{low}:{high}"

    def allowed(self) -> str:
        return f"{self.end.allowed()}, or a range of them"

    @staticmethod
    def ends(value: float | tuple[float, float]) -> tuple[float, float]:
        """The low and the high end. One number is both."""
        return value if isinstance(value, tuple) else (value, value)


def _digits(bound: float) -> str:
    """With commas, and with no exponent for any bound that a person would type."""
    return f"{bound:,.12g}"
