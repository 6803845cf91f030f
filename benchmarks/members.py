"""What each ensemble member adds, with two candidates that are not in the product.

Prints WIS relative to the published ensemble, on the locations used to choose settings and on the others.
Usage: python benchmarks/members.py [--data FOLDER]
"""

import argparse
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import NAMES, task
from scipy.special import gammaln

import wardcast
from wardcast.core.arrays import Floats
from wardcast.core.paths import quantiles_of
from wardcast.counts.reader import read
from wardcast.forecasting.evaluation.scoring import weighted_interval_score
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster
from wardcast.forecasting.growth import ensemble, members
from wardcast.forecasting.growth.autoregression import height_above_usual, pooled_growth
from wardcast.forecasting.growth.convergence import converged
from wardcast.forecasting.growth.members import Member
from wardcast.forecasting.growth.panel import Panel
from wardcast.forecasting.growth.trend import FLOOR

# Fewer than a plan's, since the scores average thousands of forecasts.
RUNS = 500
# The same as the damped trend's.
CANDIDATE_WEIGHT = 0.25
AUTOREGRESSION = "a seasonal autoregression"

# The turning wave. Each day, growth fades and is braked by the log height, until it falls this fast.
WAVE_PERSISTENCE = 0.99
WAVE_BRAKING = 0.0025
WAVE_FASTEST_FALL = -0.04

# The particle filter. It starts some days before the first origin, and forecasts from only some particles.
PARTICLES = 120
PARTICLES_PER_FORECAST_PATH = 6
WARM_UP_DAYS = 60
LATENT_DAYS = 4.4
INFECTIOUS_DAYS = 4.7
DAYS_TO_ADMISSION = 6.3
# Infections from outside each day, so that no particle dies out.
IMPORTS = 0.01
# Each day, log Rt returns towards 0 by this share, and depletion lowers it by at most this.
RT_REVERSION = 0.02
FASTEST_DEPLETION = 0.05
# The particles' spread at the start, and their shocks, all on the log scale.
FIRST_SIZE_SD = 0.7
FIRST_RT_SD = 0.3
FIRST_DEPLETION_RANGE = (-10, -5)
DAILY_SIZE_SD = 0.04
DAILY_RT_SD = 0.07
STEP_DEPLETION_SD = 0.1
# Added to the counts' own, so that no one count leaves only a few particles.
EXTRA_OVERDISPERSION = 0.01
# The rows of its state. The first three are people.
EXPOSED, INFECTIOUS, WAITING, LOG_RT, LOG_DEPLETION = range(5)


def turning_wave(panel: Panel) -> Floats:
    """A candidate member: growth that slows as the level climbs above its yearly mean."""
    level = panel.level
    growth = pooled_growth(panel)
    usual = level - height_above_usual(panel)
    daily_levels = []
    for _ in range(panel.steps_ahead * panel.step_days):
        braking = np.where(growth > WAVE_FASTEST_FALL, WAVE_BRAKING * np.maximum(level - usual, 0), 0)
        growth = WAVE_PERSISTENCE * growth - braking
        level = level + growth
        daily_levels.append(level)
    return np.stack(daily_levels[panel.step_days - 1 :: panel.step_days], axis=-1)


def mechanistic(panel: Panel) -> Floats:
    """A candidate member: SEIR-D with drifting transmission, by a particle filter on admissions.

    People are counted in future admissions. The population is unknown, so each particle has its own guess
    at how fast infections use up susceptibles. The state is 5 × locations × particles.
    """
    if panel.is_census:
        return members.simulation_learner(panel)
    series = panel.series
    step_days = panel.step_days
    random = np.random.default_rng(0)
    first = max(panel.origins[0] - WARM_UP_DAYS // step_days, 0)
    state = _first_particles(np.exp(np.nan_to_num(series.trend.level[first])) / step_days, random)
    shape = state.shape[1:]

    forecasts = []
    for step in range(first, len(series.values)):
        state[LOG_RT] += random.normal(0, DAILY_RT_SD * step_days**0.5, shape)
        state[LOG_DEPLETION] += random.normal(0, STEP_DEPLETION_SD, shape)
        state[:LOG_RT] *= random.lognormal(0, DAILY_SIZE_SD * step_days**0.5, shape)
        means = _advance(state, step_days) * series.noise.factors[step, :, None]
        state = _resampled(state, means, series.values[step], series.noise.overdispersion)
        if step in panel.origins:
            future = state[..., ::PARTICLES_PER_FORECAST_PATH].copy()
            ahead = [_advance(future, step_days) for _ in range(panel.steps_ahead)]
            forecasts.append(np.log(np.array(ahead) + FLOOR).mean(axis=-1).T)
    return np.stack(forecasts)


def _first_particles(daily_admissions: Floats, random: np.random.Generator) -> Floats:
    """A state near the steady one for each location's admissions a day."""
    shape = (len(daily_admissions), PARTICLES)
    daily = daily_admissions[:, None] * random.lognormal(0, FIRST_SIZE_SD, shape)
    log_rt = random.normal(0, FIRST_RT_SD, shape)
    log_depletion = random.uniform(*FIRST_DEPLETION_RANGE, shape)
    people = [days * daily for days in (LATENT_DAYS, INFECTIOUS_DAYS, DAYS_TO_ADMISSION)]
    return np.stack([*people, log_rt, log_depletion])


def _advance(state: Floats, days: int) -> Floats:
    """Move the state on in place. Returns locations × particles: the admissions of those days."""
    total = np.zeros(state.shape[1:])
    for _ in range(days):
        infected = np.exp(state[LOG_RT]) * state[INFECTIOUS] / INFECTIOUS_DAYS + IMPORTS
        onsets = state[EXPOSED] / LATENT_DAYS
        admitted = state[WAITING] / DAYS_TO_ADMISSION
        depletion = np.minimum(infected * np.exp(state[LOG_DEPLETION]), FASTEST_DEPLETION)
        state[EXPOSED] += infected - onsets
        state[INFECTIOUS] += onsets - state[INFECTIOUS] / INFECTIOUS_DAYS
        state[WAITING] += onsets - admitted
        state[LOG_RT] -= RT_REVERSION * state[LOG_RT] + depletion
        total += admitted
    return total


def _resampled(state: Floats, means: Floats, counts: Floats, overdispersion: Floats) -> Floats:
    """Systematic resampling, by the negative binomial likelihood of each location's count."""
    count = counts[:, None]
    size = 1 / (overdispersion[:, None] + EXTRA_OVERDISPERSION)
    log_likelihood = np.nan_to_num(
        count * np.log(means / (means + size)) - size * np.log(means + size) + gammaln(count + size)
    )
    cumulative = np.cumsum(np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True)), axis=1)
    cumulative = cumulative / cumulative[:, -1:]
    positions = (np.arange(PARTICLES) + 0.5) / PARTICLES
    picks = (cumulative[:, None, :] < positions[:, None]).sum(axis=-1)
    return np.take_along_axis(state, picks[None], axis=-1)


@dataclass(frozen=True)
class Variant:
    """An ensemble to try."""

    chosen: dict[str, Member]
    converges: bool = True

    def install(self) -> None:
        """Make it the product's ensemble, in this process only."""
        members.MEMBERS = self.chosen
        ensemble.converged = converged if self.converges else lambda _, unchanged: unchanged


def variants_of(shipped: dict[str, Member]) -> dict[str, Variant]:
    """The shipped ensemble, then it with each part left out, and with each candidate added."""
    variants = {"as shipped": Variant(shipped), "without convergence": Variant(shipped, converges=False)}
    for left_out in shipped:
        rest = {name: member for name, member in shipped.items() if name != left_out}
        variants[f"without {left_out}"] = Variant(rest)
    from_first_day = replace(shipped[AUTOREGRESSION], days_needed=0)
    variants["autoregression from the first day"] = Variant(shipped | {AUTOREGRESSION: from_first_day})
    for candidate in (turning_wave, mechanistic):
        added = {"candidate": Member(candidate, CANDIDATE_WEIGHT)}
        variants[f"with {candidate.__name__}"] = Variant(shipped | added)
    return variants


def scores(folder: Path, variants: dict[str, Variant]) -> pd.Series:
    """Each variant's relative WIS on one benchmark, as text: "chosen on / others"."""
    asked = task(folder)
    counts = read(asked["counts"])
    options = ForecastOptions(asked["horizon"], measures=(asked["target"],), runs=RUNS)
    levels = np.array(pd.read_json(folder / "benchmark.json", typ="series")["quantiles"])
    published = pd.read_csv(folder / "published.csv", dtype={"location": str}, parse_dates=["as_of", "date"])

    wis = {name: np.zeros(len(published)) for name in variants}
    for as_of, of_day in published.groupby("as_of"):
        for name, variant in variants.items():
            variant.install()
            forecaster = Forecaster(counts, as_of, options)
            for location, rows in of_day.groupby("location"):
                paths = forecaster.forecast(location).paths
                by_date = quantiles_of(paths[asked["target"]], levels).T
                quantiles = by_date[paths.dates.get_indexer(rows["date"])]
                observed = rows["observed"].to_numpy(float)
                wis[name][rows.index] = weighted_interval_score(quantiles, levels, observed)

    # Settings were chosen on every other location, in order of name.
    chosen_on = published["location"].isin(sorted(published["location"].unique())[::2])

    def relative(ours: Floats, half: pd.Series) -> str:
        return f"{ours[half].sum() / published['wis_ensemble'][half].sum():.3f}"

    return pd.Series(
        {name: f"{relative(ours, chosen_on)} / {relative(ours, ~chosen_on)}" for name, ours in wis.items()}
    )


def later_waves(counts: Path, variants: dict[str, Variant]) -> None:
    """England and two regions, with years of daily history, against no change."""
    # Other processes would not see the variant.
    os.environ["WARDCAST_CORES"] = "1"
    dates = pd.date_range("2021-04-01", "2022-10-15", freq="17D")
    for name, variant in variants.items():
        variant.install()
        found = wardcast.backtest(counts, dates=dates).scores()
        shown = found[["target", "week", "relative_wis", "relative_log_wis", "coverage_90"]]
        print(f"Later waves, {name}\n{shown.round(2).to_string(index=False)}", flush=True)


def main() -> None:
    """Print the later waves, and then each benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/benchmarks")
    data = parser.parse_args().data
    variants = variants_of(dict(members.MEMBERS))
    compared = {name: variants[name] for name in ("as shipped", f"without {AUTOREGRESSION}")}
    later_waves(data.parent / "reference/seird/counts.csv", compared)
    for name in NAMES:
        print(f"{name}: chosen on / others\n{scores(data / name, variants).to_string()}", flush=True)


if __name__ == "__main__":
    main()
