"""Levenberg-Marquardt on many problems at once.

SciPy solves one at a time. Here every problem's trial points go to the engine in one batch, which is
what makes hundreds of refits affordable.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Flags, Floats, Integers

# From points and the problem that each belongs to, to a row of residuals for each.
Residuals = Callable[[Floats, Integers], Floats]

STALLED_STEPS = 4
NUDGE = 1e-5
LONGEST_MOVE = 1.0
DAMPING_TRIED = np.array([0.03, 1, 30])


@dataclass(frozen=True)
class Solutions:
    points: Floats
    costs: Floats
    converged: Flags


def minimise(
    residuals: Residuals, starts: Floats, low: Floats, high: Floats, tolerance: float, most_steps: int
) -> Solutions:
    """Converged means that a full step promises less than `tolerance`, or the last few gained less."""
    points, size = np.clip(starts, low, high), starts.shape[1]
    costs, damping = np.full(len(points), np.inf), np.full(len(points), 1.0)
    converged = np.zeros(len(points), bool)
    history = [costs.copy()] * STALLED_STEPS
    nudges = np.vstack([np.zeros(size), NUDGE * np.eye(size)])

    def evaluate(trials: Floats, problems: Integers) -> Floats:
        found = residuals(trials.reshape(-1, size), problems.repeat(trials.shape[1]))
        return np.nan_to_num(found, nan=1e9, posinf=1e9, neginf=-1e9).reshape(*trials.shape[:2], -1)

    for _ in range(most_steps):
        if not len(active := np.flatnonzero(~converged)):
            break
        here = points[active]
        found = evaluate(here[:, None] + nudges, active)
        slopes = (found[:, 1:] - found[:, :1]) / NUDGE
        gradient, costs[active] = (slopes @ found[:, 0, :, None])[..., 0], (found[:, 0] ** 2).sum(axis=1)
        # A coordinate pressed against its bound is held there, so that the others can still move.
        free = ~(((here <= low) & (gradient > 0)) | ((here >= high) & (gradient < 0)))
        slopes, gradient = slopes * free[..., None], gradient * free
        dampings = np.column_stack([np.full(len(active), 1e-3), damping[active, None] * DAMPING_TRIED])
        curvature = (slopes @ slopes.transpose(0, 2, 1))[:, None] + dampings[..., None, None] * np.eye(size)
        moves = -np.linalg.solve(curvature, gradient[:, None, :, None])[..., 0]
        promised = -(moves[:, 0] * gradient).sum(axis=1)
        moves = moves[:, 1:] / np.maximum(np.abs(moves[:, 1:]).max(axis=-1, keepdims=True) / LONGEST_MOVE, 1)
        trials = np.clip(here[:, None] + moves, low, high)
        trial_costs = (evaluate(trials, active) ** 2).sum(axis=-1)
        best, rows = trial_costs.argmin(axis=1), np.arange(len(active))
        better = trial_costs[rows, best] < costs[active]
        points[active[better]], costs[active[better]] = (
            trials[rows, best][better],
            trial_costs[rows, best][better],
        )
        damping[active] = np.maximum(damping[active] * np.where(better, DAMPING_TRIED[best], 1000), 1e-3)
        converged[active] = (promised < tolerance) | (
            history[-STALLED_STEPS][active] - costs[active] < tolerance
        )
        history.append(costs.copy())
    return Solutions(points, costs, converged & (costs < 1e17))
