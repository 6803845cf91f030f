"""The filter and its noise, against known truths."""

import numpy as np
import pytest

from wardcast.forecasting.growth.series import DRIFT, filtered
from wardcast.forecasting.preparation.reporting import estimate_overdispersion


@pytest.mark.parametrize("step_days", [1, 7])
def test_sampled_drift_has_the_stated_variance(step_days):
    state = np.array([[0.01, 0.001], [0.001, 0.0005]]), 6, step_days
    sampled = DRIFT.sample(*state, 40_000, np.random.default_rng(0))
    assert sampled.var(axis=0) == pytest.approx(DRIFT.variance(*state), rel=0.03)


def test_the_filter_finds_a_known_growth_rate_through_gaps():
    values = (
        np.random.default_rng(0).poisson(200 * np.exp(0.04 * np.arange(60))[:, None], (60, 50)).astype(float)
    )
    values[::3] = np.nan
    trend = filtered("admissions", values, np.ones_like(values), 1).trend
    assert trend.growth[-1].mean() == pytest.approx(0.04, rel=0.15)
    assert np.exp(trend.level[-1]).mean() == pytest.approx(200 * np.exp(0.04 * 59), rel=0.03)


def test_overdispersion_is_recovered():
    values = np.random.default_rng(0).negative_binomial(25, 25 / 125, (100, 40)).astype(float)
    found = estimate_overdispersion(values, np.ones_like(values), poisson_share=1, prior_cv=0.1)
    assert found.mean() == pytest.approx(1 / 25, rel=0.15)
