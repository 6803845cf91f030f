"""What real hospitals' pasts show, for use until the user's own counts show otherwise."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from wardcast.core.arrays import Floats

FILE_NAME = "starting-values.toml"
# The days apart at which changes and errors are measured. Others are interpolated.
LAG_DAYS = np.array([1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 56, 84])
# The normal scores at which the shape of errors is measured. Further out, most are faults in reporting.
SHAPE_SCORES = np.linspace(-2.5, 2.5, 11)


@dataclass(frozen=True)
class StartingValues:
    """`training/whole_hospital.py` learns them. Effects are changes in the logarithm of the census."""

    # By calendar.CHRISTMAS_DAYS, and by calendar.HOLIDAY_DAYS.
    christmas: Floats
    holiday: Floats
    # By LAG_DAYS, relative to a week: the variance of a change, and the size of a forecast's error.
    variogram: Floats
    error_growth: Floats
    # By SHAPE_SCORES: the quantiles of an error round its median, in mean absolute errors.
    error_shape: Floats
    # The other patients who give way for each extra patient with a disease.
    giving_way: float


@cache
def shipped() -> StartingValues:
    """Those that ship with wardcast."""
    return parsed((resources.files(__package__) / FILE_NAME).read_text("utf-8"))


def parsed(text: str) -> StartingValues:
    """From the TOML that the training writes."""
    saved = tomllib.loads(text)
    giving_way = saved.pop("giving_way")
    return StartingValues(giving_way=giving_way, **{name: np.array(each) for name, each in saved.items()})
