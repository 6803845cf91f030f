"""What the benchmarks of the advice share."""

import argparse
import logging
from collections.abc import Callable

import pandas as pd

from wardcast.core.measures import TARGET_MEASURES
from wardcast.counts.table import Counts
from wardcast.decide.actions.request import PATH_DAYS
from wardcast.decide.capacity import FROM_THE_START, Limits, Supply
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster


def forecaster_for(
    counts: Counts, day: pd.Timestamp, measures: tuple[str, ...] = TARGET_MEASURES
) -> Forecaster:
    """The one that `plan` makes. Leaving out a measure saves time, and changes no other's paths."""
    return Forecaster(counts, day, ForecastOptions(PATH_DAYS, measures=measures))


def fixed(capacity: float) -> Limits:
    return Limits(Supply(pd.Series([float(capacity)], [FROM_THE_START]), ""))


def run_parts(description: str, *parts: Callable[[], None]) -> None:
    """Those named on the command line, or else all."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}; by default, all")
    logging.disable(logging.WARNING)
    for name in parser.parse_args().parts or by_name:
        print(f"\n{by_name[name].__doc__}", flush=True)
        by_name[name]()
