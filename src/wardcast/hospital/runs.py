"""Runs of a pathway, as sample paths of every output."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError
from wardcast.core.paths import Paths
from wardcast.core.progress import tracked
from wardcast.core.streams import Streams
from wardcast.core.threads import in_threads
from wardcast.hospital.engine.arrivals import Arrivals, already_in
from wardcast.hospital.engine.batch import BATCH_PATIENTS, Batch
from wardcast.hospital.engine.daily import Days
from wardcast.hospital.engine.patients import Patients, draw_seed
from wardcast.hospital.expressions.values import is_single
from wardcast.hospital.inputs import resolve
from wardcast.hospital.pathway import OutputKind, Pathway

MOST_RUN_DAYS = 1_500_000
MOST_PATIENTS = 2_000_000_000
MOST_LOGGED_PATIENTS = 200_000
LOG_COLUMNS = ["run", "patient", "day", "date", "event", "place"]
# Only for sizing batches: about this many earlier arrivals are tried for each patient in at the start.
CANDIDATES_PER_BED = 10

# When the user gives no number of runs, they are added in steps until the peak is stable.
RUNS_A_STEP = 100
MOST_STABLE_RUNS = 2000
# The standard errors at which it is: of the mean peak, as a share of it or else in beds, and of its day.
STABLE_PEAK_SHARE = 0.005
STABLE_PEAK_BEDS = 0.25
STABLE_PEAK_DAYS = 0.5

# Some places, and how many patients are in them altogether.
Census = list[tuple[list[str], int]]
# Makes a batch's patients, so that they take memory only while they are followed.
Source = Callable[[], Patients]


@dataclass(frozen=True)
class Demand:
    """What comes through the door.

    `arrivals` is paths × dates of expected patients a day, and runs take its paths in turn.
    `earlier` is the arrivals on each day before the start.
    `census` puts patients in some places at the start, in place of the pathway's own start conditions.
    """

    dates: pd.DatetimeIndex
    arrivals: Floats
    earlier: Floats | None = None
    census: Census = field(default_factory=list)


def starting_census(pathway: Pathway, census: Mapping[str, float]) -> Census:
    """Who is in at the start, from the counts of beds and, if it is known, critical care.

    The pathway splits the rest among its places.
    """
    places = pathway.bed_places
    beds = round(census["beds"])
    critical = np.minimum(census.get("critical_care", np.nan), beds)
    if np.isnan(critical) or "critical_care" not in places:
        return [(places, beds)]
    others = [name for name in places if name != "critical_care"]
    return [(others, beds - round(critical)), (["critical_care"], round(critical))]


@dataclass(frozen=True)
class FlowPaths:
    """Each day's values are as at its end. `capacities` are runs × days. `phases` is how many there are."""

    paths: Paths
    capacities: dict[str, Floats]
    phases: int


class Runner:
    """Runs one pathway under one demand. `given` has a value for each run, for conditions that differ.

    A run depends only on its number, so any range of runs gives the same results alone as among others.
    """

    def __init__(
        self, pathway: Pathway, demand: Demand, given: Mapping[str, Floats], runs: int, streams: Streams
    ) -> None:
        self.pathway = pathway
        self.demand = demand
        self.given = given
        self.streams = streams
        self.days = len(demand.dates)
        self.inputs = resolve(pathway, given)
        patients = runs * demand.arrivals.sum(axis=1).mean()
        if runs * self.days > MOST_RUN_DAYS or patients > MOST_PATIENTS:
            raise InputError(
                f"This job is too large: the limits are {MOST_RUN_DAYS:,} runs × days and "
                f"{MOST_PATIENTS:,} patients. Lower --runs or --days.",
                setting="runs",
            )
        self.seed = draw_seed(streams.generator("patients"))

    def counted(self, runs: range) -> dict[str, Floats]:
        """Runs × days of each place, level and total."""

        def follow(source: Source) -> tuple[int, Floats]:
            batch = Batch(self.pathway, self.inputs, source(), self.days)
            return batch.first_run - runs.start, batch.changes

        names = self.pathway.recorded
        changes = np.zeros((len(names), len(runs), self.days + 1))
        sources = self._sources(runs)
        progress = tracked(sources, "Following patients")
        for _, (first, part) in zip(progress, in_threads(follow, sources), strict=True):
            changes[:, first : first + part.shape[1]] += part
        # A total is each day's own change. Places and levels carry over from day to day.
        for name, output in zip(names, changes, strict=True):
            if self.pathway.outputs[name].kind is not OutputKind.TOTAL:
                np.cumsum(output, axis=1, out=output)
        return dict(zip(names, changes[..., 1:], strict=True))

    def finished(self, counted: dict[str, Floats]) -> FlowPaths:
        """The counts of the first runs, with the phase, the daily outputs and the capacities added."""
        phases = int(np.max(self.inputs.get("phases", 1))) if self.pathway.surging else 1
        days = Days(self.pathway, self.given, counted)
        phase = days.surge_phases(phases)
        measures, capacities = days.results(phase)
        if phases > 1:
            measures["phase"] = phase.astype(float)
        return FlowPaths(Paths(self.demand.dates, measures), capacities, phases)

    def event_log(self, runs: range) -> pd.DataFrame:
        """A row for every event. Runs count from 1, as do each run's patients in their order of arrival."""
        sources = self._sources(runs)
        if self.demand.arrivals.sum(axis=1).max() > MOST_LOGGED_PATIENTS:
            raise InputError(
                f"An event log holds at most {MOST_LOGGED_PATIENTS:,} patients a run. "
                "Leave out --events, or lower --days.",
                setting="events",
            )
        if not sources:
            return pd.DataFrame(columns=LOG_COLUMNS)
        patients = Patients.joined([source() for source in sources])
        patients = patients[np.lexsort((patients.arrival, patients.run))]
        batch = Batch(self.pathway, self.inputs, patients, self.days, logged=True)
        place_names = np.array(self.pathway.places)
        parts = [
            pd.DataFrame(
                {
                    "patient": happening.rows,
                    "day": happening.times,
                    "event": self.pathway.event_titles.get(happening.event, "End"),
                    "place": place_names[happening.places],
                }
            )
            for happening in batch.log
        ]
        log = pd.concat(parts).sort_values("patient", kind="stable", ignore_index=True)
        run = patients.run[log["patient"]]
        first_of_run = np.searchsorted(patients.run, run)
        return log.assign(
            run=run + 1,
            patient=log["patient"] - first_of_run + 1,
            date=self.demand.dates[0] + pd.to_timedelta(np.floor(log["day"]), unit="D"),
        )[LOG_COLUMNS]

    def _sources(self, runs: range) -> list[Source]:
        """Every batch of these runs' patients."""
        admitted, transferred = self._daily_counts(runs)
        routes_in = (
            Arrivals(admitted, self.seed, runs.start),
            Arrivals(transferred, self.seed, runs.start, are_transfers=True),
        )
        sources: list[Source] = [
            partial(arrivals.patients, *span) for arrivals in routes_in for span in arrivals.batches()
        ]
        for places, wanted in self._starting(runs):
            sources.extend(self._already_in(places, wanted, np.array(runs)))
        return sources

    def _daily_counts(self, runs: range) -> tuple[Integers, Integers]:
        """Runs × days of whole admissions, and of transfers. A fraction is the chance of one patient more."""
        expected = self.demand.arrivals[np.array(runs) % len(self.demand.arrivals)]
        fractions = expected % 1
        transfer_rates = self._input("transfers_per_day", runs)
        admitted = expected.astype(np.int64)
        transferred = np.zeros_like(admitted)
        if fractions.any() or transfer_rates.any():
            for slot, run in enumerate(runs):
                random = self.streams.generator(f"arrivals {run}")
                admitted[slot] += random.random(self.days) < fractions[slot]
                transferred[slot] = random.poisson(transfer_rates[slot], self.days)
        return admitted, transferred

    def _starting(self, runs: range) -> list[tuple[list[str], Integers]]:
        """Groups of places, and each run's patients in them at the start."""
        if self.demand.census:
            groups = [(places, np.full(len(runs), float(count))) for places, count in self.demand.census]
        else:
            groups = [([name], self._input(f"start.{name}", runs)) for name in self.pathway.places]
        return [(places, np.rint(counts).astype(np.int64)) for places, counts in groups]

    def _already_in(self, places: list[str], wanted: Integers, runs: Integers) -> Iterator[Source]:
        candidates_a_run = CANDIDATES_PER_BED * max(int(wanted.max()), 1)
        runs_a_batch = max(BATCH_PATIENTS // candidates_a_run, 1)
        for first in range(0, len(runs), runs_a_batch):
            part = slice(first, first + runs_a_batch)
            if wanted[part].any():
                yield partial(
                    already_in,
                    self.pathway,
                    self.inputs,
                    places,
                    wanted[part],
                    runs[part],
                    self.demand.earlier,
                    self.seed,
                )

    def _input(self, name: str, runs: range) -> Floats:
        """A condition's value in each of the runs, or 0 if the pathway lacks it."""
        value = self.inputs.get(name, 0.0)
        if is_single(value):
            return np.full(len(runs), value, float)
        return np.asarray(value[runs.start : runs.stop], float)


def until_stable(runner: Runner, most: int) -> dict[str, Floats]:
    """As `Runner.counted`, for as many runs up to `most` as make the peak's size and day stable."""
    watched = _watched_output(runner.pathway)
    parts = []
    for first in range(0, most, RUNS_A_STEP):
        parts.append(runner.counted(range(first, min(first + RUNS_A_STEP, most))))
        if _peak_is_stable(np.concatenate([part[watched] for part in parts])):
            break
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _watched_output(pathway: Pathway) -> str:
    """The recorded output whose peak matters most."""
    limited_places = [name for name in pathway.places if pathway.outputs[name].capacity]
    preferred = [pathway.surging, "critical_care", *limited_places, *pathway.recorded]
    return next(name for name in preferred if name is not None and name in pathway.recorded)


def _peak_is_stable(census: Floats) -> bool:
    """`census` is runs × days."""
    peaks = census.max(axis=1)
    size_error = peaks.std() / np.sqrt(len(census))
    day_error = census.argmax(axis=1).std() / np.sqrt(len(census))
    size_is_stable = size_error <= max(STABLE_PEAK_SHARE * peaks.mean(), STABLE_PEAK_BEDS)
    return bool(size_is_stable and day_error <= STABLE_PEAK_DAYS)
