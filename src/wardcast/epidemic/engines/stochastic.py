"""Whole people in fixed steps: the branching engine and, given stays, the agent engine.

Agents in one state are alike but for the step on which they will leave. So each is recorded as a count in
a calendar, and a crowd's stays are dealt out as one multinomial draw. That is the same, in distribution,
as a draw for each, and its cost does not grow with the crowd.

A `key` names the random numbers of one run or one step. Joined with a state's own key, it gives the
`counter` from which that state draws.
"""

from typing import NamedTuple

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.compiling import compiled, inlined
from wardcast.epidemic.engines.days import begin_run, end_day, is_past_peak
from wardcast.epidemic.engines.draws import binomial, chance_of, hazard_of, mixed, uniform
from wardcast.epidemic.engines.measures import is_due, switch, transmission
from wardcast.epidemic.engines.states import infected, open_flows, output, row, set_force, triage
from wardcast.epidemic.engines.system import (
    INFECTION,
    OFF,
    PEAK,
    PEAK_TIME,
    PEOPLE_PER_DAY,
    Job,
    Results,
    System,
    Workspace,
)

# The branching engine spreads the force of infection over this many contacts, each a chance to be infected.
CONTACTS_PER_DAY = 9
# A fall of this many square roots of a count is more than chance.
BEYOND_CHANCE = 5.0
# For this few people, a draw each is used in place of a draw for each step of the stay.
DRAWN_ONE_BY_ONE = 24
# A flow with this share of the chance that is left is the last, but for rounding, and takes everyone.
ALL_BUT_ROUNDING = 1 - 1e-9
# In place of a calendar's row, for a state that is left at a constant rate.
NO_CALENDAR = -1

# Rows of the workspace's scratch.
CHANCES = 0  # by flow, for one step
ARRIVING = 1  # by state: people held back, so that every draw uses the state at the step's start


class Stays(NamedTuple):
    """The agent engine's tables. For the branching engine they have no calendars."""

    # By state: its calendar's number, or NO_CALENDAR.
    calendar_of: Integers
    # Slots (or one for all) × calendars × steps: the share of arrivals still in. It ends at 0.
    still_in: Floats
    # The same for those present at the start, whose stays are already part over.
    still_in_at_start: Floats
    # Calendars × steps: the people due to leave on each step, as a ring.
    calendar: Floats


@compiled
def run_stochastic(
    system: System, job: Job, work: Workspace, results: Results, first_run: int, seed: int, stays: Stays
) -> None:
    """Fill `results` with one run for each of its slots, numbered from `first_run`."""
    for slot in range(len(results.summary)):
        run = first_run + slot
        run_key = mixed(np.uint64(seed) + np.uint64(run))
        summary = results.summary[slot]
        begin_run(system, job, work, results, slot, run)
        _book_first_stays(system, work, stays, slot, run_key)
        for day in range(job.days):
            open_flows(system, work, run, float(day))
            _run_day(system, job, work, results, stays, slot, run, run_key, day)
            end_day(system, job, work, results, slot, run, day + 1)
            if job.until_peak and is_past_peak(system, job, work, summary, run, day + 1.0, BEYOND_CHANCE):
                break
            if job.until_quiet and _has_died_out(system, job, work):
                break


@inlined
def _run_day(
    system: System,
    job: Job,
    work: Workspace,
    results: Results,
    stays: Stays,
    slot: int,
    run: int,
    run_key: np.uint64,
    day: int,
) -> None:
    """Each step moves people, then notes any new peak, then starts or lifts the measures that are due."""
    values = work.values
    arriving = work.scratch[ARRIVING]
    summary = results.summary[slot]
    step_days = 1 / job.steps_per_day
    as_agents = len(stays.calendar) > 0
    for part in range(job.steps_per_day):
        step = day * job.steps_per_day + part
        key = mixed(run_key + np.uint64(step + 1))
        midpoint = day + (part + 0.5) * step_days
        set_force(system, work, values, run, transmission(system, work, run, midpoint, midpoint))
        _move_at_rates(system, work, stays, step_days, as_agents, key)
        if as_agents:
            _move_agents(system, work, stays, slot, step, key)
        for state in range(len(system.keys)):
            values[state] += arriving[state]
            arriving[state] = 0.0
        triage(system, values, run)

        end = day + (part + 1) / job.steps_per_day
        tracked = output(system, values, job.tracked, 0)
        if tracked > summary[PEAK]:
            summary[PEAK] = tracked
            summary[PEAK_TIME] = end
        for index in range(len(work.timing)):
            has_run_out = end - step_days < work.timing[index, OFF] <= end
            if has_run_out or is_due(system, work, values, run, index):
                switch(system, work, results, slot, run, end)


@inlined
def _has_died_out(system: System, job: Job, work: Workspace) -> bool:
    return infected(system, work.values) + output(system, work.values, job.tracked, 0) == 0


@inlined
def _move_at_rates(
    system: System, work: Workspace, stays: Stays, step_days: float, as_agents: bool, key: np.uint64
) -> None:
    """Draw one step's leavers from every state that has flows out and no calendar."""
    for state in range(len(system.keys)):
        people = work.values[state]
        if people == 0 or system.first_flow[state] == system.first_flow[state + 1]:
            continue
        if stays.calendar_of[state] == NO_CALENDAR:
            total = _chances(system, work, state, step_days, as_agents)
            leaving, counter = binomial(people, total, key ^ np.uint64(system.keys[state]))
            _share_out(system, work, state, leaving, total, counter)


@inlined
def _chances(system: System, work: Workspace, state: int, step_days: float, as_agents: bool) -> float:
    """Set the chance of each of a state's flows in one step, and return their sum."""
    total = 0.0
    for flow in range(system.first_flow[state], system.first_flow[state + 1]):
        chance = work.rates[flow] * step_days
        if system.kind[flow] == INFECTION:
            force = work.rates[flow] * work.force[state % system.groups]
            if not as_agents:
                per_contact = min(force * (1 / CONTACTS_PER_DAY), 1.0)
                force = CONTACTS_PER_DAY * hazard_of(per_contact)
            chance = chance_of(force * step_days)
        elif system.kind[flow] == PEOPLE_PER_DAY:
            chance = min(work.rates[flow] / work.values[state], 1.0) * step_days
        work.scratch[CHANCES, flow] = chance
        total += chance
    return total


@inlined
def _share_out(
    system: System, work: Workspace, state: int, leaving: float, total: float, counter: np.uint64
) -> None:
    """Send those who leave a state down its flows, in proportion to the flows' chances."""
    states = len(system.keys)
    chances = work.scratch[CHANCES]
    work.values[state] -= leaving
    for flow in range(system.first_flow[state], system.first_flow[state + 1]):
        if leaving == 0:
            break
        moving = leaving
        if chances[flow] < total * ALL_BUT_ROUNDING:
            moving, counter = binomial(leaving, chances[flow] / total, counter)
        work.scratch[ARRIVING, system.target[flow]] += moving
        work.values[states + flow] += moving
        leaving -= moving
        total -= chances[flow]


@inlined
def _book_first_stays(system: System, work: Workspace, stays: Stays, slot: int, run_key: np.uint64) -> None:
    """Clear what the last run left behind, and give those present at the start the rest of a stay."""
    for state in range(len(system.keys)):
        work.scratch[ARRIVING, state] = 0.0
        index = stays.calendar_of[state]
        if index == NO_CALENDAR:
            continue
        calendar = stays.calendar[index]
        for position in range(len(calendar)):
            calendar[position] = 0.0
        still_in = stays.still_in_at_start[row(stays.still_in_at_start, slot), index]
        _book_stays(work.values[state], still_in, calendar, 0, run_key ^ np.uint64(system.keys[state]))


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
            if index == NO_CALENDAR:
                continue
            calendar = stays.calendar[index]
            still_in = stays.still_in[row(stays.still_in, slot), index]
            counter = key ^ np.uint64(system.keys[state])
            counter = _book_stays(arriving[state], still_in, calendar, step, counter)
            work.values[state] += arriving[state]
            arriving[state] = 0.0
            leaving = calendar[step % len(calendar)]
            if leaving > 0:
                calendar[step % len(calendar)] = 0.0
                moved = True
                # Only the flows' proportions matter here, so any length of step will do.
                total = _chances(system, work, state, 1.0, True)
                _share_out(system, work, state, leaving, total, counter)


@compiled
def _book_stays(
    people: float, still_in: Floats, calendar: Floats, step: int, counter: np.uint64
) -> np.uint64:
    """Give each of the people a step to leave on, from `step` itself onwards. Returns the counter."""
    share_unbooked = 1.0
    later = 0
    while people > DRAWN_ONE_BY_ONE:
        leaving, counter = binomial(people, 1 - still_in[later] / share_unbooked, counter)
        calendar[(step + later) % len(calendar)] += leaving
        people -= leaving
        share_unbooked = still_in[later]
        later += 1
    for _ in range(int(people)):
        share, counter = uniform(counter)
        stay_steps = _first_below(still_in, later, share * share_unbooked)
        calendar[(step + stay_steps) % len(calendar)] += 1
    return counter


@inlined
def _first_below(falling: Floats, first: int, level: float) -> int:
    """The first place, from `first` on, at which a falling curve is below `level`."""
    low = first
    high = len(falling) - 1
    while low < high:
        middle = (low + high) // 2
        if falling[middle] < level:
            high = middle
        else:
            low = middle + 1
    return low
