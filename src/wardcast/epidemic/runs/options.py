"""How a model is to be run."""

from dataclasses import dataclass
from enum import StrEnum

from wardcast.core import defaults
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.streams import Streams
from wardcast.epidemic.declaration.schema import LONGEST_RUN_DAYS


class Engine(StrEnum):
    """docs/background/epidemic-models.md describes each."""

    ODE = "ode"
    BRANCHING = "branching"
    AGENTS = "agents"


ENGINES = tuple(engine.value for engine in Engine)
MOST_RUNS = 1_000_000
SHORTEST_STEP_DAYS = 0.001


@dataclass(frozen=True)
class RunOptions:
    """With no `days`, a run lasts as long as the scenario says or, failing that, until it has died out."""

    engine: str = Engine.ODE.value
    runs: int = 1
    step_days: float | None = None
    days: int | None = None
    seed: int = defaults.SEED

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(
                f"--engine: {quoted(self.engine)} is unknown. {suggestion(self.engine, ENGINES)}",
                setting="engine",
            )
        if self.runs not in range(1, MOST_RUNS + 1):
            raise InputError(
                f"--runs must be a whole number from 1 to {MOST_RUNS:,}, not {self.runs}.", setting="runs"
            )
        if self.days is not None and self.days not in range(1, LONGEST_RUN_DAYS + 1):
            raise InputError(
                f"--days must be a whole number from 1 to {LONGEST_RUN_DAYS:,}, not {self.days}.",
                setting="days",
            )
        if self.step_days is not None and not self.step_days >= SHORTEST_STEP_DAYS:
            raise InputError(
                f"--dt must be at least {SHORTEST_STEP_DAYS} days, not {self.step_days:g}.", setting="dt"
            )
        # This refuses a bad seed.
        Streams(self.seed)
