"""Random draws for compiled code, from a counter that the caller carries.

NumPy's generators cannot be re-keyed at each step, which is what keeps two scenarios on shared
random numbers after their paths part. The counter is mixed as in SplitMix64 (Steele et al. 2014).
"""

import math

import numpy as np

from wardcast.core.compiling import compiled, inlined

INCREMENT = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIXER = np.uint64(0x94D049BB133111EB)


@inlined
def mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(counter: np.uint64) -> tuple[float, np.uint64]:
    """Strictly between 0 and 1."""
    counter += INCREMENT
    return (float(np.int64(mixed(counter) >> np.uint64(12))) + 0.5) * 2.0**-52, counter


@inlined
def hazard_of(chance: float) -> float:
    """-log(1 - chance). Most chances here are small, and then a series is exact to 1e-13 and much quicker."""
    if chance > 0.003:
        return -math.log1p(-chance)
    return chance * (1 + chance * (1 / 2 + chance * (1 / 3 + chance * (1 / 4 + chance * (1 / 5)))))


@inlined
def chance_of(hazard: float) -> float:
    """The inverse of `hazard_of`."""
    if hazard > 0.008:
        return -math.expm1(-hazard)
    return hazard * (1 - hazard * (1 / 2 - hazard * (1 / 6 - hazard * (1 / 24 - hazard * (1 / 120)))))


@inlined
def _stirling_error(count: float) -> float:
    """log(count!), less Stirling's formula for it."""
    after = count + 1
    if count < 10:
        return math.lgamma(after) - (count + 0.5) * math.log(after) + after - 0.5 * math.log(2 * math.pi)
    inverse = 1 / after
    return (1 / 12 - (1 / 360 - inverse * inverse / 1260) * inverse * inverse) * inverse


@compiled
def binomial(trials: float, chance: float, counter: np.uint64) -> tuple[float, np.uint64]:
    """An exact draw. A certain outcome uses no random number, so a flow set to zero changes nothing."""
    if trials <= 0 or chance <= 0:
        return 0.0, counter
    if chance >= 1:
        return trials, counter
    rarer = min(chance, 1 - chance)
    count, counter = (
        _by_search(trials, rarer, counter) if trials * rarer < 10 else _by_rejection(trials, rarer, counter)
    )
    return (count if rarer == chance else trials - count), counter


@inlined
def _by_search(trials: float, chance: float, counter: np.uint64) -> tuple[float, np.uint64]:
    left, counter = uniform(counter)
    if left < 1 - trials * chance:
        return 0.0, counter
    odds, mass, count = chance / (1 - chance), math.exp(-trials * hazard_of(chance)), 0.0
    while left > mass > 0 and count < trials:
        left -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return count, counter


@inlined
def _by_rejection(trials: float, chance: float, counter: np.uint64) -> tuple[float, np.uint64]:
    """Transformed rejection with a squeeze: algorithm BTRS of Hörmann (1993), with his constants."""
    deviation = math.sqrt(trials * chance * (1 - chance))
    slope = 1.15 + 2.53 * deviation
    bend = -0.0873 + 0.0248 * slope + 0.01 * chance
    while True:
        offset, counter = uniform(counter)
        height, counter = uniform(counter)
        offset -= 0.5
        edge = 0.5 - abs(offset)
        count = np.floor((2 * bend / edge + slope) * offset + trials * chance + 0.5)
        if edge >= 0.07 and height * slope <= 0.92 * slope - 4.2:
            return count, counter
        if count < 0 or count > trials:
            continue
        mode, variance = np.floor((trials + 1) * chance), deviation * deviation
        log_height = math.log(
            height * (2.83 * slope + 5.1) * deviation * edge**2 / (slope * (bend + slope * edge**2))
        )
        distance = abs(count - mode)
        if distance < variance / 2 - 1:
            # Bounds round the normal curve (Kachitvichyanukul and Schmeiser 1988) settle nearly every case.
            scaled = distance / variance
            gap = log_height + distance * scaled / 2
            margin = scaled * (scaled * (distance / 3 + 0.625) + 1 / (6 * variance) + 0.5)
            if gap < -margin:
                return count, counter
            if gap > margin:
                continue
        odds = chance / (1 - chance)
        log_ratio = (
            (mode + 0.5) * math.log((mode + 1) / (odds * (trials - mode + 1)))
            + (trials + 1) * math.log1p((count - mode) / (trials - count + 1))
            + (count + 0.5) * math.log(odds * (trials - count + 1) / (count + 1))
            + _stirling_error(mode)
            + _stirling_error(trials - mode)
            - _stirling_error(count)
            - _stirling_error(trials - count)
        )
        if log_height <= log_ratio:
            return count, counter
