"""Varied epidemics. Each kind returns days × groups × locations: the rate of admission, in no fixed unit.

Every range here is an assumption, chosen to be wide. Nothing is fitted to real counts. A range is written
where it is drawn, under the name of what it is a range of.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from draws import Draws, fading

from wardcast.core.arrays import Floats, Integers
from wardcast.forecasting.growth.features import YEAR_DAYS

# Unexplained change in transmission has a slow part, and a quick one that is this much smaller.
QUICK_SHARED_NOISE = 0.5
QUICK_LOCAL_NOISE = 0.7

# The daily chance that measures start is this at the threshold, and grows with the square of admissions.
START_CHANCE_AT_THRESHOLD = 0.1
HIGHEST_START_CHANCE = 0.3
# Later waves are often allowed to run higher than the first: the mean and spread of that log ratio.
LATER_THRESHOLD_LOG_MEAN = 0.4
LATER_THRESHOLD_LOG_SD = 0.9
# Some groups bear this many times more admissions, and so hardly ever act.
UNALARMED_TOLERANCE = 100
# Contacts come back this many times as slowly as they fell.
RELAXING_SLOWNESS = 3
# A variant's usual gain in log transmission, and the days over which it takes over in a typical place.
VARIANT_ADVANTAGE = 0.25
TAKEOVER_DAYS = 20

# A winter disease's immunity wanes by these shares a day: quickly early in its year, and a little always.
SUMMER_DAYS = 60
SUMMER_WANING = 0.06
STEADY_WANING = 0.001
# The share of a new strain's extra waning that lasts each day, so that it acts over a few weeks.
SEASONAL_ESCAPE_PERSISTENCE = 0.96
ENDEMIC_ESCAPE_PERSISTENCE = 0.95

# The usual size of unchecked growth or decline, on the log scale each day.
UNCHECKED_GROWTH = 0.04
# The share of a small cluster that lasts each day.
CLUSTER_PERSISTENCE = 0.75

# From the day and each location's latest rate of admission: the reproduction number if all were susceptible.
Reproduction = Callable[[int, Floats], Floats]


@dataclass
class Population:
    """Shares of each location's people, as groups × locations or as groups × 1 where they are alike."""

    first_infected: Floats
    susceptible: Floats
    # The share of contacts that are with the whole group.
    mixing: Floats
    # The share of the immune who become susceptible each day. A kind of epidemic may change it as it runs.
    waning: Floats
    # The daily chance of an infection from outside.
    imports: Floats

    @classmethod
    def drawn(cls, draw: Draws, first_infected: Floats, waning: Floats, imports: Floats) -> "Population":
        """Everyone is susceptible, and some locations start further on than others."""
        head_start_log_sd = draw.uniform(0.1, 0.9)
        return cls(
            first_infected=first_infected * draw.lognormal(head_start_log_sd, local=True),
            susceptible=np.ones(draw.shape(local=True)),
            mixing=draw.log_uniform(0.003, 0.08),
            waning=waning,
            imports=imports,
        )


def _seir(draw: Draws, reproduction: Reproduction, people: Population, generation_days: Floats) -> Floats:
    """Days × groups × locations: new infections as a share of the people, delayed until their admission."""
    days_to_admission = draw.uniform(2.2, 7)
    # Each of these spans has two equal stages, and these are the shares that leave a stage each day.
    progress = 2 / generation_days
    worsening = 2 / days_to_admission
    exposed = people.first_infected
    infectious = people.first_infected
    # Any small start will do for the admissions, since the first days soon replace it.
    falling_ill = people.first_infected * progress / 3
    admitted = falling_ill

    admissions = np.empty((draw.days, *draw.shape(local=True)))
    for day in range(draw.days):
        transmission = reproduction(day, admitted) * progress
        met = (1 - people.mixing) * infectious + people.mixing * _group_mean(infectious)
        infected = people.susceptible * -np.expm1(-transmission * met - people.imports)
        people.susceptible += people.waning * (1 - people.susceptible) - infected
        # Each stage is moved on before the one that feeds it, so that it takes yesterday's value.
        infectious = infectious * (1 - progress) + exposed * progress
        exposed = exposed * (1 - progress) + infected
        admitted = admitted + worsening * (falling_ill - admitted)
        falling_ill = falling_ill + worsening * (infected - falling_ill)
        admissions[day] = admitted
    return admissions


def _group_mean(values: Floats) -> Floats:
    """Groups × 1, from groups × locations."""
    return values.mean(axis=1, keepdims=True)


def _noise(draw: Draws, size: Floats) -> Floats:
    """Days × groups × locations of unexplained change on the log scale: slow and quick, shared and local."""
    local_size = draw.log_uniform(0.3, 1.2)
    shared = draw.wander(memory_days=50) + QUICK_SHARED_NOISE * draw.wander(memory_days=8)
    slow_local = draw.wander(memory_days=40, local=True)
    quick_local = draw.wander(memory_days=8, local=True)
    return size * (shared + local_size * (slow_local + QUICK_LOCAL_NOISE * quick_local))


class _Government:
    """Starts measures when admissions are high, and lifts them after a time. Arrays are groups × 1."""

    def __init__(self, draw: Draws, tolerance: Floats) -> None:
        """`tolerance` is the rate of admission at which people grow alarmed."""
        self._draw = draw
        self._tolerance = tolerance
        starts_unchecked = draw.sometimes(chance=0.4)
        unchecked_reproduction = draw.uniform(1.7, 3.2)
        restrained_reproduction = draw.uniform(1.05, 1.6)
        # Log transmission moves towards the target, by a share of the gap each day.
        self._target = np.log(np.where(starts_unchecked, unchecked_reproduction, restrained_reproduction))
        self.log_transmission = self._target.copy()
        self._threshold = tolerance * draw.lognormal(log_sd=0.5)
        self._days_left = np.zeros_like(self._target)
        days_to_take_effect = draw.uniform(3, 12)
        self._pace = 1 / days_to_take_effect

    def act(self, admitted: Floats, other_restraint: Floats) -> None:
        """One day's decisions. They aim at an effective R, so they allow for other restraints on log R."""
        draw = self._draw
        pressure = admitted / self._threshold
        start_chance = np.minimum(START_CHANCE_AT_THRESHOLD * pressure**2, HIGHEST_START_CHANCE)
        starts = (self._days_left <= 0) & (draw.uniform(0, 1) < start_chance)
        lifts = (self._days_left > 0) & (self._days_left <= 1)

        duration_days = draw.log_uniform(25, 160)
        reproduction_under_measures = draw.uniform(0.62, 1.02)
        reproduction_after = draw.uniform(1.0, 1.55)
        next_threshold_ratio = np.exp(LATER_THRESHOLD_LOG_MEAN + LATER_THRESHOLD_LOG_SD * draw.normal())
        self._days_left = np.where(starts, duration_days, self._days_left - 1)
        self._target = np.where(starts, np.log(reproduction_under_measures) + other_restraint, self._target)
        self._target = np.where(lifts, np.log(reproduction_after) + other_restraint, self._target)
        self._threshold = np.where(lifts, self._tolerance * next_threshold_ratio, self._threshold)

        gap = self._target - self.log_transmission
        self.log_transmission += gap * np.where(gap < 0, self._pace, self._pace / RELAXING_SLOWNESS)


def managed(draw: Draws) -> Floats:
    """A new disease, held back by measures that come when admissions are high, and by caution."""
    first_infected = draw.log_uniform(3e-6, 1e-3)
    immunity_days = draw.log_uniform(150, 1000)
    imports = draw.log_uniform(1e-7, 1e-5)
    people = Population.drawn(draw, first_infected, 1 / immunity_days, imports)
    noise = _noise(draw, size=draw.log_uniform(0.025, 0.12))
    new_variants = VARIANT_ADVANTAGE * np.abs(draw.jumps(every_days=200))

    tolerance = draw.log_uniform(4e-4, 6e-3)
    caution = draw.uniform(0, 0.5) ** 2
    never_alarmed = draw.sometimes(chance=0.1)
    tolerance *= 1 + UNALARMED_TOLERANCE * never_alarmed
    government = _Government(draw, tolerance)

    # On the log scale: the advantage of all variants so far, and how much of it has reached each location.
    takeover_speed = draw.lognormal(log_sd=0.4, local=True)
    full_advantage = np.zeros(draw.shape(local=True))
    advantage = np.zeros(draw.shape(local=True))

    def reproduction(day: int, admitted: Floats) -> Floats:
        immunity = -np.log(_group_mean(people.susceptible))
        self_restraint = caution * np.log1p(admitted / tolerance)
        government.act(_group_mean(admitted), immunity + _group_mean(self_restraint - advantage))
        full_advantage[:] += new_variants[day]
        advantage[:] += (full_advantage - advantage) * takeover_speed / TAKEOVER_DAYS
        return np.exp(government.log_transmission + advantage + noise[day] - self_restraint)

    return _seir(draw, reproduction, people, generation_days=draw.uniform(3.5, 7))


def seasonal(draw: Draws) -> Floats:
    """A winter disease. Immunity is partly lost each summer, and holidays recur."""
    first_infected = draw.log_uniform(3e-6, 1e-4)
    imports = draw.log_uniform(5e-7, 3e-5)
    people = Population.drawn(draw, first_infected, np.zeros(1), imports)
    # The disease's year starts in summer, when transmission is lowest.
    first_summer = np.floor(draw.uniform(0, YEAR_DAYS))
    day_of_year = ((np.arange(draw.days)[:, None, None] - first_summer) % YEAR_DAYS).astype(int)
    forcing = _seasonal_forcing(draw, day_of_year)
    forcing += _noise(draw, size=draw.log_uniform(0.02, 0.07))

    # Each year's strain has its own log reproduction number.
    usual_strength = draw.uniform(0.0, 0.2)
    strength_sd = draw.uniform(0.02, 0.09)
    strength = usual_strength + strength_sd * draw.normal()
    second_strains = np.abs(draw.jumps(every_days=300))
    escape_size = draw.uniform(0, 0.03)
    escape = fading(second_strains * escape_size, SEASONAL_ESCAPE_PERSISTENCE)

    def reproduction(day: int, _admitted: Floats) -> Floats:
        next_strength = usual_strength + strength_sd * draw.normal()
        strength[:] = np.where(day_of_year[day] == 0, next_strength, strength)
        is_summer = day_of_year[day] < SUMMER_DAYS
        people.waning = SUMMER_WANING * is_summer + escape[day] + STEADY_WANING
        return np.exp(strength + forcing[day])

    return _seir(draw, reproduction, people, generation_days=draw.uniform(2.6, 5))


def _seasonal_forcing(draw: Draws, day_of_year: Integers) -> Floats:
    """Days × groups × locations: the change in log transmission that comes again each year."""
    holiday_pattern = Draws(draw.random, YEAR_DAYS, draw.groups).wander(memory_days=9)
    holiday_size = draw.uniform(0, 0.14)
    holidays = np.take_along_axis(holiday_pattern * holiday_size, day_of_year, axis=0)
    lead_sd_days = draw.uniform(0, 15)
    lead_days = lead_sd_days * draw.normal(local=True)
    amplitude = draw.uniform(0.1, 0.32)
    return -amplitude * np.cos(2 * np.pi * (day_of_year + lead_days) / YEAR_DAYS) + holidays


def endemic(draw: Draws) -> Floats:
    """Waves from waning immunity and new variants, with no measures."""
    immunity_days = draw.log_uniform(60, 400)
    first_infected = draw.log_uniform(1e-3, 1e-2)
    imports = draw.log_uniform(1e-6, 3e-5)
    people = Population.drawn(draw, first_infected, 1 / immunity_days, imports)
    basic_reproduction = draw.uniform(1.3, 2.5)
    first_effective_reproduction = draw.uniform(0.85, 1.25)
    people.susceptible *= first_effective_reproduction / basic_reproduction
    noise = _noise(draw, size=draw.log_uniform(0.015, 0.08))
    variants = np.abs(draw.jumps(every_days=110))
    escape_size = draw.uniform(0, 0.012)
    escape = fading(variants * escape_size, ENDEMIC_ESCAPE_PERSISTENCE)

    def reproduction(day: int, _admitted: Floats) -> Floats:
        people.waning = 1 / immunity_days + escape[day]
        return basic_reproduction * np.exp(noise[day])

    return _seir(draw, reproduction, people, generation_days=draw.uniform(3, 6))


def unchecked(draw: Draws) -> Floats:
    """Growth or decline that nothing steers, at a rate that may hold for months."""
    direction = draw.normal()
    steepness = draw.uniform(0.2, 1.5)
    growth = UNCHECKED_GROWTH * direction * steepness + _noise(draw, size=draw.log_uniform(0.0005, 0.02))
    level = np.cumsum(growth, axis=0)
    # Susceptibles run out in the end, so the curve is logistic.
    log_room_to_grow = draw.uniform(2, 8)
    return np.exp(-np.logaddexp(0, log_room_to_grow - level))


def sporadic(draw: Draws) -> Floats:
    """A trickle of cases and small clusters with no wave behind them, as most small counts are."""
    clusters = fading(np.abs(draw.jumps(every_days=40, local=True)), CLUSTER_PERSISTENCE)
    cluster_size = draw.uniform(0, 12)
    trickle = np.exp(_noise(draw, size=draw.log_uniform(0.05, 0.5)))
    return trickle + clusters * cluster_size
