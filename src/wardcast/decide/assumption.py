"""One thing that a plan rests on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assumption:
    """One row of a plan's table of assumptions, in the planner's words."""

    topic: str
    value: str
    source: str
