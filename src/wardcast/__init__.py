"""Plan hospital capacity in an epidemic surge, from your own counts.

The names in `__all__` are the whole public interface. Every subpackage is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wardcast.api.counts import read_counts
    from wardcast.api.fits import Fit, fit
    from wardcast.api.flows import Flow, fit_stays, flow, write_template
    from wardcast.api.forecasts import Backtest, backtest, forecast, hubverse, score_forecasts
    from wardcast.api.plans import Plan, demo, plan
    from wardcast.api.simulations import Simulation, simulate
    from wardcast.api.triggers import Trigger, trigger
    from wardcast.core.errors import InputError
    from wardcast.counts.options import ReadOptions

__all__ = [
    "Backtest",
    "Fit",
    "Flow",
    "InputError",
    "Plan",
    "ReadOptions",
    "Simulation",
    "Trigger",
    "backtest",
    "demo",
    "fit",
    "fit_stays",
    "flow",
    "forecast",
    "hubverse",
    "plan",
    "read_counts",
    "score_forecasts",
    "simulate",
    "trigger",
    "write_template",
]

_HOMES = {
    "api.counts": ("read_counts",),
    "api.fits": ("Fit", "fit"),
    "api.flows": ("Flow", "fit_stays", "flow", "write_template"),
    "api.forecasts": ("Backtest", "backtest", "forecast", "hubverse", "score_forecasts"),
    "api.plans": ("Plan", "demo", "plan"),
    "api.simulations": ("Simulation", "simulate"),
    "api.triggers": ("Trigger", "trigger"),
    "core.errors": ("InputError",),
    "counts.options": ("ReadOptions",),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `wardcast --help` does not wait for the numerical libraries."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"wardcast.{module}"), name)
    raise AttributeError(f"module 'wardcast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
