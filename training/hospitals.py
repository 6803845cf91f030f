"""The counts that hospitals would report of a simulated epidemic. Arrays are days × groups × locations.

As in `epidemics`, every number is an assumption, and a range is named where it is drawn.
"""

from dataclasses import dataclass

import numpy as np
from draws import Draws, fading

from wardcast.core.arrays import Floats, Integers


@dataclass(frozen=True)
class Dilution:
    """How a local fluctuation shrinks with size, since a region averages over its hospitals' own."""

    power: float
    # The most that it is magnified at a small hospital.
    largest: float
    # At this many admissions a day, it is halved again.
    halving_size: float

    def at(self, size: Floats) -> Floats:
        """The factor for places with this many admissions a day."""
        return np.minimum((size / TYPICAL_HOSPITAL) ** self.power, self.largest) / (
            1 + size / self.halving_size
        )


# Admissions a day at the hospital that the sizes of outbreaks are stated for.
TYPICAL_HOSPITAL = 6
OUTBREAK_DILUTION = Dilution(power=-0.4, largest=1.5, halving_size=150)
SWELL_DILUTION = Dilution(power=-0.3, largest=1.3, halving_size=100)
# Lasting outbreaks are this much smaller than brief ones.
LASTING_OUTBREAKS = 0.7
# A swell is a wandering series smoothed again. Dividing by SWELL_SD brings its variance back near 1.
SWELL_PERSISTENCE = 0.8
SWELL_SD = 3.9

# Brief errors of recording are this much smaller than lasting ones.
BRIEF_MISRECORDING = 0.6
# A change of definition moves log admissions by about this, and fades over about a hundred days.
DEFINITION_CHANGE_SIZE = 0.2
DEFINITION_CHANGE_PERSISTENCE = 0.99

# The log of the share who need critical care differs between locations, and drifts, by these deviations.
CRITICAL_SHARE_LOG_SD = 0.3
CRITICAL_SHARE_DRIFT_SD = 0.2
HIGHEST_CRITICAL_SHARE = 0.9
# The drift in stays that a group shares is this much smaller than each location's own.
SHARED_STAY_DRIFT = 0.5
# Stays answer to daily growth up to this, measured with the mean rate over QUIET_DIVISOR added to every day.
STEEPEST_GROWTH_FELT = 0.08
QUIET_DIVISOR = 20
# The parts of the mean stay that are spent in the first stage and in the second.
FIRST_STAGE = 0.6
SECOND_STAGE = 0.4


@dataclass(frozen=True)
class Hospitals:
    """Each is by measure."""

    reported: dict[str, Floats]
    # What a forecast aims at: the mean of admissions, and the census itself.
    expected: dict[str, Floats]
    # Groups × locations: the coefficient of variation of the noise in reporting.
    noise_cv: dict[str, Floats]


def hospitals(draw: Draws, rate: Floats, sizes: tuple[float, float]) -> Hospitals:
    """The counts for this rate of admission. `sizes` bounds a typical location's admissions a day."""
    true_mean = _local_admissions(draw, rate, sizes)
    misrecording = _misrecording(draw)
    cv = draw.log_uniform(0.02, 0.25) * draw.lognormal(log_sd=0.3, local=True)
    arrivals = draw.random.poisson(true_mean)
    recorded = arrivals * np.exp(misrecording + cv * draw.random.standard_normal(rate.shape) - cv**2 / 2)
    # Rounded up or down at random, which keeps the mean.
    reported = {"admissions": np.floor(recorded + draw.random.random(rate.shape))}
    expected = {"admissions": true_mean * np.exp(misrecording)}
    noise_cv = {"admissions": cv}

    stay_days = draw.log_uniform(3.5, 15) * draw.lognormal(log_sd=0.15, local=True)
    critical_arrivals = draw.random.binomial(arrivals, _critical_share(draw))
    critical_stay_days = stay_days * draw.uniform(0.9, 1.8)
    for measure, entering, usual_days in (
        ("beds", arrivals, stay_days),
        ("critical_care_beds", critical_arrivals, critical_stay_days),
    ):
        census = _census(draw, entering, usual_days * np.exp(_stay_drift(draw, rate)))
        cv = draw.log_uniform(0.003, 0.05) * draw.lognormal(log_sd=0.3, local=True)
        reported[measure] = np.rint(census * np.exp(cv * draw.random.standard_normal(rate.shape)))
        expected[measure] = census
        noise_cv[measure] = cv
    return Hospitals(reported, expected, noise_cv)


def _local_admissions(draw: Draws, rate: Floats, sizes: tuple[float, float]) -> Floats:
    """The true mean admissions a day: the epidemic at each location's size, with its own outbreaks."""
    typical_size = draw.log_uniform(*sizes)
    size_log_sd = draw.uniform(0.2, 1.1)
    size = typical_size * draw.lognormal(size_log_sd, local=True)

    outbreak_size = draw.log_uniform(0.04, 0.25)
    brief = draw.wander(memory_days=5, local=True)
    lasting = draw.wander(memory_days=25, local=True)
    outbreaks = outbreak_size * (brief + LASTING_OUTBREAKS * lasting)
    outbreaks *= OUTBREAK_DILUTION.at(size)
    # Some build over a week or two, like the start of a wave, and then fade.
    swell_size = draw.uniform(0, 0.36)
    swells = swell_size * fading(draw.wander(memory_days=6, local=True), SWELL_PERSISTENCE) / SWELL_SD
    outbreaks += swells * SWELL_DILUTION.at(size)

    background_share = draw.log_uniform(1e-3, 0.05)
    relative_rate = rate / rate.mean(axis=(0, 2), keepdims=True)
    return relative_rate * size * np.exp(outbreaks) + size * background_share


def _misrecording(draw: Draws) -> Floats:
    """The log of recorded over true admissions. Definitions change and returns come late."""
    size = draw.log_uniform(0.005, 0.08)
    lasting = draw.wander(memory_days=20, local=True)
    brief = draw.wander(memory_days=2)
    changes = draw.jumps(every_days=400, local=True)
    from_definitions = fading(changes, DEFINITION_CHANGE_PERSISTENCE, DEFINITION_CHANGE_SIZE)
    return size * (lasting + BRIEF_MISRECORDING * brief) + from_definitions


def _critical_share(draw: Draws) -> Floats:
    """The share of admissions who need critical care."""
    usual_share = draw.log_uniform(0.04, 0.25)
    lasting_difference = CRITICAL_SHARE_LOG_SD * draw.normal(local=True)
    drift = CRITICAL_SHARE_DRIFT_SD * draw.wander(memory_days=60, local=True)
    return np.minimum(usual_share * np.exp(lasting_difference + drift), HIGHEST_CRITICAL_SHARE)


def _stay_drift(draw: Draws, rate: Floats) -> Floats:
    """The log of the mean stay over its usual value."""
    size = draw.log_uniform(0.04, 0.25)
    local = draw.wander(memory_days=30, local=True)
    shared = draw.wander(memory_days=30)
    # Patients get older, and stay longer, as a wave builds.
    response_to_growth = draw.uniform(0, 3)
    growth = np.gradient(np.log(rate + rate.mean(axis=0) / QUIET_DIVISOR), axis=0)
    growth = growth.clip(-STEEPEST_GROWTH_FELT, STEEPEST_GROWTH_FELT)
    return size * (local + SHARED_STAY_DRIFT * shared) + response_to_growth * growth


def _census(draw: Draws, entering: Integers, stay_days: Floats) -> Floats:
    """The patients in a bed each day. Every one has a first stage, and some a long second one.

    This is not the forecast's own lognormal stay, so the learner cannot rely on that shape.
    """
    random = draw.random
    long_stay_share = draw.uniform(0.05, 0.4)
    in_first = random.poisson(entering[0] * stay_days[0] * FIRST_STAGE)
    in_second = random.poisson(entering[0] * stay_days[0] * SECOND_STAGE)
    census = np.empty(entering.shape)
    for day, (new, stay) in enumerate(zip(entering, stay_days, strict=True)):
        leaving_first = random.binomial(in_first, np.minimum(1 / (FIRST_STAGE * stay), 1))
        moving_on = random.binomial(leaving_first, long_stay_share)
        leaving_second = random.binomial(in_second, np.minimum(long_stay_share / (SECOND_STAGE * stay), 1))
        in_first += new - leaving_first
        in_second += moving_on - leaving_second
        census[day] = in_first + in_second
    return census
