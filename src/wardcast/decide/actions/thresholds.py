"""The occupancy at which to decide on each action: the ladder to pin on the wall.

It is the most patients that there could be today, with every path scaled to match, before the action's
decision fell due. So an action is due today if, and only if, today's census is above it.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.decide.actions.future import Future
from wardcast.decide.actions.levers import NEGLIGIBLE_BEDS, Lever
from wardcast.decide.actions.schedule import Problem

# No occupancy is given for an action that would not be due even at this multiple of all the ladder's beds.
FURTHEST_MULTIPLE = 2


def lever_thresholds(problem: Problem, future: Future, measure: str) -> dict[str, int]:
    """By the action's name, in the measure's own patients."""
    now, taken = _census_now(future, measure)
    if not now + taken:
        return {}
    most_beds = problem.beds.capacity.max() + sum(lever.reach().max() for lever in problem.levers)
    censuses = range(math.ceil(FURTHEST_MULTIPLE * most_beds) + 1)

    @cache
    def targets_at(census: int) -> list[Floats]:
        return problem.scaled((census + taken) / (now + taken)).targets()

    found = {}
    for index, lever in enumerate(problem.levers):
        if lever.limit.any():
            first_due = _first_due(lever, index, censuses, targets_at)
            if first_due < len(censuses):
                found[lever.action.name] = max(first_due - 1, 0)
    return found


def _first_due(lever: Lever, index: int, censuses: range, targets_at: Callable[[int], list[Floats]]) -> int:
    """The lowest census at which the lever at this index is asked for more than it could do a day later."""
    reach = lever.reach()
    limit = lever.limit.copy()
    limit[np.flatnonzero(limit)[0]] = 0
    reach_if_put_off = replace(lever, limit=limit).reach()

    def is_due(census: int) -> bool:
        asked = np.minimum(targets_at(census)[index], reach)
        return bool((asked > reach_if_put_off + NEGLIGIBLE_BEDS).any())

    return bisect_left(censuses, True, key=is_due)


def cut_threshold(factor: float, future: Future, measure: str) -> int | None:
    """In the measure's own patients, from a CutChoice's factor."""
    now, taken = _census_now(future, measure)
    return max(math.floor((now + taken) * factor - taken), 0) if now + taken else None


def _census_now(future: Future, measure: str) -> tuple[float, float]:
    """The measure's patients, and any fixed number of others."""
    now = np.median(future.forecast.paths[measure][:, 0])
    return float(now), float(future.limits[measure].taken(future.dates[:1]).iloc[0])
