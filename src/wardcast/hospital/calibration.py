"""Calibrating a pathway's marked conditions to an observed census. See docs/background/patient-flow.md."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve

from wardcast.core.arrays import Floats, Integers
from wardcast.core.streams import Streams
from wardcast.core.threads import in_threads
from wardcast.hospital import inputs
from wardcast.hospital.engine import Batch, Patients, mixed, shares_of
from wardcast.hospital.inputs import Plain
from wardcast.hospital.pathway import Pathway
from wardcast.hospital.patients import BATCH_PATIENTS

MEMBERS = 200
PATIENTS = 2500
ROUNDS = 4
DAYS_FOLLOWED = 120
DAYS_FITTED = 180
FEWEST_CENSUS_DAYS = 7
# The census's misses, on the square-root scale: chance, a share of its size, and how they persist each day.
CHANCE, RELATIVE_MISS, PERSISTENCE = 0.5, 0.1, 0.9
# A short census is easy to fit and still misleads, so its miss is taken as at least this over its days.
LEAST_MISS_DAYS = 2.0
# Patients and practice change as a wave goes on, so the future's values are less sure than the past's.
LATER_DRIFT = 0.15


@dataclass(frozen=True)
class Calibrated:
    """`draws` are equally likely values of each condition. `fitted` is the census that their mean implies."""

    draws: dict[str, Floats]
    before: dict[str, float]
    observed: pd.DataFrame
    fitted: pd.DataFrame


def doubts(pathway: Pathway) -> dict[str, float]:
    return {
        row.name: inputs.constant(row["calibrate"], row.place, 0)
        for row in pathway.tables["conditions"]
        if row["calibrate"]
    }


def basis(pathway: Pathway, outputs: list[str]) -> object:
    """All of a pathway that its calibration to these outputs depends on. Capacities and staff seldom do."""
    formulas = [
        *(step.formula for steps in pathway.events.values() for step in steps),
        *(formula for profile in pathway.profiles for formula in profile.values()),
    ]
    named = pathway.conditions | {
        name: each.formula for name, each in pathway.outputs.items() if each.formula
    }
    names = {*doubts(pathway), *outputs}
    names = names.union(*map(pathway.inputs_of, [*formulas, *(named[each] for each in names & named.keys())]))
    return (
        {name: named[name].text for name in sorted(names & named.keys())},
        {
            event: [(each.sets, each.name, each.formula.text) for each in steps]
            for event, steps in pathway.events.items()
        },
        [{name: formula.text for name, formula in profile.items()} for profile in pathway.profiles],
        {name: pathway.outputs[name].kind for name in pathway.recorded},
        doubts(pathway),
        inputs.bounds(pathway),
    )


def _occupancy(
    pathway: Pathway, given: dict[str, Floats], outputs: list[str], seed: int, patients: int
) -> Floats:
    """Outputs × members × days: the share of one day's arrivals counted at the end of that day and each
    later one.
    """
    values, key = (
        inputs.resolve(pathway, given),
        mixed(np.uint64(seed) + np.arange(patients, dtype=np.uint64)),
    )

    def follow(members: Integers) -> Floats:
        # Every member gets the same patients, so that they differ only by their conditions.
        keys = np.tile(key, len(members))
        batch = Batch(
            pathway,
            values,
            Patients(members.repeat(patients), shares_of(keys, 1), keys, np.zeros(len(keys))),
            DAYS_FOLLOWED,
        )
        return np.asarray(np.cumsum(batch.changes, axis=-1)[..., 1:] / patients)

    parts = list(
        in_threads(follow, np.array_split(np.arange(MEMBERS), max(MEMBERS * patients // BATCH_PATIENTS, 1)))
    )
    daily = inputs.resolve(pathway, {}) | {
        name: each.ravel() for name, each in zip(pathway.recorded, np.concatenate(parts, axis=1), strict=True)
    }
    for output in pathway.outputs.values():
        if output.formula:
            daily[output.name] = output.formula.evaluate(Plain(daily))
    return np.stack([daily[name].reshape(MEMBERS, -1) for name in outputs])


def calibrate(
    pathway: Pathway, arrivals: pd.Series, census: pd.DataFrame, streams: Streams, patients: int = PATIENTS
) -> Calibrated | None:
    """An ensemble smoother with repeated assimilation (Emerick and Reynolds 2013), on the log scale.

    `census` has a column for each observed output, on the same days as `arrivals`.
    With too short a census, or nothing marked to calibrate, there is no result.
    """
    census = census.dropna(axis=1, how="all")
    if not doubts(pathway) or len(census.dropna(how="all")) < FEWEST_CENSUS_DAYS:
        return None
    spreads, usual, limits = doubts(pathway), inputs.resolve(pathway, {}), inputs.bounds(pathway)
    random, names = streams.generator("calibration"), list(spreads)
    seed = int(random.integers(2**62))
    logs = random.standard_normal((MEMBERS, len(names))) * list(spreads.values())
    logs -= logs.mean(axis=0)

    def values_of(points: Floats) -> dict[str, Floats]:
        return {
            name: np.clip(usual[name] * np.exp(each), *limits.get(name, (0, np.inf)))
            for name, each in zip(names, points.T, strict=True)
        }

    def implied(points: Floats) -> Floats:
        shares = _occupancy(pathway, values_of(points), list(census.columns), seed, patients)
        found = np.maximum(
            fftconvolve(shares, arrivals.to_numpy()[None, None], axes=-1)[..., : len(arrivals)], 0
        )
        # Whatever the first census has beyond the arrivals in the file came earlier, and drains as usual.
        first = int(census.notna().any(axis=1).argmax())
        draining = np.cumsum(shares[..., ::-1], axis=-1)[..., ::-1] / np.maximum(
            shares.sum(axis=-1, keepdims=True), 1e-12
        )
        span, known = min(DAYS_FOLLOWED, len(arrivals) - first), census.iloc[first].to_numpy()[:, None]
        earlier = np.nan_to_num(np.maximum(known - found[..., first], 0))
        found[..., first : first + span] += earlier[..., None] * draining[..., :span]
        return np.asarray(found)

    series, days = np.nonzero(
        census.notna().to_numpy().T & (np.arange(len(census)) >= len(census) - DAYS_FITTED)
    )
    seen = np.sqrt(census.to_numpy().T[series, days])
    related = (series[:, None] == series) * (
        0.7 * PERSISTENCE ** np.abs(days[:, None] - days) + 0.3 * np.eye(len(days))
    )

    def assimilated(points: Floats, relative_miss: float) -> Floats:
        size = np.hypot(CHANCE, relative_miss * seen / 2)
        noise = ROUNDS * related * np.outer(size, size)
        for _ in range(ROUNDS):
            predicted = np.sqrt(implied(points)[series, :, days]).T
            jittered = seen + random.standard_normal(predicted.shape) @ np.linalg.cholesky(noise).T
            moves, misses = points - points.mean(axis=0), predicted - predicted.mean(axis=0)
            gain = np.linalg.solve(misses.T @ misses + (MEMBERS - 1) * noise, misses.T @ moves)
            points = points + (jittered - predicted) @ gain
        return points

    # A first pass shows how closely the pathway can follow this census, and so how far to trust the second.
    left = np.sqrt(implied(assimilated(logs, RELATIVE_MISS))[series, :, days]).mean(axis=1) - seen
    beyond_chance = max(np.mean(left**2) - CHANCE**2, 0) / max(np.mean(seen**2) / 4, 1)
    logs = assimilated(
        logs, float(np.sqrt(beyond_chance + (LEAST_MISS_DAYS / np.bincount(series).min()) ** 2))
    )
    fitted = pd.DataFrame(implied(logs).mean(axis=1).T, census.index, census.columns)
    logs = logs + LATER_DRIFT * random.standard_normal(logs.shape)
    return Calibrated(values_of(logs), {name: float(usual[name]) for name in names}, census, fitted)
