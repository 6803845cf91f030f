"""Running an assembled model on an engine, in batches, on every core."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.progress import tracked
from wardcast.core.streams import Streams
from wardcast.core.threads import in_threads
from wardcast.epidemic.building.assembly import Assembled
from wardcast.epidemic.building.stay_tables import stay_tables
from wardcast.epidemic.declaration.schema import LONGEST_RUN_DAYS
from wardcast.epidemic.engines import system as columns
from wardcast.epidemic.engines.ode import run_ode
from wardcast.epidemic.engines.stochastic import run_stochastic
from wardcast.epidemic.engines.system import Job, Results, System, Workspace

ENGINES = ("ode", "branching", "agents")
MOST_RUNS = 1_000_000
# Runs × steps × flows: about an hour on two cores.
MOST_WORK = 2e11
# A run that is followed to its end is budgeted as this long.
TYPICAL_DAYS = 500
# The ODE's step times its fastest rate. At 0.5 the error in a peak is a few parts in 100,000.
ODE_REACH = 0.5
BATCH_BYTES = 16_000_000


@dataclass(frozen=True)
class RunOptions:
    """With no `days`, a run lasts as long as the scenario says or, failing that, until it has died out."""

    engine: str = "ode"
    runs: int = 1
    step_days: float | None = None
    days: int | None = None
    seed: int = defaults.SEED

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(
                f"--engine: {quoted(self.engine)} is unknown. {suggestion(self.engine, ENGINES)}"
            )
        if self.runs not in range(1, MOST_RUNS + 1):
            raise InputError(f"--runs must be a whole number from 1 to {MOST_RUNS:,}, not {self.runs}.")
        if self.days is not None and self.days not in range(1, LONGEST_RUN_DAYS + 1):
            raise InputError(
                f"--days must be a whole number from 1 to {LONGEST_RUN_DAYS:,}, not {self.days}."
            )
        if self.step_days is not None and not self.step_days >= 0.001:
            raise InputError(f"--dt must be at least 0.001 days, not {self.step_days:g}.")
        Streams(self.seed)


def plan_job(
    model: Assembled, options: RunOptions, tracked_output: str = "beds", peak_only: bool = False
) -> Job:
    """Check that the run can be done as asked, and settle its length and its step."""
    system, structure = model.system, model.structure
    exits = np.zeros((len(system.rates), len(system.keys)))
    np.add.at(exits.T, system.source, (system.rates * (system.kind == columns.RATE)).T)
    fastest, quickest_state = (
        exits.max(),
        structure.model.compartments[exits.max(axis=0).argmax() // system.groups],
    )
    if options.engine == "ode":
        # Infections grow, and susceptibles are used up, at about half the rate of contact at most.
        growth = (
            system.infectiousness.max()
            * (1 + system.season[:, 0].max())
            * system.measures[..., columns.LEVEL].max(initial=1)
        )
        rate = max(
            fastest,
            growth / 2 * (system.mixing @ model.system.start[0].reshape(-1, system.groups).sum(axis=0)).max(),
        )
        step = min(options.step_days or 0.5, ODE_REACH / max(rate, 1e-9))
        steps_per_day = math.ceil(1 / step - 1e-9)
    else:
        step = options.step_days or min(defaults.STEP_DAYS, 1 / math.ceil(max(fastest, 1)))
        if step * fastest > 1 and (options.engine == "branching" or system.limited.size):
            raise InputError(
                f"--dt {step:g} is too long: "
                f"the chance of leaving {quoted(quickest_state)} in one step would be "
                f"{step * fastest:.2f}. Use at most {1 / math.ceil(fastest):.3g}."
            )
        steps_per_day = max(round(1 / step), 1)
        if abs(steps_per_day * step - 1) > 0.002:
            raise InputError(
                f"--dt must divide a day evenly, and {step:g} does not. Try {1 / steps_per_day:.3g}."
            )

    stated = options.days or structure.model.days
    settles = not system.rates[:, structure.restarting].any() and not system.season[:, 0].any()
    days = stated or (LONGEST_RUN_DAYS if settles else 2 * 365)
    work = options.runs * (stated or TYPICAL_DAYS) * steps_per_day * len(system.source)
    if work > MOST_WORK or steps_per_day > 1000:
        raise InputError(
            f"This job is too large: {options.runs:,} runs at {steps_per_day:,} steps a day come to "
            f"{work:.1e} flow-steps, and the limits are "
            f"{MOST_WORK:.0e} and 1,000 steps a day. Lower --runs or --days, raise --dt, "
            "or check the fastest rates."
        )
    until_quiet = settles and (peak_only or not stated)
    recorded = 0 if peak_only else len(structure.outputs)
    return Job(
        int(days),
        steps_per_day,
        structure.output_index(tracked_output),
        until_quiet,
        settles and peak_only,
        recorded,
    )


def batches(model: Assembled, options: RunOptions, job: Job) -> Iterator[Results]:
    """Results in the order of the runs. A run's result depends on nothing but its number and the seed."""
    system = _settled(model)
    if options.engine != "ode":
        whole = np.diff(np.rint(np.cumsum(system.start, axis=1)), prepend=0, axis=1)
        system = system._replace(start=whole, limit_beds=np.floor(system.limit_beds))
    return _run_batches(model, system, options, job)


def _run_batches(model: Assembled, system: System, options: RunOptions, job: Job) -> Iterator[Results]:
    seed = int(Streams(options.seed).generator("epidemic").integers(2**63))
    size = min(
        {"agents": 8, "branching": 125, "ode": 100}[options.engine],
        max(BATCH_BYTES // (8 * (job.days + 1) * (job.recorded + 1)), 1),
    )

    if options.engine == "ode" and options.runs * job.days <= 10_000:
        # Too little work to be worth starting threads for.
        size = options.runs

    def run(first: int) -> Results:
        count = min(size, options.runs - first)
        results = Results(
            np.zeros((count, (job.days + 1) * bool(job.recorded), job.recorded + 1)),
            np.zeros((count, columns.EPISODES + 1)),
            np.zeros(
                (
                    count,
                    columns.MOST_EPISODES * bool(np.isfinite(system.measures[..., columns.START_AT]).any()),
                    3,
                )
            ),
        )
        if options.engine == "ode":
            run_ode(system, job, _workspace(system), results, first)
        else:
            stays = stay_tables(model, job, range(first, first + count), options.engine == "agents")
            run_stochastic(system, job, _workspace(system), results, first, seed, stays)
        return results

    firsts = range(0, options.runs, size)
    for _, results in zip(tracked(firsts, "Simulating"), in_threads(run, firsts), strict=True):
        yield results


def peaks(model: Assembled, options: RunOptions, output: str) -> Floats:
    job = plan_job(model, options, output, peak_only=True)
    return np.concatenate([each.summary[:, columns.PEAK] for each in batches(model, options, job)])


def _workspace(system: System) -> Workspace:
    size = len(system.keys) + 2 * len(system.source)
    # The margin keeps two threads' arrays off one cache line.
    shapes = [(size,), (len(system.source),), (2 * system.groups,), (system.measures.shape[1], 4), (4, size)]
    return Workspace(*(np.zeros(math.prod(shape) + 16)[8:-8].reshape(shape) for shape in shapes))


def _settled(model: Assembled) -> System:
    """With the starting patients spread over stages and groups as a few weeks of the epidemic would spread
    them.
    """
    system, structure, settle = model.system, model.structure, model.structure.model.settle
    if settle is None:
        return system
    states, measures = len(system.keys), system.measures.copy()
    measures[..., columns.START_AT] = math.inf
    trial = system._replace(first_part=np.arange(states + 1), parts=np.arange(states), measures=measures)
    runs = max(
        len(each)
        for each in (
            system.rates,
            system.infectiousness,
            system.start,
            system.limit_beds,
            system.season,
            measures,
        )
    )
    options = RunOptions(runs=runs, days=settle.days)
    job = plan_job(model, options)._replace(recorded=states)
    ends = np.concatenate(
        [each.daily[:, -1, :states].copy() for each in _run_batches(model, trial, options, job)]
    )
    if settle.evened:
        evened = structure.states(settle.evened).reshape(-1, system.groups)
        ends[:, evened] = ends[:, evened].mean(axis=1, keepdims=True)
    scaled, start = structure.states(settle.compartments), np.broadcast_to(system.start, ends.shape).copy()
    wanted, found = (each[:, scaled].sum(axis=1, keepdims=True) for each in (start, ends))
    start[:, scaled] = np.where(
        found > 0, ends[:, scaled] * wanted / np.maximum(found, 1e-300), start[:, scaled]
    )
    return system._replace(start=start)
