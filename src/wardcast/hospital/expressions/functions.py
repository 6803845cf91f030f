"""The functions that expressions may call, on numbers or arrays of them.

An inverse distribution turns a cumulative `share`, usually RAND(), into a value. It gives NaN for
parameters outside their range, which the evaluator then refuses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special

from wardcast.core import stays
from wardcast.core.errors import quoted, suggestion
from wardcast.core.expressions.tree import ExpressionError

# Excel's limit on a function's values.
MANY = 255
# Rounding to this many decimals first hides binary error: 2.675 is stored as 2.67499…, but rounds to 2.68.
TRUSTED_DECIMALS = 9


@dataclass(frozen=True)
class Function:
    """How many values a function takes, and what it does. With no `apply`, the evaluator handles it."""

    fewest: int
    most: int
    apply: Callable[..., Any] | None = None


def _rounded(to_whole: Callable[[Any], Any], value: Any, digits: Any = 0) -> Any:
    """Excel rounds the size of a number and keeps its sign."""
    scale = 10.0**digits
    size = np.round(np.abs(value) * scale, TRUSTED_DECIMALS)
    return np.sign(value) * to_whole(size) / scale


def _half_up(size: Any) -> Any:
    return np.floor(size + 0.5)


def _to_multiple(to_whole: Callable[[Any], Any], value: Any, step: Any = 1) -> Any:
    return to_whole(np.round(np.divide(value, step), TRUSTED_DECIMALS)) * step


def _nan_unless_positive(*values: Any) -> Any:
    """1, or NaN where any of the values is not above zero."""
    return reduce(np.multiply, (np.where(np.greater(each, 0), 1.0, np.nan) for each in values))


def _normal_inverse(share: Any, mean: Any, deviation: Any) -> Any:
    return mean + deviation * _nan_unless_positive(deviation) * special.ndtri(share)


def _lognormal_inverse(share: Any, log_mean: Any, log_deviation: Any) -> Any:
    return np.exp(_normal_inverse(share, log_mean, log_deviation))


def _gamma_inverse(share: Any, shape: Any, scale: Any) -> Any:
    return scale * _nan_unless_positive(scale) * special.gammaincinv(shape, share)


def _beta_inverse(share: Any, alpha: Any, beta: Any, low: Any = 0, high: Any = 1) -> Any:
    return low + (high - low) * special.betaincinv(alpha, beta, share)


def _binomial_inverse(trials: Any, chance: Any, share: Any) -> Any:
    # Slow to import, and seldom needed.
    from scipy.stats import binom

    return np.maximum(binom.ppf(share, np.floor(trials), chance), 0)


def _exponential_inverse(share: Any, rate: Any) -> Any:
    return -np.log1p(-share) / rate * _nan_unless_positive(rate)


def _weibull_inverse(share: Any, shape: Any, scale: Any) -> Any:
    return scale * _nan_unless_positive(shape, scale) * (-np.log1p(-share)) ** (1 / shape)


def _stay_inverse(share: Any, median: Any, lower: Any, upper: Any, family: Any = "weibull") -> Any:
    if not isinstance(family, str) or family.lower() not in stays.QUANTILES:
        raise ExpressionError(
            f"{quoted(family)} is not a family of stays. {suggestion(str(family), stays.QUANTILES)}"
        )
    if not np.all(np.less_equal(0, lower) & np.less(lower, median) & np.less(median, upper)):
        raise ExpressionError("the quartiles must lie on either side of the median")
    return stays.quantile_from_quartiles(family.lower(), share, median, np.subtract(upper, lower))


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
    "ln": Function(1, 1, lambda value: np.log(value * _nan_unless_positive(value))),
    "exp": Function(1, 1, np.exp),
    "int": Function(1, 1, np.floor),
    "round": Function(1, 2, partial(_rounded, _half_up)),
    "roundup": Function(1, 2, partial(_rounded, np.ceil)),
    "rounddown": Function(1, 2, partial(_rounded, np.floor)),
    "trunc": Function(1, 2, partial(_rounded, np.floor)),
    "ceiling": Function(1, 2, partial(_to_multiple, np.ceil)),
    "floor": Function(1, 2, partial(_to_multiple, np.floor)),
    "norm.s.inv": Function(1, 1, special.ndtri),
    "norm.inv": Function(3, 3, _normal_inverse),
    "lognorm.inv": Function(3, 3, _lognormal_inverse),
    "gamma.inv": Function(3, 3, _gamma_inverse),
    "beta.inv": Function(3, 5, _beta_inverse),
    "binom.inv": Function(3, 3, _binomial_inverse),
    # Excel has no inverse for these.
    "expon.inv": Function(2, 2, _exponential_inverse),
    "weibull.inv": Function(3, 3, _weibull_inverse),
    "stay.inv": Function(4, 5, _stay_inverse),
}
# The names that older versions of Excel use.
FUNCTIONS |= {
    "normsinv": FUNCTIONS["norm.s.inv"],
    "norminv": FUNCTIONS["norm.inv"],
    "gammainv": FUNCTIONS["gamma.inv"],
    "betainv": FUNCTIONS["beta.inv"],
    "loginv": FUNCTIONS["lognorm.inv"],
}
