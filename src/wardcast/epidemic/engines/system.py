"""A declaration as plain arrays: all that the engines know of a model.

A state is one compartment of one group, numbered compartment × groups + group. Flows are sorted by the
state that they leave. Arrays marked "by run" have a row for each run, or one row that all runs share.
"""

from typing import NamedTuple

from wardcast.core.arrays import Floats, Integers

# Kinds of flow.
RATE, INFECTION, PEOPLE_PER_DAY = range(3)
# Columns of a measure. Times are days from the start; infinity is never.
FACTOR, CEILING, LEVEL, START, END, LENGTH, START_AT, LIFT_AT, REPEATS, DELAY, FADE = range(11)
# Columns of a run's summary.
PEAK, PEAK_TIME, LAST_DAY, MOST_INFECTED, MOST_TRACKED, EARLIEST_END, EPISODES = range(7)
MOST_EPISODES = 200


class System(NamedTuple):
    groups: int
    source: Integers
    target: Integers
    kind: Integers
    opens: Floats
    closes: Floats
    # Each state's flows are those from first_flow[state] to first_flow[state + 1].
    first_flow: Integers
    # The force of infection on a group is this matrix times each group's infectious people.
    mixing: Floats
    infectious: Integers
    infected: Integers
    # Each row is a limited compartment's first state, and its overflow's.
    limited: Integers
    # An output sums its parts: states, or flows numbered after them. A flow output is a day's total.
    first_part: Integers
    parts: Integers
    watched: Integers
    # Names a state's random stream, whatever else the model holds.
    keys: Integers
    # By run.
    rates: Floats
    infectiousness: Floats
    start: Floats
    limit_beds: Floats
    season: Floats
    measures: Floats


class Job(NamedTuple):
    """`tracked` is the output whose peak is found. With `until_quiet` a run ends when its epidemic has."""

    days: int
    steps_per_day: int
    tracked: int
    until_quiet: bool
    until_peak: bool
    # How many outputs are recorded each day. The multiplier on transmission follows them.
    recorded: int


class Results(NamedTuple):
    """By run, and zero to begin with. Episodes are rows of measure, start and end."""

    daily: Floats
    summary: Floats
    episodes: Floats


class Workspace(NamedTuple):
    """One thread's scratch arrays, so that compiled code allocates nothing."""

    # States, then the flows' totals since the day began, then their totals for the day before.
    values: Floats
    rates: Floats
    force: Floats
    # For each measure: when it bites, when it lifts, when it last lifted, and its open episode.
    timing: Floats
    scratch: Floats
