"""What each ensemble member adds, with two candidates that are not in the product.

Prints WIS relative to the published ensemble, on the locations used to choose settings and on the others.
Usage: python benchmarks/members.py [--data FOLDER]
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import NAMES, task
from scipy.special import gammaln

import wardcast
from wardcast.core.paths import quantiles_of
from wardcast.counts.reader import read
from wardcast.forecasting import forecaster
from wardcast.forecasting.evaluation.scoring import weighted_interval_score
from wardcast.forecasting.growth import ensemble, members
from wardcast.forecasting.growth.convergence import converged
from wardcast.forecasting.growth.members import Member
from wardcast.forecasting.growth.panel import Panel

PARTICLES = 120
UNCONVERGED = "without convergence"


def turning_wave(panel: Panel) -> np.ndarray:
    """Growth that slows as the level climbs above its yearly mean."""
    level, growth = panel.series.trend.level[panel.origins], members._pooled_growth(panel)
    usual, levels = level - members._height(panel), []
    for _ in range(panel.steps_ahead * panel.step_days):
        growth = 0.99 * growth - 0.0025 * np.maximum(level - usual, 0) * (growth > -0.04)
        levels.append(level := level + growth)
    return np.stack(levels[panel.step_days - 1 :: panel.step_days], axis=-1)


def mechanistic(panel: Panel) -> np.ndarray:
    """SEIR-D with drifting transmission, by a particle filter on admissions, in units of future admissions.

    The population is unknown, so each particle has its own guess at how fast infections use up susceptibles.
    """
    if panel.is_census:
        return members.simulation_learner(panel)
    series, random, step_days = panel.series, np.random.default_rng(0), panel.step_days
    first = max(panel.origins[0] - 60 // step_days, 0)
    shape = (len(panel.locations), PARTICLES)
    daily = (
        np.exp(np.nan_to_num(series.trend.level[first]))[:, None]
        / step_days
        * random.lognormal(0, 0.7, shape)
    )
    # Exposed, infectious, awaiting admission, log Rt, and log depletion.
    state = np.stack(
        [4.4 * daily, 4.7 * daily, 6.3 * daily, random.normal(0, 0.3, shape), random.uniform(-10, -5, shape)]
    )

    def advance(state: np.ndarray) -> np.ndarray:
        admitted = 0
        for _ in range(step_days):
            exposed, infectious, waiting, log_rt, depletion = state
            infected, onsets, leaving = np.exp(log_rt) * infectious / 4.7 + 0.01, exposed / 4.4, waiting / 6.3
            state[:4] += [
                infected - onsets,
                onsets - infectious / 4.7,
                onsets - leaving,
                -0.02 * log_rt - np.minimum(infected * np.exp(depletion), 0.05),
            ]
            admitted = admitted + leaving
        return admitted

    forecasts = []
    for step in range(first, len(series.values)):
        state[3] += random.normal(0, 0.07 * step_days**0.5, shape)
        state[4] += random.normal(0, 0.1, shape)
        state[:3] *= random.lognormal(0, 0.04 * step_days**0.5, shape)
        mean, count = advance(state) * series.noise.factors[step, :, None], series.values[step, :, None]
        size = 1 / (series.noise.extra_variance[:, None] + 0.01)
        fit = np.nan_to_num(
            count * np.log(mean / (mean + size)) - size * np.log(mean + size) + gammaln(count + size)
        )
        weights = np.cumsum(np.exp(fit - fit.max(axis=1, keepdims=True)), axis=1)
        picks = (
            weights[:, None] / weights[:, None, -1:] < (np.arange(PARTICLES)[:, None] + 0.5) / PARTICLES
        ).sum(axis=-1)
        state = np.take_along_axis(state, picks[None], axis=-1)
        if step in panel.origins:
            ahead = state[..., ::6].copy()
            forecasts.append(
                np.stack(
                    [np.log(advance(ahead) + 0.1).mean(axis=1) for _ in range(panel.steps_ahead)], axis=-1
                )
            )
    return np.stack(forecasts)


def scores(folder: Path, ensembles: dict[str, dict[str, Member]]) -> pd.Series:
    ask, rows = (
        task(folder),
        pd.read_csv(folder / "published.csv", dtype={"location": str}, parse_dates=["as_of", "date"]),
    )
    counts, options = (
        read(ask["counts"]),
        forecaster.ForecastOptions(ask["horizon"], measures=(ask["target"],), runs=500),
    )
    levels = np.array(pd.read_json(folder / "benchmark.json", typ="series")["quantiles"])
    totals = {name: np.zeros(len(rows)) for name in ensembles}
    for as_of, day in rows.groupby("as_of"):
        for name, chosen in ensembles.items():
            members.MEMBERS = chosen
            ensemble.converged = (lambda _, same: same) if name == UNCONVERGED else converged
            made = forecaster.Forecaster(counts, as_of, options)
            for location, own in day.groupby("location"):
                paths = made.forecast(location).paths
                quantiles = quantiles_of(paths[ask["target"]], levels).T[paths.dates.get_indexer(own["date"])]
                totals[name][own.index] = weighted_interval_score(
                    quantiles, levels, own["observed"].to_numpy(float)
                )
    is_chosen = rows["location"].isin(sorted(rows["location"].unique())[::2])
    halves = [(half, rows["wis_ensemble"][half].sum()) for half in (is_chosen, ~is_chosen)]
    return pd.Series(
        {
            name: " / ".join(f"{wis[half].sum() / theirs:.3f}" for half, theirs in halves)
            for name, wis in totals.items()
        }
    )


def later_waves(counts: Path, ensembles: dict[str, dict[str, Member]]) -> None:
    """England and two regions, with years of daily history, against no change."""
    # The members are swapped in this process only.
    os.environ["WARDCAST_CORES"] = "1"
    for name, chosen in ensembles.items():
        members.MEMBERS = chosen
        found = wardcast.backtest(
            counts, dates=pd.date_range("2021-04-01", "2022-10-15", freq="17D")
        ).scores()
        shown = found[["target", "week", "relative_wis", "relative_log_wis", "coverage_90"]]
        print(f"Later waves, {name}\n{shown.round(2).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/benchmarks")
    data, shipped = parser.parse_args().data, dict(members.MEMBERS)
    variants = {"as shipped": shipped, UNCONVERGED: shipped}
    variants |= {
        f"without {name}": {key: each for key, each in shipped.items() if key != name} for name in shipped
    }
    variants["autoregression from the first day"] = shipped | {
        "a seasonal autoregression": Member(members.seasonal_autoregression, 0.35)
    }
    variants |= {
        f"with {each.__name__}": shipped | {"candidate": Member(each, 0.25)}
        for each in (turning_wave, mechanistic)
    }
    compared = {name: variants[name] for name in ("as shipped", "without a seasonal autoregression")}
    later_waves(data.parent / "reference/seird/counts.csv", compared)
    for name in NAMES:
        print(f"{name}: chosen on / others\n{scores(data / name, variants).to_string()}", flush=True)
