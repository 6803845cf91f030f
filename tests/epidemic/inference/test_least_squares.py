"""The batched solver, against SciPy's."""

import numpy as np
import pytest
from scipy import optimize

from wardcast.epidemic.inference.least_squares import minimise


def test_many_problems_at_once_match_scipy_one_at_a_time():
    x = np.linspace(0, 2, 20)
    data = np.exp(np.outer([0.5, 1.2, 3.0], x)) + np.random.default_rng(0).normal(0, 0.1, (3, 20))
    bounds = np.array([-5.0, -5]), np.array([5.0, 2])
    found = minimise(
        lambda points, rows: np.exp(points[:, :1] + points[:, 1:] * x) - data[rows],
        np.zeros((3, 2)),
        *bounds,
        1e-9,
        200,
    )
    expected = [
        optimize.least_squares(lambda p, y=y: np.exp(p[0] + p[1] * x) - y, [0, 0], bounds=bounds).x
        for y in data
    ]
    assert found.converged.all()
    assert found.points == pytest.approx(np.array(expected), abs=1e-3)
