"""Stay distributions as the tables that the agent engine draws from."""

import math

import numpy as np

from wardcast.core.errors import InputError, log
from wardcast.core.stays import StayDistribution
from wardcast.epidemic.building.assembly import Assembled
from wardcast.epidemic.declaration.schema import Stay
from wardcast.epidemic.engines.stochastic import Stays
from wardcast.epidemic.engines.system import Job

EXPONENTIAL = Stay(family="exponential")
# A table ends once all but this share of the mean stay has been spent.
NEGLIGIBLE = 1e-9
MOST_CELLS = 40_000_000


def stay_tables(model: Assembled, job: Job, runs: range, as_agents: bool) -> Stays:
    """A stay's mean is one over its compartment's rates, so that every engine runs the same model."""
    system, declared = model.system, model.structure.model
    rates = system.rates[runs.start : runs.stop] if len(system.rates) > 1 else system.rates
    calendar_of = np.full(len(system.keys), -1, dtype=np.int64)
    distributions: list[list[StayDistribution]] = []
    for name in declared.compartments if as_agents else ():
        asked = declared.stays.get(name, EXPONENTIAL)
        for state in model.structure.states([name]) if declared.can_have_stay(name) else ():
            exits = rates[:, system.first_flow[state] : system.first_flow[state + 1]].sum(axis=1)
            if exits.any():
                calendar_of[state] = len(distributions)
                shape, observed = asked.shape or 1.0, tuple(asked.observed_days)
                distributions.append(
                    [StayDistribution(asked.family, 1 / max(rate, 1e-9), shape, observed) for rate in exits]
                )

    lengths = [_longest_days(max(each, key=lambda stay: stay.mean_days), job.days) for each in distributions]
    steps = (math.ceil(max(lengths, default=0)) + 1) * job.steps_per_day
    if len(rates) * len(distributions) * steps > MOST_CELLS:
        raise InputError(
            f"{model.source}: the stays are too long to follow in steps this short. Raise --dt, "
            "or give --days."
        )
    still_in, at_start = np.zeros((2, len(rates), len(distributions), steps + 1))
    step_days = 1 / job.steps_per_day
    for index, (by_run, days) in enumerate(zip(distributions, lengths, strict=True)):
        own_steps = math.ceil(days) * job.steps_per_day + 1
        for slot, stay in enumerate(by_run):
            shares = stay.still_in(own_steps, step_days)
            still_in[slot, index, :own_steps] = np.minimum.accumulate(shares.clip(0, 1))
            at_start[slot, index, :own_steps] = (
                1 - np.cumsum(still_in[slot, index, :own_steps]) * step_days / stay.mean_days
            ).clip(0)
    return Stays(calendar_of, still_in, at_start, np.zeros((len(distributions), steps + 1)))


def warn_of_stays(model: Assembled, engine: str) -> None:
    """Where a stated stay will not be used as it was written."""
    system = model.system
    for name, stay in model.structure.model.stays.items():
        state = model.structure.first_state(name)
        mean_days = 1 / max(system.rates[:, system.source == state].sum(axis=1).mean(), 1e-9)
        if engine != "agents" and stay.family != "exponential":
            log.warning("stays.%s is used only by --engine agents. Here that stay is exponential.", name)
        elif stay.observed_days and not math.isclose(np.mean(stay.observed_days), mean_days, rel_tol=0.05):
            log.warning(
                "stays.%s was stretched to the model's mean of %.3g days. To keep its own, "
                "set that parameter to %.3g.",
                *(name, mean_days, np.mean(stay.observed_days)),
            )


def _longest_days(stay: StayDistribution, run_days: int) -> float:
    """How far the table must reach. A stay that outlasts the run need not be told from a longer one."""
    days = stay.mean_days * np.geomspace(1, 1000, 60)
    finished = stay.days_spent_by(days) >= stay.mean_days * (1 - NEGLIGIBLE)
    return float(min(days[finished].min(initial=math.inf), run_days))
