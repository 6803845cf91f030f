"""What every engine does alike: measures, the force of infection, triage and records."""

import math

from wardcast.core.arrays import Floats
from wardcast.core.compiling import compiled, inlined
from wardcast.epidemic.engines.system import (
    CEILING,
    DELAY,
    EARLIEST_END,
    END,
    EPISODES,
    FACTOR,
    FADE,
    LAST_DAY,
    LENGTH,
    LEVEL,
    LIFT_AT,
    MOST_EPISODES,
    MOST_INFECTED,
    MOST_TRACKED,
    REPEATS,
    START,
    START_AT,
    Job,
    Results,
    System,
    Workspace,
)

ON, OFF, LAST_OFF, EPISODE = range(4)
# In place of an open episode's number.
WAITING, SPENT = -1, -2
# Beds that have only fallen may yet rise, as those already infected come in. This long rules that out.
FIRST_ARRIVALS_DAYS = 30


@inlined
def row(by_run: Floats, run: int) -> int:
    return run if len(by_run) > 1 else 0


@inlined
def output(system: System, values: Floats, index: int, flow_offset: int) -> float:
    """`flow_offset` is 0 for the flows' totals so far today, or their number for the day before's."""
    total, states = 0.0, len(system.keys)
    for position in range(system.first_part[index], system.first_part[index + 1]):
        part = system.parts[position]
        total += values[part if part < states else part + flow_offset]
    return total


@inlined
def infected(system: System, values: Floats) -> float:
    total = 0.0
    for state in system.infected:
        total += values[state]
    return total


@compiled
def begin(system: System, work: Workspace, run: int) -> None:
    start, measures = system.start[row(system.start, run)], system.measures[row(system.measures, run)]
    for index in range(len(work.values)):
        work.values[index] = start[index] if index < len(start) else 0.0
    for index in range(len(measures)):
        measure, timing = measures[index], work.timing[index]
        timing[ON] = measure[START] + measure[DELAY]
        timing[OFF] = min(measure[END], timing[ON] + measure[LENGTH])
        timing[LAST_OFF] = -math.inf
        timing[EPISODE] = WAITING if measure[START_AT] < math.inf else SPENT


@compiled
def open_flows(system: System, work: Workspace, run: int, time: float) -> None:
    """Flows open and close only at the start of a day."""
    rates = system.rates[row(system.rates, run)]
    for flow in range(len(rates)):
        work.rates[flow] = rates[flow] if system.opens[flow] <= time < system.closes[flow] else 0.0


@inlined
def transmission(system: System, work: Workspace, run: int, time: float, regime_time: float) -> float:
    """The multiplier at `time`. Measures are on or off as at `regime_time`, so a step may end on a switch."""
    measures, season = system.measures[row(system.measures, run)], system.season[row(system.season, run)]
    level, product = 1.0, 1.0
    for index in range(len(measures)):
        on, off = work.timing[index, ON], work.timing[index, OFF]
        strength = 1.0
        if not on <= regime_time < off:
            lifted = off if on < off <= regime_time else work.timing[index, LAST_OFF]
            if not regime_time < lifted + measures[index, FADE]:
                continue
            strength = 1 - (time - lifted) / measures[index, FADE]
        if measures[index, LEVEL] >= 0:
            level = measures[index, LEVEL]
        level -= strength * max(level - measures[index, CEILING], 0.0)
        product *= 1 - strength * (1 - measures[index, FACTOR])
    if season[0] > 0:
        product *= 1 + season[0] * math.cos(2 * math.pi * (time - season[1]) / 365)
    return level * product


@inlined
def set_force(system: System, work: Workspace, values: Floats, run: int, multiplier: float) -> None:
    """Fills the first half of `work.force`, by group. The second half is scratch."""
    groups, weights, force = system.groups, system.infectiousness[row(system.infectiousness, run)], work.force
    for group in range(groups):
        pressure = 0.0
        for index in range(len(system.infectious)):
            state = system.infectious[index] + group
            pressure += weights[state] * values[state]
        force[groups + group] = pressure * multiplier
    for group in range(groups):
        total = 0.0
        for other in range(groups):
            total += system.mixing[group, other] * force[groups + other]
        force[group] = total


@inlined
def triage(system: System, values: Floats, run: int) -> None:
    """Overflow takes the last groups first, and free beds go to the first groups first."""
    for index in range(len(system.limited)):
        inside, outside = system.limited[index, 0], system.limited[index, 1]
        excess = -system.limit_beds[row(system.limit_beds, run)][index]
        for group in range(system.groups):
            # A step can overdraw an overflow that its trial states had filled from the beds.
            for low, other in ((outside + group, inside + group), (inside + group, outside + group)):
                if values[low] < 0:
                    values[other] += values[low]
                    values[low] = 0.0
            excess += values[inside + group]
        for turn in range(system.groups):
            group = system.groups - 1 - turn if excess > 0 else turn
            moved = (
                min(excess, values[inside + group]) if excess > 0 else max(excess, -values[outside + group])
            )
            values[inside + group] -= moved
            values[outside + group] += moved
            excess -= moved


@inlined
def is_due(system: System, work: Workspace, values: Floats, run: int, index: int) -> bool:
    """Whether the watched output has crossed the threshold that this measure is waiting for."""
    episode, measures = work.timing[index, EPISODE], system.measures[row(system.measures, run)]
    if episode == SPENT:
        return False
    watched = output(system, values, system.watched[index], len(system.source))
    return bool(
        watched > measures[index, START_AT] if episode == WAITING else watched < measures[index, LIFT_AT]
    )


@compiled
def switch(system: System, work: Workspace, results: Results, slot: int, run: int, time: float) -> None:
    """Start or lift every measure that is due, and record its episode."""
    measures, summary, episodes = (
        system.measures[row(system.measures, run)],
        results.summary[slot],
        results.episodes[slot],
    )
    for index in range(len(measures)):
        measure, timing = measures[index], work.timing[index]
        if timing[EPISODE] >= 0 and (time >= timing[OFF] or is_due(system, work, work.values, run, index)):
            timing[OFF] = min(timing[OFF], time)
            episodes[min(int(timing[EPISODE]), MOST_EPISODES - 1), 2] = timing[OFF]
            timing[EPISODE] = WAITING if measure[REPEATS] and time < measure[END] else SPENT
        if (
            timing[EPISODE] == WAITING
            and time < measure[END]
            and is_due(system, work, work.values, run, index)
        ):
            if timing[ON] < timing[OFF]:
                timing[LAST_OFF] = timing[OFF]
            timing[ON] = time + measure[DELAY]
            timing[OFF] = min(measure[END], timing[ON] + measure[LENGTH])
            timing[EPISODE] = summary[EPISODES]
            episode = episodes[min(int(summary[EPISODES]), MOST_EPISODES - 1)]
            episode[0], episode[1], episode[2] = index, time, timing[OFF]
            summary[EPISODES] += 1


@compiled
def next_switch(system: System, work: Workspace, run: int, time: float) -> float:
    """The next time at which a measure is already known to bite, lift or finish fading."""
    soonest, measures = math.inf, system.measures[row(system.measures, run)]
    for index in range(len(measures)):
        timing, fade = work.timing[index], measures[index, FADE]
        for moment in (timing[ON], timing[OFF], timing[OFF] + fade, timing[LAST_OFF] + fade):
            if time < moment < soonest:
                soonest = moment
    return soonest


@compiled
def awaits_lifting(system: System, work: Workspace, run: int) -> bool:
    measures = system.measures[row(system.measures, run)]
    for index in range(len(measures)):
        if work.timing[index, EPISODE] >= 0 and measures[index, LIFT_AT] > 0:
            return True
    return False


@compiled
def end_day(
    system: System, job: Job, work: Workspace, results: Results, slot: int, run: int, day: int
) -> None:
    """Record the day, start the flows' totals again, and act on whatever watches those totals."""
    states, flows = len(system.keys), len(system.source)
    for flow in range(flows):
        work.values[states + flows + flow] = work.values[states + flow]
        work.values[states + flow] = 0.0
    switch(system, work, results, slot, run, float(day))
    results.summary[slot, LAST_DAY] = day
    if job.recorded:
        record = results.daily[slot, day]
        for index in range(job.recorded):
            record[index] = output(system, work.values, index, flows)
        record[job.recorded] = transmission(system, work, run, float(day), float(day))


@compiled
def is_past_peak(
    system: System, job: Job, work: Workspace, summary: Floats, run: int, time: float, margin: float
) -> bool:
    """Whether infections and the tracked output have both turned down since the last switch of any measure.

    Each must have fallen by `margin` square roots. An earlier wave says nothing of what follows a switch.
    """
    now, tracked = infected(system, work.values), output(system, work.values, job.tracked, len(system.source))
    if time <= 1 or next_switch(system, work, run, time - 1) < math.inf or awaits_lifting(system, work, run):
        summary[MOST_INFECTED], summary[MOST_TRACKED], summary[EARLIEST_END] = (
            now,
            tracked,
            time + FIRST_ARRIVALS_DAYS,
        )
        return False
    if tracked > summary[MOST_TRACKED]:
        summary[MOST_TRACKED], summary[EARLIEST_END] = tracked, min(summary[EARLIEST_END], time + 2)
    summary[MOST_INFECTED] = max(summary[MOST_INFECTED], now)
    fewer = summary[MOST_INFECTED] - now > max(margin * math.sqrt(summary[MOST_INFECTED]), 0.02 * now)
    emptier = summary[MOST_TRACKED] - tracked > margin * math.sqrt(summary[MOST_TRACKED])
    return bool(fewer and emptier and time >= summary[EARLIEST_END])
