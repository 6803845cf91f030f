"""Varied epidemics, and the counts that hospitals would report of them.

Arrays are days × groups × locations. A group's locations share a disease, a season and a government.
Every range here is an assumption, chosen to be wide. Nothing is fitted to real counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from wardcast.core.arrays import Floats

LOCATIONS = 8


@dataclass(frozen=True)
class Draws:
    """Random numbers for each group or, with `local`, for each location."""

    random: np.random.Generator
    days: int
    groups: int

    def shape(self, local: bool) -> tuple[int, int]:
        return self.groups, LOCATIONS if local else 1

    def uniform(self, low: float, high: float, local: bool = False) -> Floats:
        return self.random.uniform(low, high, self.shape(local))

    def log_uniform(self, low: float, high: float, local: bool = False) -> Floats:
        return np.exp(self.uniform(np.log(low), np.log(high), local))

    def normal(self, local: bool = False) -> Floats:
        return self.random.standard_normal(self.shape(local))

    def sometimes(self, chance: float) -> Floats:
        return (self.uniform(0, 1) < chance).astype(float)

    def wander(self, memory_days: float, local: bool = False) -> Floats:
        """A stationary series with variance 1."""
        kept = np.exp(-1 / memory_days)
        shocks = self.random.standard_normal((self.days, *self.shape(local)), dtype=np.float32)
        shocks[1:] *= np.sqrt(1 - kept**2)
        return lfilter([1], [1, -kept], shocks, axis=0)

    def jumps(self, every_days: float, local: bool = False) -> Floats:
        """Rare standard normal steps."""
        happens = self.random.random((self.days, *self.shape(local)), dtype=np.float32) < 1 / every_days
        steps = np.zeros(happens.shape)
        steps[happens] = self.random.standard_normal(happens.sum())
        return steps


def _spread(draw: Draws, reproduction, state: dict[str, Floats], generation_days: Floats) -> Floats:
    """Run SEIR and return the rate of admission. `reproduction(day, admitted)` may alter `state`."""
    rate, delay = 2 / generation_days, 2 / draw.uniform(2.2, 7)
    exposed, infectious = state["seed"].copy(), state["seed"].copy()
    ill = admitted = state["seed"] * rate / 3
    admissions = np.empty((draw.days, *draw.shape(True)))
    for day in range(draw.days):
        contact = reproduction(day, admitted) * rate
        mixed = (1 - state["mixing"]) * infectious + state["mixing"] * infectious.mean(axis=1, keepdims=True)
        infected = state["susceptible"] * -np.expm1(-contact * mixed - state["imports"])
        state["susceptible"] += state["waning"] * (1 - state["susceptible"]) - infected
        exposed, infectious = exposed * (1 - rate) + infected, infectious * (1 - rate) + exposed * rate
        ill, admitted = ill + delay * (infected - ill), admitted + delay * (ill - admitted)
        admissions[day] = admitted
    return admissions


def _state(draw: Draws, seed: Floats, waning: Floats, imports: Floats) -> dict[str, Floats]:
    return {
        "seed": seed * np.exp(draw.uniform(0.1, 0.9) * draw.normal(True)),
        "susceptible": np.ones(draw.shape(True)),
        "mixing": draw.log_uniform(0.003, 0.08),
        "waning": waning,
        "imports": imports,
    }


def _noise(draw: Draws, size: Floats) -> Floats:
    """Unexplained change in log transmission: slow and quick, shared and local."""
    local = draw.log_uniform(0.3, 1.2)
    shared = draw.wander(50) + 0.5 * draw.wander(8)
    return size * (shared + local * (draw.wander(40, True) + 0.7 * draw.wander(8, True)))


def managed(draw: Draws) -> Floats:
    """A new disease, held back by measures that come when admissions are high, and by caution."""
    state = _state(
        draw, draw.log_uniform(3e-6, 1e-3), 1 / draw.log_uniform(150, 1000), draw.log_uniform(1e-7, 1e-5)
    )
    noise, variants = _noise(draw, draw.log_uniform(0.025, 0.12)), draw.jumps(200)
    tolerance, caution = draw.log_uniform(4e-4, 6e-3), draw.uniform(0, 0.5) ** 2
    tolerance *= 1 + 100 * draw.sometimes(0.1)
    target = np.log(np.where(draw.sometimes(0.4), draw.uniform(1.7, 3.2), draw.uniform(1.05, 1.6)))
    policy, threshold = target.copy(), tolerance * np.exp(0.5 * draw.normal())
    days_left, pace = np.zeros_like(target), 1 / draw.uniform(3, 12)
    lag, waves = np.exp(0.4 * draw.normal(True)), np.zeros(draw.shape(True))
    arrival = np.zeros(draw.shape(True))

    def reproduction(day: int, admitted: Floats) -> Floats:
        immunity = -np.log(state["susceptible"].mean(axis=1, keepdims=True))
        felt = np.log1p(admitted / tolerance)
        offset = immunity + (caution * felt - waves).mean(axis=1, keepdims=True)
        pressure = admitted.mean(axis=1, keepdims=True) / threshold
        starts = (days_left <= 0) & (draw.uniform(0, 1) < np.minimum(0.1 * pressure**2, 0.3))
        lifts = (days_left > 0) & (days_left <= 1)
        days_left[:] = np.where(starts, draw.log_uniform(25, 160), days_left - 1)
        target[:] = np.where(starts, np.log(draw.uniform(0.62, 1.02)) + offset, target)
        target[:] = np.where(lifts, np.log(draw.uniform(1.0, 1.55)) + offset, target)
        # Later waves are often allowed to run higher than the first.
        threshold[:] = np.where(lifts, tolerance * np.exp(0.4 + 0.9 * draw.normal()), threshold)
        policy[:] += (target - policy) * np.where(target < policy, pace, pace / 3)
        arrival[:] += 0.25 * np.abs(variants[day])
        waves[:] += (arrival - waves) * lag / 20
        return np.exp(policy + waves + noise[day] - caution * felt)

    return _spread(draw, reproduction, state, draw.uniform(3.5, 7))


def seasonal(draw: Draws) -> Floats:
    """A winter disease. Immunity is partly lost each summer, and holidays recur."""
    state = _state(draw, draw.log_uniform(3e-6, 1e-4), np.zeros(1), draw.log_uniform(5e-7, 3e-5))
    days = np.arange(draw.days)[:, None, None]
    summer = np.floor(draw.uniform(0, 364))
    day_of_year = ((days - summer) % 364).astype(int)
    holidays = Draws(draw.random, 364, draw.groups).wander(9) * draw.uniform(0, 0.14)
    phase = 2 * np.pi * (day_of_year + draw.uniform(0, 15) * draw.normal(True)) / 364
    forcing = -draw.uniform(0.1, 0.32) * np.cos(phase) + np.take_along_axis(holidays, day_of_year, axis=0)
    forcing += _noise(draw, draw.log_uniform(0.02, 0.07))
    usual, variety = draw.uniform(0.0, 0.2), draw.uniform(0.02, 0.09)
    strength = usual + variety * draw.normal()
    second_strain = np.abs(draw.jumps(300)) * draw.uniform(0, 0.03)
    renewing = np.zeros_like(usual)

    def reproduction(day: int, _admitted: Floats) -> Floats:
        strength[:] = np.where(day_of_year[day] == 0, usual + variety * draw.normal(), strength)
        renewing[:] = 0.96 * renewing + second_strain[day]
        state["waning"] = 0.06 * (day_of_year[day] < 60) + renewing + 0.001
        return np.exp(strength + forcing[day])

    return _spread(draw, reproduction, state, draw.uniform(2.6, 5))


def endemic(draw: Draws) -> Floats:
    """Waves from waning immunity and new variants, with no measures."""
    waning = 1 / draw.log_uniform(60, 400)
    state = _state(draw, draw.log_uniform(1e-3, 1e-2), waning, draw.log_uniform(1e-6, 3e-5))
    strength = draw.uniform(1.3, 2.5)
    state["susceptible"] *= draw.uniform(0.85, 1.25) / strength
    noise, variants = (
        _noise(draw, draw.log_uniform(0.015, 0.08)),
        np.abs(draw.jumps(110)) * draw.uniform(0, 0.012),
    )
    escape = np.zeros_like(strength)

    def reproduction(day: int, _admitted: Floats) -> Floats:
        escape[:] = 0.95 * escape + variants[day]
        state["waning"] = waning + escape
        return strength * np.exp(noise[day])

    return _spread(draw, reproduction, state, draw.uniform(3, 6))


def unchecked(draw: Draws) -> Floats:
    """Growth or decline that nothing steers, at a rate that may hold for months."""
    growth = 0.04 * draw.normal() * draw.uniform(0.2, 1.5) + _noise(draw, draw.log_uniform(0.0005, 0.02))
    level = np.cumsum(growth, axis=0)
    # Susceptibles run out in the end.
    return np.exp(-np.logaddexp(0, draw.uniform(2, 8) - level))


def sporadic(draw: Draws) -> Floats:
    """A trickle of cases and small clusters with no wave behind them, as most small counts are."""
    clusters = lfilter([1], [1, -0.75], np.abs(draw.jumps(40, True)), axis=0) * draw.uniform(0, 12)
    return np.exp(_noise(draw, draw.log_uniform(0.05, 0.5))) + clusters


@dataclass(frozen=True)
class Hospitals:
    """`expected` is what a forecast aims at: the mean of admissions, and the census itself."""

    reported: dict[str, Floats]
    expected: dict[str, Floats]
    scatter: dict[str, Floats]


def hospitals(draw: Draws, rate: Floats, sizes: tuple[float, float]) -> Hospitals:
    """`sizes` bounds a typical location's mean admissions a day."""
    size = draw.log_uniform(*sizes) * np.exp(draw.uniform(0.2, 1.1) * draw.normal(True))
    outbreaks = draw.log_uniform(0.04, 0.25) * (draw.wander(5, True) + 0.7 * draw.wander(25, True))
    # A region averages over its hospitals' own outbreaks.
    outbreaks *= np.minimum((size / 6) ** -0.4, 1.5) / (1 + size / 150)
    # Some build over a week or two, like the start of a wave, and then fade.
    swells = draw.uniform(0, 0.36) * lfilter([1], [1, -0.8], draw.wander(6, True), axis=0) / 3.9
    outbreaks += swells * np.minimum((size / 6) ** -0.3, 1.3) / (1 + size / 100)
    true = rate / rate.mean(axis=(0, 2), keepdims=True) * size * np.exp(outbreaks)
    true += size * draw.log_uniform(1e-3, 0.05)
    # Definitions change and returns come late, which moves reported admissions but not beds.
    recorded = draw.log_uniform(0.005, 0.08) * (draw.wander(20, True) + 0.6 * draw.wander(2))
    recorded += lfilter([0.2], [1, -0.99], draw.jumps(400, True), axis=0)
    scatter = draw.log_uniform(0.02, 0.25) * np.exp(0.3 * draw.normal(True))
    arrivals = draw.random.poisson(true)
    mean = true * np.exp(recorded)
    noisy = arrivals * np.exp(recorded + scatter * draw.random.standard_normal(true.shape) - scatter**2 / 2)
    reported = {"admissions": np.floor(noisy + draw.random.random(true.shape))}
    expected, scatters = {"admissions": mean}, {"admissions": scatter}

    stay = draw.log_uniform(3.5, 15) * np.exp(0.15 * draw.normal(True))
    share = draw.log_uniform(0.04, 0.25) * np.exp(0.3 * draw.normal(True) + 0.2 * draw.wander(60, True))
    critical = draw.random.binomial(arrivals, np.minimum(share, 0.9))
    for name, entering, days in (
        ("beds", arrivals, stay),
        ("critical_care_beds", critical, stay * draw.uniform(0.9, 1.8)),
    ):
        drift = draw.log_uniform(0.04, 0.25) * (draw.wander(30, True) + 0.5 * draw.wander(30))
        # Patients get older, and stay longer, as a wave builds.
        drift += draw.uniform(0, 3) * np.gradient(np.log(rate + rate.mean(axis=0) / 20), axis=0).clip(
            -0.08, 0.08
        )
        expected[name] = _census(draw, entering, days * np.exp(drift))
        scatters[name] = draw.log_uniform(0.003, 0.05) * np.exp(0.3 * draw.normal(True))
        reported[name] = np.rint(
            expected[name] * np.exp(scatters[name] * draw.random.standard_normal(true.shape))
        )
    return Hospitals(reported, expected, scatters)


def _census(draw: Draws, entering: Floats, stay_days: Floats) -> Floats:
    """Every patient has a first stage, and some a long second one."""
    long_share = draw.uniform(0.05, 0.4)
    first = draw.random.poisson(entering[0] * stay_days[0] * 0.6)
    second = draw.random.poisson(entering[0] * stay_days[0] * 0.4)
    census = np.empty(entering.shape)
    for day, (new, stay) in enumerate(zip(entering, stay_days, strict=True)):
        leaving = draw.random.binomial(first, np.minimum(1 / (0.6 * stay), 1))
        second += draw.random.binomial(leaving, long_share) - draw.random.binomial(
            second, np.minimum(long_share / (0.4 * stay), 1)
        )
        first += new - leaving
        census[day] = first + second
    return census
