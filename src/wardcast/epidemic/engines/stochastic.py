"""Whole people in fixed steps: the branching engine and, given stays, the agent engine.

Agents in one state are alike but for the step on which they will leave. So each is recorded as a count in
a calendar, and a crowd's stays are dealt out as one multinomial draw. That is the same, in distribution,
as a draw for each, and its cost does not grow with the crowd.
"""

from typing import NamedTuple

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.compiling import compiled, inlined
from wardcast.epidemic.engines import common
from wardcast.epidemic.engines.draws import binomial, chance_of, hazard_of, mixed, uniform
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

CONTACTS_PER_DAY = 9
# A fall of this many square roots of a count is more than chance.
BEYOND_CHANCE = 5.0
DRAWN_ONE_BY_ONE = 24
# Rows of the workspace's scratch.
CHANCES, ARRIVING = range(2)


class Stays(NamedTuple):
    """`calendar_of` gives each state's row in the others, or -1 if it is left at a constant rate."""

    calendar_of: Integers
    # By slot, then row: the share of arrivals still in after each further step. It ends at 0.
    still_in: Floats
    # The same for those present at the start, whose stays are already part over.
    still_in_at_start: Floats
    # The people due to leave on each step, as a ring.
    calendar: Floats


@inlined
def _share_out(
    system: System, work: Workspace, state: int, leaving: float, total: float, counter: np.uint64
) -> None:
    """Send those who leave a state down its flows, in proportion to the flows' chances."""
    values, chances, states = work.values, work.scratch[CHANCES], len(system.keys)
    values[state] -= leaving
    for flow in range(system.first_flow[state], system.first_flow[state + 1]):
        if leaving == 0:
            break
        moving = leaving
        if chances[flow] < total * (1 - 1e-9):
            moving, counter = binomial(leaving, chances[flow] / total, counter)
        work.scratch[ARRIVING, system.target[flow]] += moving
        values[states + flow] += moving
        leaving -= moving
        total -= chances[flow]


@inlined
def _chances(system: System, work: Workspace, state: int, step_days: float, as_agents: bool) -> float:
    """Set the chance of each of a state's flows in one step, and return their sum."""
    total = 0.0
    for flow in range(system.first_flow[state], system.first_flow[state + 1]):
        chance = work.rates[flow] * step_days
        if system.kind[flow] == INFECTION:
            force = work.rates[flow] * work.force[state % system.groups]
            if not as_agents:
                force = CONTACTS_PER_DAY * hazard_of(min(force * (1 / CONTACTS_PER_DAY), 1.0))
            chance = chance_of(force * step_days)
        elif system.kind[flow] == PEOPLE_PER_DAY:
            chance = min(work.rates[flow] / work.values[state], 1.0) * step_days
        work.scratch[CHANCES, flow] = chance
        total += chance
    return total


@compiled
def _schedule(people: float, still_in: Floats, calendar: Floats, step: int, counter: np.uint64) -> np.uint64:
    """Give each of the people a step to leave on, from `step` itself onwards."""
    before, later = 1.0, 0
    while people > DRAWN_ONE_BY_ONE:
        leaving, counter = binomial(people, 1 - still_in[later] / before, counter)
        calendar[(step + later) % len(calendar)] += leaving
        people, before, later = people - leaving, still_in[later], later + 1
    for _ in range(int(people)):
        share, counter = uniform(counter)
        low, high = later, len(still_in) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if still_in[middle] < share * before else (middle + 1, high)
        calendar[(step + low) % len(calendar)] += 1
    return counter


@compiled
def _move_agents(system: System, work: Workspace, stays: Stays, slot: int, step: int, key: np.uint64) -> None:
    """Book arrivals' stays and release those due, until nobody is left whose stay ends within this step."""
    arriving = work.scratch[ARRIVING]
    moved = True
    while moved:
        moved = False
        key = mixed(key + np.uint64(1))
        for state in range(len(system.keys)):
            index = stays.calendar_of[state]
            if index < 0:
                continue
            calendar, counter = stays.calendar[index], key ^ np.uint64(system.keys[state])
            still_in = stays.still_in[common.row(stays.still_in, slot), index]
            counter = _schedule(arriving[state], still_in, calendar, step, counter)
            work.values[state] += arriving[state]
            arriving[state] = 0.0
            leaving = calendar[step % len(calendar)]
            if leaving > 0:
                calendar[step % len(calendar)] = 0.0
                moved = True
                _share_out(system, work, state, leaving, _chances(system, work, state, 1.0, True), counter)


@compiled
def run_stochastic(
    system: System, job: Job, work: Workspace, results: Results, first_run: int, seed: int, stays: Stays
) -> None:
    states, values, arriving = len(system.keys), work.values, work.scratch[ARRIVING]
    step_days, as_agents = 1 / job.steps_per_day, len(stays.calendar) > 0
    for slot in range(len(results.summary)):
        run, summary = first_run + slot, results.summary[slot]
        run_key = mixed(np.uint64(seed) + np.uint64(run))
        common.begin(system, work, run)
        common.triage(system, values, run)
        for state in range(states):
            arriving[state], index = 0.0, stays.calendar_of[state]
            if index >= 0:
                for position in range(stays.calendar.shape[1]):
                    stays.calendar[index, position] = 0.0
                still_in = stays.still_in_at_start[common.row(stays.still_in_at_start, slot)][index]
                _schedule(
                    values[state], still_in, stays.calendar[index], 0, run_key ^ np.uint64(system.keys[state])
                )
        summary[PEAK] = common.output(system, values, job.tracked, 0)
        common.end_day(system, job, work, results, slot, run, 0)

        for day in range(job.days):
            common.open_flows(system, work, run, float(day))
            for part in range(job.steps_per_day):
                step = day * job.steps_per_day + part
                time, key = day + (part + 0.5) * step_days, mixed(run_key + np.uint64(step + 1))
                common.set_force(
                    system, work, values, run, common.transmission(system, work, run, time, time)
                )
                # Arrivals are held back, so every draw uses the state at the step's start.
                for state in range(states):
                    if (
                        values[state]
                        and system.first_flow[state] < system.first_flow[state + 1]
                        and stays.calendar_of[state] < 0
                    ):
                        total = _chances(system, work, state, step_days, as_agents)
                        leaving, counter = binomial(values[state], total, key ^ np.uint64(system.keys[state]))
                        _share_out(system, work, state, leaving, total, counter)
                if as_agents:
                    _move_agents(system, work, stays, slot, step, key)
                for state in range(states):
                    values[state] += arriving[state]
                    arriving[state] = 0.0
                common.triage(system, values, run)

                time, tracked = (
                    day + (part + 1) / job.steps_per_day,
                    common.output(system, values, job.tracked, 0),
                )
                if tracked > summary[PEAK]:
                    summary[PEAK], summary[PEAK_TIME] = tracked, time
                for index in range(len(work.timing)):
                    if (
                        common.is_due(system, work, values, run, index)
                        or time - step_days < work.timing[index, common.OFF] <= time
                    ):
                        common.switch(system, work, results, slot, run, time)
            common.end_day(system, job, work, results, slot, run, day + 1)
            if job.until_peak and common.is_past_peak(
                system, job, work, summary, run, day + 1.0, BEYOND_CHANCE
            ):
                break
            if (
                job.until_quiet
                and common.infected(system, values) + common.output(system, values, job.tracked, 0) == 0
            ):
                break
