"""Today's epidemic state and transmission, from counts, by an ensemble Kalman filter on SEIR-D.

Transmission drifts freely, so whatever measures are in force are already in it.
"""

from datetime import date

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.epidemic.building.assembly import assemble
from wardcast.epidemic.building.quantities import Draws
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.disease import Disease
from wardcast.epidemic.runs.running import RunOptions, batches, plan_job

MEMBERS = 1000
COMPARTMENTS = ("exposed", "mild", "severe", "hospital")
# Columns of the state, which holds logarithms. The compartments come first.
BEDS, R0, STAY = 3, 4, 5
# Standard deviations of each day's unexplained change, on the log scale.
TRANSMISSION_DRIFT, STAY_DRIFT, INFECTION_DRIFT = 0.025, 0.015, 0.02
# Reported counts scatter by this share, beyond chance.
ADMISSIONS_SCATTER, BEDS_SCATTER = 0.15, 0.025
LEAST_SUSCEPTIBLE_SHARE = 0.05


class Tracker:
    """Give it each day's or week's counts in turn."""

    def __init__(
        self,
        disease: Disease,
        population: int,
        infected_before: float,
        admissions: float,
        beds: float,
        streams: Streams,
    ) -> None:
        """It starts from a wide spread of epidemics near these admissions a day. `beds` may be NaN."""
        self.disease, self.population, self.random = disease, population, streams.generator("tracking")
        self._scenario = disease.scenario(population, date(2000, 1, 1))
        self._structure = Structure(self._scenario.declaration)
        numbers, infections = disease.numbers, (admissions + 0.3) / disease.numbers.admitted_share
        steady = [
            infections * numbers.incubation_days,
            infections * self._scenario.declaration.parameters["mild_days"],
            (admissions + 0.3) * numbers.days_to_admission,
            (admissions * numbers.hospital_days if np.isnan(beds) else beds) + 0.5,
        ]
        self.susceptible = np.full(MEMBERS, max(population - infected_before - sum(steady), 0.3 * population))
        noise = self.random.standard_normal((MEMBERS, 7))
        self.state = np.log([*steady, 1.2 * population / self.susceptible[0], numbers.hospital_days]) + noise[
            :, :6
        ] * [0.3, 0.3, 0.3, 0.3, 0.35, 0.3]
        self.state[:, :BEDS] += 0.6 * noise[:, 6:]

    @property
    def rt(self) -> Floats:
        return np.asarray(np.exp(self.state[:, R0]) * self.susceptible / self.population)

    def draws(self) -> Draws:
        """The members, as numbers of a scenario."""
        values = np.exp(self.state)
        people = np.column_stack([self.susceptible, values[:, :R0]])
        people *= np.minimum(self.population / people.sum(axis=1, keepdims=True), 1)
        starts = {
            f"start.{name}": people[:, [index]] for index, name in enumerate(("susceptible", *COMPARTMENTS))
        }
        return starts | {"r0": values[:, [R0]], "parameters.hospital_days": values[:, [STAY]]}

    def advance(self, days: int, admissions: float, beds: float) -> None:
        """`admissions` are those of all the days, and `beds` is the census at their end. NaN is unknown."""
        model, options = (
            assemble(self._scenario, self.draws(), self._structure),
            RunOptions(runs=MEMBERS, step_days=1, days=days),
        )
        daily = np.concatenate([each.daily for each in batches(model, options, plan_job(model, options))])
        column = self._structure.output_index
        self.susceptible = np.maximum(
            daily[:, -1, column("susceptible")], LEAST_SUSCEPTIBLE_SHARE * self.population
        )
        people = np.maximum(daily[:, -1, [column(name) for name in COMPARTMENTS]], 0.05)
        admitted = daily[:, 1:, column("admissions")].sum(axis=1)

        # Few people come and go by chance more than many do.
        chance = np.minimum(0.3 / people.mean(axis=0), 0.1) + INFECTION_DRIFT**2
        shocks = np.sqrt(days * np.append(chance, [TRANSMISSION_DRIFT**2, STAY_DRIFT**2]))
        self.state[:, :R0] = np.log(people)
        self.state += shocks * self.random.standard_normal(self.state.shape)
        self._learn(admitted, admissions, 1.0, ADMISSIONS_SCATTER / days**0.25)
        self._learn(np.exp(self.state[:, BEDS]), beds, 0.1, BEDS_SCATTER)
        self.state[:, R0:] = self.state[:, R0:].clip(np.log([0.1, 1]), np.log([10, 60]))

    def _learn(self, expected: Floats, count: float, poisson_share: float, scatter: float) -> None:
        """The square-root update of Whitaker and Hamill (2002), which adds no noise of its own."""
        if np.isnan(count):
            return
        predicted = np.log(expected + 0.5)
        spread = predicted - predicted.mean()
        miss, variance = np.log(count + 0.5) - predicted.mean(), spread.var()
        noise = poisson_share / np.exp(predicted.mean()) + scatter**2
        # A wild count is trusted less, so that one bad return cannot swing the advice.
        noise *= max(miss**2 / (9 * (variance + noise)), 1)
        gain = spread @ (self.state - self.state.mean(axis=0)) / MEMBERS / (variance + noise)
        self.state += np.outer(miss - spread / (1 + np.sqrt(noise / (variance + noise))), gain)
