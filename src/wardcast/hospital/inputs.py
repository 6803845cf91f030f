"""The values of a pathway's conditions before any patient arrives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError
from wardcast.core.streams import Streams
from wardcast.hospital.expressions.formula import Formula
from wardcast.hospital.expressions.values import Value, is_single, is_text, numeric
from wardcast.hospital.pathway import Pathway
from wardcast.hospital.tables import Row

# How far the profiles' shares may sum from 1, since people round them.
SHARE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Plain:
    """A scope of named values, each single or with one entry for each row. Every RAND() gives `shares`."""

    values: Mapping[str, Value]
    shares: Floats | float = 0.5
    rows: Integers | None = None

    def value(self, name: str) -> Value:
        """What the name stands for in these rows."""
        return self._in_rows(self.values[name])

    def random(self, stream: int) -> Floats | float:
        """The rows' shares, whatever the stream."""
        shares: Floats | float = self._in_rows(self.shares)
        return shares

    def among(self, rows: Integers) -> "Plain":
        """The scope of only some of these rows."""
        return Plain(self.values, self.shares, rows if self.rows is None else self.rows[rows])

    def _in_rows(self, value: Value) -> Value:
        return value if self.rows is None or is_single(value) else value[self.rows]


def resolve(pathway: Pathway, given: Mapping[str, Value]) -> dict[str, Value]:
    """Each condition in order. Those in `given` keep that value, and later ones follow from it.

    Unless they are given, the phase and the day are the first.
    """
    values: dict[str, Value] = {"phase": np.float64(1), "day": np.float64(1), **given}
    for name, formula in pathway.conditions.items():
        if name not in given:
            values[name] = formula.evaluate(Plain(values))
    return values


def constant(row: Row, column: str, otherwise: float) -> float:
    """The number in a cell that uses no names, or `otherwise` if the cell is blank."""
    if not row[column]:
        return otherwise
    return float(numeric(Formula(row[column], row.place).evaluate(Plain({}))))


def bounds(pathway: Pathway) -> dict[str, tuple[float, float]]:
    """The least and the most of each condition that has either. The other is then infinite."""
    return {
        row.name: (constant(row, "least", -np.inf), constant(row, "most", np.inf))
        for row in pathway.tables["conditions"]
        if row["least"] or row["most"]
    }


def check(pathway: Pathway) -> None:
    """Refuse conditions that are out of bounds or fail a row of Checks, and profiles that do not sum to 1."""
    values = resolve(pathway, {})
    _check_bounds(pathway, values)
    for row in pathway.tables["checks"]:
        _check_row(pathway, row, values)
    if pathway.profiles:
        _check_profiles(pathway, values)


def _check_bounds(pathway: Pathway, values: Mapping[str, Value]) -> None:
    for name, (least, most) in bounds(pathway).items():
        if is_text(values[name]) or np.any((values[name] < least) | (values[name] > most)):
            allowed = f"from {least:g} to {most:g}" if most < np.inf else f"{least:g} or more"
            raise pathway.conditions[name].refusal(f"{name} must be a number, {allowed}")


def _check_row(pathway: Pathway, row: Row, values: Mapping[str, Value]) -> None:
    formula = Formula(row["expression"], row.place)
    if np.all(formula.evaluate(Plain(values))):
        return
    # Point to the user's own value, if the check rests on one.
    names = pathway.inputs_of(formula) & pathway.conditions.keys()
    places = {pathway.conditions[name].place for name in names}
    overridden = [place for place in places if not place.startswith(pathway.tables.source)]
    if overridden:
        raise InputError(f"{min(overridden)}: {row['message']}")
    raise formula.refusal(row["message"] or "this check fails")


def _check_profiles(pathway: Pathway, values: Mapping[str, Value]) -> None:
    total = sum(numeric(profile.share.evaluate(Plain(values))) for profile in pathway.profiles)
    if not np.allclose(total, 1, atol=SHARE_TOLERANCE):
        raise InputError(
            f"{pathway.profiles[0].share.place}: the profiles' shares sum to {np.mean(total):g}. "
            "They must sum to 1."
        )


def uncertain_value(pathway: Pathway, name: str, shares: Floats) -> Floats:
    """A condition's distribution at these cumulative shares, held within its bounds."""
    scope = Plain(resolve(pathway, {}), shares)
    quantiles = np.broadcast_to(numeric(pathway.uncertainty[name].evaluate(scope)), shares.shape)
    least, most = bounds(pathway).get(name, (-np.inf, np.inf))
    return np.asarray(np.clip(quantiles, least, most))


def draw_uncertain(pathway: Pathway, runs: int, streams: Streams) -> dict[str, Floats]:
    """For each condition under Uncertainty, a value for each run."""
    return {
        name: uncertain_value(pathway, name, streams.generator(f"uncertain {name}").random(runs))
        for name in pathway.uncertainty
    }
