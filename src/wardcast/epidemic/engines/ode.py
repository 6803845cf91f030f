"""Classical Runge-Kutta, with steps cut short so that every switch falls on a step's end."""

import math

from wardcast.core.arrays import Floats
from wardcast.core.compiling import compiled, inlined
from wardcast.epidemic.engines import common
from wardcast.epidemic.engines.common import output
from wardcast.epidemic.engines.system import (
    INFECTION,
    PEAK,
    PEAK_TIME,
    PEOPLE_PER_DAY,
    Job,
    Results,
    System,
    Workspace,
)

# Rows of the workspace's scratch: the step's end, a trial state, and derivatives.
NEXT, TRIAL, FIRST_SLOPE, SLOPE = range(4)
HALVINGS = 34


@compiled
def _slopes(
    system: System, work: Workspace, values: Floats, slopes: Floats, run: int, time: float, regime: float
) -> None:
    """The derivative of each state, then each flow."""
    states = len(system.keys)
    common.set_force(system, work, values, run, common.transmission(system, work, run, time, regime))
    for state in range(states):
        slopes[state] = 0.0
    for flow in range(len(system.source)):
        source = system.source[flow]
        moving = work.rates[flow] * values[source]
        if system.kind[flow] == INFECTION:
            moving *= work.force[source % system.groups]
        elif system.kind[flow] == PEOPLE_PER_DAY:
            moving = min(work.rates[flow], values[source])
        slopes[source] -= moving
        slopes[system.target[flow]] += moving
        slopes[states + flow] = moving


@compiled
def _step(system: System, work: Workspace, run: int, time: float, length: float) -> None:
    """From the values and their first slopes, to the scratch row NEXT."""
    states, values, regime = len(system.keys), work.values, time + length / 2
    following, trial, slopes = work.scratch[NEXT], work.scratch[TRIAL], work.scratch[FIRST_SLOPE]
    size = states + len(system.source)
    for index in range(len(values)):
        following[index] = values[index]
    for reach, weight in ((0.5, 1 / 6), (0.5, 1 / 3), (1.0, 1 / 3)):
        for index in range(size):
            following[index] += weight * length * slopes[index]
        for state in range(states):
            trial[state] = values[state] + reach * length * slopes[state]
        common.triage(system, trial, run)
        slopes = work.scratch[SLOPE]
        _slopes(system, work, trial, slopes, run, time + reach * length, regime)
    for index in range(size):
        following[index] += length / 6 * slopes[index]
    common.triage(system, following, run)


@inlined
def _crosses(system: System, work: Workspace, run: int) -> bool:
    crossed = False
    for index in range(len(work.timing)):
        crossed |= common.is_due(system, work, work.scratch[NEXT], run, index)
    return crossed


@compiled
def _track_peak(
    system: System, job: Job, work: Workspace, summary: Floats, time: float, length: float
) -> None:
    """The top of the cubic through the step's ends and their slopes."""
    before, after = (
        output(system, work.values, job.tracked, 0),
        output(system, work.scratch[NEXT], job.tracked, 0),
    )
    first = length * output(system, work.scratch[FIRST_SLOPE], job.tracked, 0)
    last = length * output(system, work.scratch[SLOPE], job.tracked, 0)
    height, share = after, 1.0
    # Triage moves people outside the slopes, so with limits only the steps' ends are trusted.
    if first > 0 > last and not len(system.limited):
        square, cube = 3 * (after - before) - 2 * first - last, first + last - 2 * (after - before)
        share = min(first / (math.sqrt(max(square**2 - 3 * cube * first, 0.0)) - square), 1.0)
        height = before + share * (first + share * (square + share * cube))
    if height > summary[PEAK] * (1 + 1e-12):
        summary[PEAK], summary[PEAK_TIME] = height, time + share * length


@compiled
def run_ode(system: System, job: Job, work: Workspace, results: Results, first_run: int) -> None:
    for slot in range(len(results.summary)):
        run, summary, values = first_run + slot, results.summary[slot], work.values
        common.begin(system, work, run)
        common.triage(system, values, run)
        summary[PEAK] = output(system, values, job.tracked, 0)
        common.end_day(system, job, work, results, slot, run, 0)
        time = 0.0
        for day in range(job.days):
            common.open_flows(system, work, run, time)
            for step in range(1, job.steps_per_day + 1):
                boundary = day + step / job.steps_per_day
                while time < boundary:
                    end = min(boundary, common.next_switch(system, work, run, time))
                    _slopes(system, work, values, work.scratch[FIRST_SLOPE], run, time, (time + end) / 2)
                    _step(system, work, run, time, end - time)
                    if _crosses(system, work, run):
                        early = time
                        for _ in range(HALVINGS):
                            middle = (early + end) / 2
                            _step(system, work, run, time, middle - time)
                            early, end = (early, middle) if _crosses(system, work, run) else (middle, end)
                        _step(system, work, run, time, end - time)
                    _track_peak(system, job, work, summary, time, end - time)
                    for index in range(len(values)):
                        values[index] = work.scratch[NEXT, index]
                    time = end
                    common.switch(system, work, results, slot, run, time)
            common.end_day(system, job, work, results, slot, run, day + 1)
            if job.until_peak and common.is_past_peak(system, job, work, summary, run, time, 0.0):
                break
            if job.until_quiet and _is_quiet(system, job, work, run, time):
                break


@compiled
def _is_quiet(system: System, job: Job, work: Workspace, run: int, time: float) -> bool:
    """Under one person is infected or in a bed, infections are not growing, and nothing is still to lift."""
    if common.infected(system, work.values) >= 1 or output(system, work.values, job.tracked, 0) >= 1:
        return False
    if common.awaits_lifting(system, work, run) or common.next_switch(system, work, run, time) < math.inf:
        return False
    _slopes(system, work, work.values, work.scratch[SLOPE], run, time, time)
    return common.infected(system, work.scratch[SLOPE]) <= 0
