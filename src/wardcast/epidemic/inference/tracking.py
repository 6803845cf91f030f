"""Today's epidemic state and transmission, from counts, by an ensemble Kalman filter on SEIR-D.

Transmission drifts freely, so whatever measures are in force are already in it. The spreads, drifts and
scatters here are tuned, not derived: benchmarks/when_to_act.py measures the advice that follows from them.
"""

from datetime import date

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.epidemic.building.assembly import assemble
from wardcast.epidemic.building.quantities import Draws
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.disease import Disease
from wardcast.epidemic.runs.running import RunOptions, daily_outputs, plan_job

MEMBERS = 1000
# The model has no season and no dated measure, so its start date plays no part.
ANY_DATE = date(2000, 1, 1)

# Columns of the state, which holds logarithms.
COMPARTMENTS = ("exposed", "mild", "severe", "hospital")
BEDS = COMPARTMENTS.index("hospital")
R0 = len(COMPARTMENTS)
STAY = R0 + 1
PEOPLE = slice(0, R0)
NOT_YET_ADMITTED = slice(0, BEDS)

# Each column's own standard deviation at the start, on the log scale.
STARTING_SD = {"exposed": 0.3, "mild": 0.3, "severe": 0.3, "hospital": 0.3, "r0": 0.35, "stay": 0.3}
# The size of the epidemic is less sure than its shape, so those not yet admitted also move together.
SHARED_STARTING_SD = 0.6
STARTING_RT = 1.2
# However many are thought to have been infected already, the start leaves this share susceptible.
LEAST_STARTING_SUSCEPTIBLE_SHARE = 0.3

# Standard deviations of each day's unexplained change, on the log scale.
TRANSMISSION_DRIFT = 0.025
STAY_DRIFT = 0.015
INFECTION_DRIFT = 0.02
# Few people come and go by chance more than many do: a day's variance is this over their number, capped.
TURNOVER_VARIANCE = 0.3
MOST_TURNOVER_VARIANCE = 0.1

# A count's variance by chance, as a share of Poisson's. A census has less, as most of it carries over.
ADMISSIONS_POISSON_SHARE = 1.0
BEDS_POISSON_SHARE = 0.1
# Reported counts scatter by this share, beyond chance.
ADMISSIONS_SCATTER = 0.15
BEDS_SCATTER = 0.025
# A total's scatter falls with this power of its days: half as fast as if they were independent.
SCATTER_POWER = 0.25
# A count more standard deviations than this from the prediction is trusted less.
OUTLIER_SDS = 3

# These keep logarithms finite where there is nobody.
ADMISSIONS_OFFSET = 0.3
COUNT_OFFSET = 0.5
FEWEST_PEOPLE = 0.05
# These keep members plausible.
LEAST_SUSCEPTIBLE_SHARE = 0.05
R0_BOUNDS = (0.1, 10)
STAY_DAYS_BOUNDS = (1, 60)


class Tracker:
    """Give it each day's or week's counts in turn. `state` is members × the columns above."""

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
        self.disease = disease
        self.population = population
        self.random = streams.generator("tracking")
        self._scenario = disease.scenario(population, ANY_DATE)
        self._structure = Structure(self._scenario.declaration)

        people = self._steady_state(admissions, beds)
        never_infected = population - infected_before - sum(people)
        susceptible = max(never_infected, LEAST_STARTING_SUSCEPTIBLE_SHARE * population)
        self.susceptible = np.full(MEMBERS, susceptible)
        r0 = STARTING_RT * population / susceptible
        centre = np.log([*people, r0, disease.numbers.hospital_days])
        noise = self.random.standard_normal((MEMBERS, len(centre) + 1))
        own_noise, shared_noise = np.hsplit(noise, [len(centre)])
        self.state = centre + own_noise * list(STARTING_SD.values())
        self.state[:, NOT_YET_ADMITTED] += SHARED_STARTING_SD * shared_noise

    @property
    def rt(self) -> Floats:
        """Today's, for each member."""
        return np.asarray(np.exp(self.state[:, R0]) * self.susceptible / self.population)

    def draws(self) -> Draws:
        """The members, as numbers of a scenario."""
        values = np.exp(self.state)
        people = np.column_stack([self.susceptible, values[:, PEOPLE]])
        # An update can leave a member with more people than there are.
        people *= np.minimum(self.population / people.sum(axis=1, keepdims=True), 1)
        starts = {
            f"start.{name}": people[:, [index]] for index, name in enumerate(("susceptible", *COMPARTMENTS))
        }
        return starts | {"r0": values[:, [R0]], "parameters.hospital_days": values[:, [STAY]]}

    def advance(self, days: int, admissions: float, beds: float) -> None:
        """`admissions` are those of all the days, and `beds` is the census at their end. NaN is unknown."""
        admitted = self._predict(days)
        self._update(admitted, admissions, ADMISSIONS_POISSON_SHARE, ADMISSIONS_SCATTER / days**SCATTER_POWER)
        self._update(np.exp(self.state[:, BEDS]), beds, BEDS_POISSON_SHARE, BEDS_SCATTER)
        self.state[:, R0] = self.state[:, R0].clip(*np.log(R0_BOUNDS))
        self.state[:, STAY] = self.state[:, STAY].clip(*np.log(STAY_DAYS_BOUNDS))

    def _steady_state(self, admissions: float, beds: float) -> list[float]:
        """The people in each of COMPARTMENTS, if these admissions a day had always held."""
        numbers = self.disease.numbers
        admitted = admissions + ADMISSIONS_OFFSET
        infections = admitted / numbers.admitted_share
        if np.isnan(beds):
            beds = admissions * numbers.hospital_days
        return [
            infections * numbers.incubation_days,
            infections * self._scenario.declaration.parameters["mild_days"],
            admitted * numbers.days_to_admission,
            beds + COUNT_OFFSET,
        ]

    def _predict(self, days: int) -> Floats:
        """Run each member forward, and let it drift. Returns each one's admissions over those days."""
        model = assemble(self._scenario, self.draws(), self._structure)
        options = RunOptions(runs=MEMBERS, step_days=1, days=days)
        daily = daily_outputs(model, options, plan_job(model, options))
        column = self._structure.output_index
        fewest_susceptible = LEAST_SUSCEPTIBLE_SHARE * self.population
        self.susceptible = np.maximum(daily[:, -1, column("susceptible")], fewest_susceptible)
        people = np.maximum(daily[:, -1, [column(name) for name in COMPARTMENTS]], FEWEST_PEOPLE)
        self.state[:, PEOPLE] = np.log(people)

        turnover = np.minimum(TURNOVER_VARIANCE / people.mean(axis=0), MOST_TURNOVER_VARIANCE)
        daily_variance = np.append(turnover + INFECTION_DRIFT**2, [TRANSMISSION_DRIFT**2, STAY_DRIFT**2])
        self.state += np.sqrt(days * daily_variance) * self.random.standard_normal(self.state.shape)
        return np.asarray(daily[:, 1:, column("admissions")].sum(axis=1))

    def _update(self, expected: Floats, count: float, poisson_share: float, scatter: float) -> None:
        """The square-root update of Whitaker and Hamill (2002), which adds no noise of its own.

        `expected` is each member's prediction of the `count`. They are compared on the log scale.
        """
        if np.isnan(count):
            return
        predicted = np.log(expected + COUNT_OFFSET)
        anomalies = predicted - predicted.mean()
        innovation = np.log(count + COUNT_OFFSET) - predicted.mean()
        ensemble_variance = anomalies.var()
        count_variance = poisson_share / np.exp(predicted.mean()) + scatter**2
        # A wild count is trusted less, so that one bad return cannot swing the advice.
        count_variance *= max(innovation**2 / (OUTLIER_SDS**2 * (ensemble_variance + count_variance)), 1)
        total_variance = ensemble_variance + count_variance
        covariance = anomalies @ (self.state - self.state.mean(axis=0)) / MEMBERS
        gain = covariance / total_variance
        narrowing = anomalies / (1 + np.sqrt(count_variance / total_variance))
        self.state += np.outer(innovation - narrowing, gain)
