"""The forecast's parts, each against theory or a slow and obvious version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import hospital

import wardcast
from wardcast.core.paths import QUANTILE_LEVELS
from wardcast.core.streams import Streams
from wardcast.forecasting.beds.census import expected_census, simulate_census
from wardcast.forecasting.beds.stay_fit import cohorts, stated_stay
from wardcast.forecasting.evaluation.scoring import no_change, weighted_interval_score
from wardcast.forecasting.growth.calibration import calibrate
from wardcast.forecasting.growth.convergence import converged
from wardcast.forecasting.growth.members import MEMBERS
from wardcast.forecasting.growth.panel import DRIFT, Panel, filtered
from wardcast.forecasting.preparation.reporting import extra_variance


def test_the_score_equals_bracher_et_als_sum_of_interval_scores():
    levels, observed = np.array(QUANTILE_LEVELS), 37.0
    quantiles = stats.gamma(4, scale=5).ppf(levels)
    total = abs(observed - quantiles[11]) / 2
    for low, high, alpha in zip(quantiles[:11], quantiles[:11:-1], 2 * levels[:11], strict=True):
        total += alpha / 2 * (high - low + 2 / alpha * (max(low - observed, 0) + max(observed - high, 0)))
    assert weighted_interval_score(quantiles[None], levels, np.array([observed])) == pytest.approx(
        [total / 11.5]
    )


def test_the_baseline_is_the_last_count_and_past_changes_with_both_signs():
    beds, levels = hospital(10, days=100)["beds"].to_numpy(), np.array([0.05, 0.5, 0.75])
    changes = [beds[day] - beds[day - 9] for day in range(44, 100)]
    expected = beds[-1] + np.quantile(changes + [-each for each in changes], levels)
    assert no_change(beds[:, None], 9, levels)[8, 0] == pytest.approx(expected)


def test_both_methods_are_scored_on_the_same_forecasts():
    table = hospital(20)
    table.loc[[60, 62], "beds"] = np.nan
    result = wardcast.backtest(table, dates=[table["date"][58]], horizon=7, target="beds")
    (row,) = result.scores(["target"]).to_dict("records")
    assert row["forecasts"] == 5
    assert row["baseline_miss"] == pytest.approx((table["beds"][59:66] - table["beds"][58]).abs().mean())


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


def test_scatter_beyond_poisson_is_recovered():
    values = np.random.default_rng(0).negative_binomial(25, 25 / 125, (100, 40)).astype(float)
    assert extra_variance(values, np.ones_like(values), 1, 0.1).mean() == pytest.approx(1 / 25, rel=0.15)


@pytest.mark.parametrize("name", MEMBERS)
@pytest.mark.parametrize("step_days", [1, 7])
def test_no_member_looks_past_its_origin(name, step_days):
    values = (
        np.random.default_rng(0)
        .poisson(50 + 30 * np.sin(np.arange(120) / 12)[:, None], (120, 3))
        .astype(float)
    )

    def forecasts(counts):
        series = filtered("admissions", counts, np.ones_like(counts), step_days, np.full(3, 0.01))
        panel = Panel(
            "admissions", list("ABC"), series, series, step_days, 4, Panel.origins_for(120, step_days)
        )
        return MEMBERS[name].forecast(panel), panel.origins

    (before, origins), (after, _) = (
        forecasts(values),
        forecasts(values * np.where(np.arange(120) > 80, 3, 1)[:, None]),
    )
    np.testing.assert_allclose(after[origins <= 80], before[origins <= 80])
    assert (after[-1] > before[-1]).all()


@pytest.mark.parametrize("truth", [0.6, 1.0, 1.8])
def test_calibration_recovers_how_much_too_narrow_a_model_is(truth):
    errors = np.random.default_rng(0).normal(0, 0.2 * truth, (60, 30, 28))
    days = np.arange(1.0, 29)
    widening = calibrate(
        errors, np.zeros_like(errors), np.full(errors.shape, 0.04), days, np.arange(60.0)[::-1] * 3
    )
    assert widening.at(days)[13] == pytest.approx(truth, rel=0.12)


def test_expected_beds_equal_a_sum_over_every_days_patients():
    stay, admitted = stated_stay(7, 1), np.random.default_rng(0).poisson(20, 210).astype(float)
    beds = [sum(admitted[day - back] * stay.still_in[back] for back in range(day)) for day in range(199, 210)]
    found = expected_census(stay, beds[0], cohorts(admitted[:200], 1)[-1], admitted[None, 200:])
    assert found[0] == pytest.approx(beds[1:], rel=0.002)
    assert expected_census(replace(stay, share=0), 0, cohorts(admitted, 1)[-1], admitted[None, :5]).max() == 0


def test_a_steady_census_is_poisson_as_queueing_theory_says():
    shape = (20_000, 60)
    census = simulate_census(
        np.full(shape[0], 6.0), np.full(shape, 6.0), np.ones(shape), Streams(0), arrivals_known=False
    )
    shares = pd.Series(census[:, -1]).value_counts(normalize=True)
    assert shares.to_numpy() == pytest.approx(stats.poisson(6).pmf(shares.index), abs=0.008)


def test_locations_return_towards_their_usual_shares_but_a_leader_in_a_surge_does_not():
    days = np.arange(200.0)
    steady, stepped = np.full(200, 50.0), np.where(days < 160, 1, 2.0)
    curves = [steady, steady, steady * stepped, steady / stepped, steady * 1.05 ** np.maximum(days - 180, 0)]

    def moves(values, origin):
        series = filtered("admissions", values, np.ones_like(values), 1, np.full(values.shape[1], 0.01))
        panel = Panel(
            "admissions", list("abcde")[: values.shape[1]], series, series, 1, 14, np.array([origin])
        )
        unchanged = series.trend.level[[origin], :, None].repeat(14, axis=-1)
        return (converged(panel, unchanged) - unchanged)[0, :, -1]

    values = np.column_stack(curves)
    _, _, high, low, leader = moves(values, 199)
    assert -np.log(2) < high < -0.05
    assert 0.05 < low < np.log(2)
    assert leader == pytest.approx(0, abs=0.001)
    assert moves(values[:, [2]], 199) == pytest.approx(0, abs=1e-12)
    assert moves(values, 170) == pytest.approx(moves(values[:171], 170))
