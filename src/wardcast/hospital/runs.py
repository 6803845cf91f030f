"""Runs of a pathway, as sample paths of every output."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.core.paths import Paths
from wardcast.core.progress import tracked
from wardcast.core.streams import Streams
from wardcast.core.threads import in_threads
from wardcast.hospital import inputs as conditions
from wardcast.hospital.engine import Batch, Patients
from wardcast.hospital.formulas import Formula, Value, is_single, numeric
from wardcast.hospital.inputs import Plain
from wardcast.hospital.parsing import FormulaError
from wardcast.hospital.pathway import Pathway
from wardcast.hospital.patients import BATCH_PATIENTS, Arrivals, already_in

MOST_RUN_DAYS = 1_500_000
MOST_PATIENTS = 2_000_000_000
MOST_LOGGED_PATIENTS = 200_000


@dataclass(frozen=True)
class Demand:
    """What comes through the door. Runs take the rows of `arrivals` in turn.

    `census` puts patients in some places at the start, in place of the pathway's own start conditions.
    """

    dates: pd.DatetimeIndex
    arrivals: Floats
    earlier: Floats | None = None
    census: list[tuple[list[str], int]] = field(default_factory=list)


def starting_census(pathway: Pathway, census: Mapping[str, float]) -> list[tuple[list[str], int]]:
    """From the counts of beds and, if it is known, critical care. The pathway splits the rest among its
    places.
    """
    places, beds = pathway.bed_places, round(census["beds"])
    critical = np.minimum(census.get("critical_care", np.nan), beds)
    if np.isnan(critical) or "critical_care" not in places:
        return [(places, beds)]
    return [
        ([name for name in places if name != "critical_care"], beds - round(critical)),
        (["critical_care"], round(critical)),
    ]


@dataclass(frozen=True)
class FlowPaths:
    """Each day's values are as at its end. `capacities` are runs × days."""

    paths: Paths
    capacities: dict[str, Floats]
    phases: int


class Runner:
    """`given` holds conditions that differ from run to run."""

    def __init__(
        self, pathway: Pathway, demand: Demand, given: Mapping[str, Floats], runs: int, streams: Streams
    ) -> None:
        self.pathway, self.demand, self.given, self.streams = pathway, demand, given, streams
        self.days, self.inputs = len(demand.dates), conditions.resolve(pathway, given)
        if runs * self.days > MOST_RUN_DAYS or runs * demand.arrivals.sum(axis=1).mean() > MOST_PATIENTS:
            raise InputError(
                f"This job is too large: the limits are {MOST_RUN_DAYS:,} runs × days and "
                f"{MOST_PATIENTS:,} patients. Lower --runs or --days."
            )
        self.seed = int(streams.generator("patients").integers(2**62))

    def _input(self, name: str, runs: range) -> Floats:
        value = self.inputs.get(name, 0.0)
        return np.asarray(
            np.full(len(runs), value) if is_single(value) else value[runs.start : runs.stop], float
        )

    def _sources(self, runs: range) -> list[Callable[[], Patients]]:
        """Batches of patients, each made only when it is wanted."""
        expected = self.demand.arrivals[np.array(runs) % len(self.demand.arrivals)]
        extra, transfers = np.zeros((2, *expected.shape), np.int64)
        rates = self._input("transfers_per_day", runs)
        for slot, run in enumerate(runs if (expected % 1).any() or rates.any() else ()):
            random = self.streams.generator(f"arrivals {run}")
            extra[slot], transfers[slot] = (
                random.random(self.days) < expected[slot] % 1,
                random.poisson(rates[slot], self.days),
            )
        sources: list[Callable[[], Patients]] = []
        for kind, counts in enumerate((expected.astype(np.int64) + extra, transfers)):
            arrivals = Arrivals(counts, self.seed, runs.start, float(kind))
            sources += [partial(arrivals.patients, *span) for span in arrivals.batches()]
        starting = [(places, np.full(len(runs), float(count))) for places, count in self.demand.census]
        for places, wanted in starting or [
            ([name], self._input(f"start.{name}", runs)) for name in self.pathway.named("place")
        ]:
            wanted, numbers = np.rint(wanted).astype(np.int64), np.array(runs)
            size = max(BATCH_PATIENTS // (10 * max(int(wanted.max()), 1)), 1)
            sources += [
                partial(
                    already_in,
                    self.pathway,
                    self.inputs,
                    places,
                    wanted[part],
                    numbers[part],
                    self.demand.earlier,
                    self.seed,
                )
                for part in (slice(first, first + size) for first in range(0, len(runs), size))
                if wanted[part].any()
            ]
        return sources

    def counted(self, runs: range) -> dict[str, Floats]:
        """Runs × days of each place, level and total."""
        names = self.pathway.recorded
        changes, sources = np.zeros((len(names), len(runs), self.days + 1)), self._sources(runs)

        def work(source: Callable[[], Patients]) -> tuple[int, Floats]:
            batch = Batch(self.pathway, self.inputs, source(), self.days)
            return batch.first_run - runs.start, batch.changes

        for _, (first, part) in zip(
            tracked(sources, "Following patients"), in_threads(work, sources), strict=True
        ):
            changes[:, first : first + part.shape[1]] += part
        for name, each in zip(names, changes, strict=True):
            if self.pathway.outputs[name].kind != "total":
                np.cumsum(each, axis=1, out=each)
        return dict(zip(names, changes[..., 1:], strict=True))

    def finished(self, counted: dict[str, Floats]) -> FlowPaths:
        """Add the phase, the daily outputs and the capacities."""
        pathway, runs = self.pathway, len(next(iter(counted.values())))
        given: dict[str, Value] = {
            name: values[:runs].repeat(self.days) for name, values in self.given.items()
        }
        given["day"] = np.tile(np.arange(1.0, self.days + 1), runs)
        flat = {name: values.ravel() for name, values in counted.items()}

        def in_phase(phase: Value) -> dict[str, Value]:
            values = conditions.resolve(pathway, given | {"phase": phase}) | flat
            for name in pathway.named("daily"):
                values[name] = grid(pathway.outputs[name].formula, values).ravel()
            return values

        def grid(formula: Formula | None, values: dict[str, Value]) -> Floats:
            assert formula is not None
            try:
                return np.broadcast_to(numeric(formula.evaluate(Plain(values))), runs * self.days).reshape(
                    runs, self.days
                )
            except FormulaError as error:
                raise formula.refusal(error) from error

        phase, phases = (
            np.ones((runs, self.days), np.int64),
            int(np.max(self.inputs.get("phases", 1))) if pathway.surging else 1,
        )
        if pathway.surging and phases > 1:
            full = []
            for number in range(1, phases + 1):
                values = in_phase(np.float64(number))
                full.append(
                    values[pathway.surging].reshape(runs, -1)
                    >= grid(pathway.outputs[pathway.surging].capacity, values)
                )
            is_full = np.stack(full)
            for day in range(1, self.days):
                before = phase[:, day - 1]
                phase[:, day] = np.minimum(before + is_full[before - 1, np.arange(runs), day - 1], phases)
        values = in_phase(phase.ravel().astype(float))
        measures = {
            name: values[name].reshape(runs, -1)
            for name in pathway.outputs
            if not np.isnan(values[name]).all()
        }
        capacities = {
            name: grid(each.capacity, values)
            for name, each in pathway.outputs.items()
            if each.capacity and name in measures
        }
        if phases > 1:
            measures["phase"] = phase.astype(float)
        return FlowPaths(
            Paths(self.demand.dates, measures),
            {name: each for name, each in capacities.items() if not np.isnan(each).all()},
            phases,
        )

    def event_log(self, runs: range) -> pd.DataFrame:
        sources = self._sources(runs)
        if self.demand.arrivals.sum(axis=1).max() > MOST_LOGGED_PATIENTS:
            raise InputError(
                f"An event log holds at most {MOST_LOGGED_PATIENTS:,} patients a run. "
                "Leave out --events, or lower --days."
            )
        columns = ["run", "patient", "day", "date", "event", "place"]
        if not sources:
            return pd.DataFrame(columns=columns)
        patients = Patients.joined([source() for source in sources])
        patients = patients[np.lexsort((patients.arrival, patients.run))]
        batch = Batch(self.pathway, self.inputs, patients, self.days, logged=True)
        titles, places = self.pathway.event_titles, np.array(batch.places)
        parts = [
            pd.DataFrame(
                {"patient": rows, "day": now, "event": titles.get(event, "End"), "place": places[place]}
            )
            for rows, now, event, place in batch.log or []
        ]
        log = pd.concat(parts).sort_values("patient", kind="stable", ignore_index=True)
        run = patients.run[log["patient"]]
        return log.assign(
            run=run + 1,
            patient=log["patient"] - np.searchsorted(patients.run, run) + 1,
            date=self.demand.dates[0] + pd.to_timedelta(np.floor(log["day"]), unit="D"),
        )[columns]


STABLE_STEP, MOST_STABLE_RUNS = 100, 2000


def until_stable(runner: Runner, most: int) -> dict[str, Floats]:
    """Add runs until the mean peak's standard error is under 0.5% or a quarter of a bed, and its day's
    under half a day.
    """
    pathway = runner.pathway
    parts: list[dict[str, Floats]] = []
    while True:
        parts.append(
            runner.counted(range(len(parts) * STABLE_STEP, min((len(parts) + 1) * STABLE_STEP, most)))
        )
        counted = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        limited = [
            name
            for name in counted
            if pathway.outputs[name].capacity and pathway.outputs[name].kind == "place"
        ]
        watched = counted[
            next(name for name in (pathway.surging, "critical_care", *limited, *counted) if name in counted)
        ]
        root = np.sqrt(len(watched))
        size_is_stable = watched.max(axis=1).std() / root <= max(0.005 * watched.max(axis=1).mean(), 0.25)
        if len(watched) >= most or (size_is_stable and watched.argmax(axis=1).std() / root <= 0.5):
            return counted
