"""Who enters a run: arrivals, transfers, and those already in a bed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError, listed
from wardcast.hospital.engine import Batch, Keys, Patients, mixed, shares_of
from wardcast.hospital.formulas import Value
from wardcast.hospital.pathway import Pathway

BATCH_PATIENTS = 60_000
# Without a record of earlier arrivals, they are taken to have been steady for this long.
STEADY_DAYS = 180
MOST_CANDIDATES_PER_BED = 20_000


def _keys(seed: int, run: Integers, day: Integers, turn: Integers) -> Keys:
    return mixed(
        mixed(mixed(np.uint64(seed) + run.astype(np.uint64)) + day.astype(np.uint64)) + turn.astype(np.uint64)
    )


@dataclass(frozen=True)
class Arrivals:
    """Whole patients, as runs × days, cut into batches of bounded size however large a run is."""

    counts: Integers
    seed: int
    first_run: int = 0
    transfer: float = 0.0

    def batches(self) -> Iterator[tuple[int, int]]:
        total = int(self.counts.sum())
        return ((first, min(first + BATCH_PATIENTS, total)) for first in range(0, total, BATCH_PATIENTS))

    def patients(self, first: int, last: int) -> Patients:
        """Each comes at a uniform time of their day."""
        ends = np.cumsum(self.counts)
        cells = np.arange(
            np.searchsorted(ends, first, side="right"), np.searchsorted(ends, last - 1, side="right") + 1
        )
        starts = ends[cells] - self.counts.ravel()[cells]
        sizes = np.minimum(ends[cells], last) - np.maximum(starts, first)
        run, day = np.divmod(cells, self.counts.shape[1])
        run += self.first_run
        day_keys = _keys(self.seed, run, day, np.full(len(day), int(self.transfer)))
        key = mixed(
            day_keys.repeat(sizes) + (np.arange(first, last) - starts.repeat(sizes)).astype(np.uint64)
        )
        return Patients(
            run.repeat(sizes), day.repeat(sizes) + shares_of(key, 1), key, np.full(len(key), self.transfer)
        )


def already_in(
    pathway: Pathway,
    inputs: Mapping[str, Value],
    places: list[str],
    wanted: Integers,
    runs: Integers,
    earlier: Floats | None,
    seed: int,
) -> Patients:
    """For each run, `wanted` patients who came before the start and are then in one of the places.

    Candidates are run from their arrival, and those still there are kept. So what is left of their
    stays follows from the pathway itself. `earlier` is the arrivals on each day before the start.
    """
    weights = np.ones(STEADY_DAYS) if earlier is None or not earlier.sum() else earlier
    by_time = np.concatenate([[0], np.cumsum(weights) / weights.sum()])
    numbers = [pathway.named("place").index(name) for name in places]
    missing, tried, kept = wanted.copy(), np.zeros_like(wanted), []
    while missing.any():
        if (tried > MOST_CANDIDATES_PER_BED * (wanted - missing + 1)).any():
            raise InputError(
                f"Patients are to start in {listed(places)}, "
                "but the pathway hardly ever puts anyone there. Check its shares."
            )
        found_share = ((wanted - missing).sum() + 1) / (tried.sum() + 4)
        sizes = np.where(missing, np.ceil(missing / found_share * 1.1) + 20, 0)
        sizes = np.ceil(sizes * min(1, 4 * BATCH_PATIENTS / sizes.sum())).astype(np.int64)
        slot = np.arange(len(runs)).repeat(sizes)
        turn = np.arange(sizes.sum()) - (np.cumsum(sizes) - sizes - tried)[slot]
        key = _keys(seed, runs[slot], np.full(len(slot), 2**32 + numbers[0]), turn)
        arrival = np.interp(shares_of(key, 1), by_time, np.arange(-len(weights), 1.0))
        candidates = Patients(runs[slot], np.minimum(arrival, -1e-9), key, np.zeros(len(key)))
        present = np.flatnonzero(np.isin(Batch(pathway, inputs, candidates, 0).place, numbers))
        rank = np.arange(len(present)) - np.searchsorted(slot[present], slot[present])
        chosen = present[rank < missing[slot[present]]]
        kept.append(candidates[chosen])
        missing -= np.bincount(slot[chosen], minlength=len(runs))
        tried += sizes
    return Patients.joined(kept)
