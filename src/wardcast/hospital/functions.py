"""The functions that expressions may call, on numbers or arrays of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from wardcast.core import stays
from wardcast.core.errors import quoted, suggestion
from wardcast.hospital.parsing import FormulaError


@dataclass(frozen=True)
class Function:
    """With no `apply`, the evaluator handles it."""

    fewest: int
    most: int
    apply: Callable[..., Any] | None = None


def _rounder(away: Callable[[Any], Any]) -> Callable[..., Any]:
    """Excel rounds the size of a number and keeps its sign. The inner rounding hides binary error, as in
    2.675.
    """
    return lambda value, digits=0: (
        np.sign(value) * away(np.round(np.abs(value) * 10.0**digits, 9)) / 10.0**digits
    )


def _positive(*values: Any) -> Any:
    """1, or NaN where any of the values is not above zero."""
    return reduce(np.multiply, (np.where(np.greater(each, 0), 1.0, np.nan) for each in values))


def _binomial_inverse(trials: Any, chance: Any, share: Any) -> Any:
    from scipy.stats import binom

    return np.maximum(binom.ppf(share, np.floor(trials), chance), 0)


def _stay_inverse(share: Any, median: Any, lower: Any, upper: Any, family: Any = "weibull") -> Any:
    if not isinstance(family, str) or family.lower() not in stays.QUANTILES:
        raise FormulaError(
            f"{quoted(family)} is not a family of stays. {suggestion(str(family), stays.QUANTILES)[:-1]}"
        )
    if not np.all((np.less_equal(0, lower)) & np.less(lower, median) & np.less(median, upper)):
        raise FormulaError("the quartiles must lie on either side of the median")
    return stays.quantile_from_quartiles(family.lower(), share, median, np.subtract(upper, lower))


MANY = 255
FUNCTIONS = {
    "if": Function(2, 3),
    "choose": Function(2, MANY),
    "rand": Function(0, 0),
    "na": Function(0, 0),
    "isna": Function(1, 1, np.isnan),
    "true": Function(0, 0, lambda: 1.0),
    "false": Function(0, 0, lambda: 0.0),
    "and": Function(1, MANY, lambda *values: reduce(np.logical_and, values, True)),
    "or": Function(1, MANY, lambda *values: reduce(np.logical_or, values, False)),
    "not": Function(1, 1, np.logical_not),
    "min": Function(1, MANY, lambda *values: reduce(np.minimum, values)),
    "max": Function(1, MANY, lambda *values: reduce(np.maximum, values)),
    "sum": Function(1, MANY, lambda *values: reduce(np.add, values, 0.0)),
    "abs": Function(1, 1, np.abs),
    "sqrt": Function(1, 1, np.sqrt),
    "power": Function(2, 2, np.power),
    "mod": Function(2, 2, np.mod),
    "ln": Function(1, 1, lambda value: np.log(value * _positive(value))),
    "exp": Function(1, 1, np.exp),
    "int": Function(1, 1, np.floor),
    "round": Function(1, 2, _rounder(lambda size: np.floor(size + 0.5))),
    "roundup": Function(1, 2, _rounder(np.ceil)),
    "rounddown": Function(1, 2, _rounder(np.floor)),
    "trunc": Function(1, 2, _rounder(np.floor)),
    "ceiling": Function(1, 2, lambda value, step=1: np.ceil(np.round(np.divide(value, step), 9)) * step),
    "floor": Function(1, 2, lambda value, step=1: np.floor(np.round(np.divide(value, step), 9)) * step),
    "norm.s.inv": Function(1, 1, special.ndtri),
    "norm.inv": Function(
        3, 3, lambda share, mean, spread: mean + spread * _positive(spread) * special.ndtri(share)
    ),
    "lognorm.inv": Function(
        3, 3, lambda share, mean, spread: np.exp(mean + spread * _positive(spread) * special.ndtri(share))
    ),
    "gamma.inv": Function(
        3, 3, lambda share, shape, scale: scale * _positive(scale) * special.gammaincinv(shape, share)
    ),
    "beta.inv": Function(
        3, 5, lambda share, a, b, low=0, high=1: low + (high - low) * special.betaincinv(a, b, share)
    ),
    "binom.inv": Function(3, 3, _binomial_inverse),
    # Excel has no inverse for these.
    "expon.inv": Function(2, 2, lambda share, rate: -np.log1p(-share) / rate * _positive(rate)),
    "weibull.inv": Function(
        3, 3, lambda share, shape, scale: scale * _positive(shape, scale) * (-np.log1p(-share)) ** (1 / shape)
    ),
    "stay.inv": Function(4, 5, _stay_inverse),
}
FUNCTIONS |= {
    name.replace(".", ""): FUNCTIONS[name] for name in ("norm.s.inv", "norm.inv", "gamma.inv", "beta.inv")
}
FUNCTIONS["loginv"] = FUNCTIONS["lognorm.inv"]
