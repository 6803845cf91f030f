"""Slow checks of the epidemic engines' statistics.

Usage: python benchmarks/epidemic_checks.py [engines] [risk] [coverage] [--datasets N]
"""

import argparse
import logging

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import wardcast

CAPACITY = 11_061
POPULATION = 5_000_000
DAYS = 99
# The simulated epidemics share these, and draw each of the rest evenly from its range.
INCUBATION_DAYS = 4.428322
MILD_SHARE = 0.9401234489
MILD_DAYS = 4.66186
NOT_IMMUNE_SHARE = 0.975
TRUE_RANGES = {
    "fitted_r0": (0.7, 1.3),
    "severe_days": (5, 13),
    "hospital_days": (5, 14),
    "hospital_death_share": (0.15, 0.45),
    "community_death_share": (0.0007, 0.003),
    "start.exposed": (8000, 30_000),
    "start.hospital": (200, 900),
}
# At the start, for each person exposed.
MILD_RANGE = (0.5, 1.5)
SEVERE_RANGE = (0.04, 0.12)
# The standard deviation of each count's log mean, beyond Poisson noise.
NOISE = {"beds": 0.05, "admissions": 0.15, "discharges": 0.15, "deaths": 0.15, "community_deaths": 0.15}
SOLVER_TOLERANCE = 1e-8


def engines(_: argparse.Namespace) -> None:
    """Each stochastic engine's mean peak over the ODE's, at a step of 0.25 days."""
    r0 = [1.3, 1.5, 2.0]
    exact = wardcast.simulate("south-east", r0=r0).summary["peak_beds"]
    for engine in ("branching", "agents"):
        found = wardcast.simulate("south-east", r0=r0, engine=engine, runs=100, dt=0.25).summary["peak_beds"]
        print(engine, {each: f"{ratio - 1:+.2%}" for each, ratio in zip(r0, found / exact, strict=True)})


def risk(_: argparse.Namespace) -> None:
    """A 5% threshold tried on other random numbers, and found again with half the step."""
    for r0 in (1.3, 1.5, 1.9):
        ask = {"scenario": "south-east", "capacity": CAPACITY, "r0": r0}
        found = wardcast.trigger(**ask, risk=0.05).summary.iloc[0]
        again = wardcast.trigger(**ask, start_at=found["start_at"], seed=2).summary.iloc[0]
        finer = wardcast.trigger(**ask, risk=0.05, dt=0.0125).summary.iloc[0]
        print(
            f"R0 {r0}: act at {found['start_at']:.0f} (error {found['start_at_error']:.1f}), "
            "which breaches in "
            f"{again['breach_probability']:.1%} of other runs; with half the step, {finer['start_at']:.0f}",
            flush=True,
        )


def simulated_counts(
    random: np.random.Generator, persistence: float
) -> tuple[pd.DataFrame, dict[str, float]]:
    """SEIR-D by SciPy, from random parameters, with overdispersed counts whose noise may persist."""
    truth = {name: random.uniform(*ends) for name, ends in TRUE_RANGES.items()}
    r0, severe_days, stay, dying, dying_at_home, exposed, in_hospital = truth.values()
    contact = r0 / (MILD_SHARE * MILD_DAYS + (1 - MILD_SHARE) * severe_days)

    def slopes(_time, state):
        susceptible, exposed, mild, severe, beds, *_totals = state
        infected = contact * susceptible * (mild + severe) / POPULATION
        onsets = exposed / INCUBATION_DAYS
        admitted = severe / severe_days
        leaving = beds / stay
        ending = mild / MILD_DAYS
        changes = [
            -infected,
            infected - onsets,
            MILD_SHARE * onsets - ending,
            (1 - MILD_SHARE) * onsets - admitted,
            admitted - leaving,
        ]
        return [*changes, admitted, (1 - dying) * leaving, dying * leaving, dying_at_home * ending]

    mild = exposed * random.uniform(*MILD_RANGE)
    severe = exposed * random.uniform(*SEVERE_RANGE)
    start = [exposed, mild, severe, in_hospital]
    initial = [NOT_IMMUNE_SHARE * POPULATION - sum(start), *start, 0, 0, 0, 0]
    solved = solve_ivp(
        slopes, (0, DAYS), initial, t_eval=np.arange(DAYS + 1), rtol=SOLVER_TOLERANCE, atol=SOLVER_TOLERANCE
    )
    _susceptible, _exposed, _mild, _severe, beds, *totals = solved.y
    means = np.column_stack([beds[1:], *np.diff(totals)])
    noise = random.standard_normal(means.shape)
    for day in range(1, DAYS):
        noise[day] = persistence * noise[day - 1] + np.sqrt(1 - persistence**2) * noise[day]
    spread = np.array(list(NOISE.values()))
    counts = random.poisson(means * np.exp(spread * noise - spread**2 / 2))
    return pd.DataFrame(counts, pd.date_range("2021-01-01", periods=DAYS), list(NOISE)), truth


def coverage(arguments: argparse.Namespace) -> None:
    """How often 90% ranges hold the truth."""
    for persistence in (0.0, 0.7):
        random = np.random.default_rng(0)
        held = []
        for _ in range(arguments.datasets):
            counts, truth = simulated_counts(random, persistence)
            found = wardcast.fit(counts, population=POPULATION).estimates.set_index("number")
            held.append(
                {
                    name: found["low_90"][name] <= value <= found["high_90"][name]
                    for name, value in truth.items()
                }
            )
        table = pd.DataFrame(held)
        print(
            f"persistence {persistence}: {table.to_numpy().mean():.1%} in all;",
            table.mean().round(2).to_dict(),
            flush=True,
        )


if __name__ == "__main__":
    checks = {each.__name__: each for each in (engines, risk, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(checks))
    parser.add_argument("--datasets", type=int, default=100)
    parsed = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    for name in parsed.checks:
        checks[name](parsed)
