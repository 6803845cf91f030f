"""The values of a pathway's conditions before any patient arrives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError
from wardcast.core.streams import Streams
from wardcast.hospital.formulas import Formula, Value, is_single, is_text, numeric
from wardcast.hospital.pathway import Pathway


@dataclass(frozen=True)
class Plain:
    """Named values, each single or with one entry for each row. Every RAND() gives `shares`."""

    values: Mapping[str, Value]
    shares: Floats | float = 0.5
    rows: Integers | None = None

    def _own(self, value: Value) -> Value:
        return value if self.rows is None or is_single(value) else value[self.rows]

    def value(self, name: str) -> Value:
        return self._own(self.values[name])

    def random(self, stream: int) -> Floats | float:
        shares: Floats | float = self._own(self.shares)
        return shares

    def among(self, rows: Integers) -> "Plain":
        return Plain(self.values, self.shares, rows if self.rows is None else self.rows[rows])


def resolve(pathway: Pathway, given: Mapping[str, Value]) -> dict[str, Value]:
    """Each condition in order. Those in `given` keep that value, and later ones follow from it."""
    values: dict[str, Value] = {"phase": np.float64(1), "day": np.float64(1), **given}
    for name, formula in pathway.conditions.items():
        if name not in given:
            values[name] = formula.evaluate(Plain(values))
    return values


def constant(text: str, place: str, otherwise: float) -> float:
    return float(numeric(Formula(text, place).evaluate(Plain({})))) if text else otherwise


def bounds(pathway: Pathway) -> dict[str, tuple[float, float]]:
    return {
        row.name: (constant(row["least"], row.place, -np.inf), constant(row["most"], row.place, np.inf))
        for row in pathway.tables["conditions"]
        if row["least"] or row["most"]
    }


def check(pathway: Pathway, values: Mapping[str, Value]) -> None:
    for name, (least, most) in bounds(pathway).items():
        if is_text(values[name]) or np.any((values[name] < least) | (values[name] > most)):
            allowed = f"from {least:g} to {most:g}" if most < np.inf else f"{least:g} or more"
            raise pathway.conditions[name].refusal(f"{name} must be a number, {allowed}")
    for row in pathway.tables["checks"]:
        formula = Formula(row["expression"], row.place)
        if not np.all(formula.evaluate(Plain(values))):
            # Point to the user's own value, if the check rests on one.
            places = sorted(
                {
                    pathway.conditions[name].place
                    for name in pathway.inputs_of(formula) & pathway.conditions.keys()
                }
            )
            own = [place for place in places if not place.startswith(pathway.tables.source)]
            raise (
                InputError(f"{own[0]}: {row['message']}")
                if own
                else formula.refusal(row["message"] or "this check fails")
            )
    if pathway.profiles and not np.allclose(
        total := sum(numeric(each["share"].evaluate(Plain(values))) for each in pathway.profiles),
        1,
        atol=1e-6,
    ):
        raise InputError(
            f"{pathway.profiles[0]['share'].place}: the profiles' shares sum to {np.mean(total):g}. "
            "They must sum to 1."
        )


def uncertain_value(pathway: Pathway, name: str, shares: Floats) -> Floats:
    """A condition's distribution at these cumulative shares, held within its bounds."""
    found = numeric(pathway.uncertainty[name].evaluate(Plain(resolve(pathway, {}), shares)))
    return np.asarray(
        np.clip(np.broadcast_to(found, shares.shape), *bounds(pathway).get(name, (-np.inf, np.inf)))
    )


def draw_uncertain(pathway: Pathway, runs: int, streams: Streams) -> dict[str, Floats]:
    return {
        name: uncertain_value(pathway, name, streams.generator(f"uncertain {name}").random(runs))
        for name in pathway.uncertainty
    }
