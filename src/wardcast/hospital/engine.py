"""The condition-and-event engine, on arrays of patients. It knows no pathway by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import quoted, suggestion
from wardcast.hospital.formulas import WORDS, Texts, Value, codes_of, is_single, is_text, numeric
from wardcast.hospital.parsing import FormulaError
from wardcast.hospital.pathway import Pathway, Step

Keys = NDArray[np.uint64]

# An event may run this often for one patient, and 24 times more for each day since they came.
MOST_REPEATS = 200
NEVER = np.float64(np.inf)


def mixed(keys: Keys) -> Keys:
    """The mixer of SplitMix64 (Steele et al. 2014), in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    keys ^= keys >> np.uint64(31)
    return keys


def shares_of(keys: Keys, stream: int) -> Floats:
    """A uniform number for each key. It rests on nothing else, so scenarios give a patient the same luck."""
    bits = mixed(keys + np.uint64(stream * 0x9E3779B97F4A7C15 % 2**64))
    return np.asarray(((bits >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52)


@dataclass(frozen=True)
class Patients:
    """`arrival` is in days from the start of the first day."""

    run: Integers
    arrival: Floats
    key: Keys
    transfer: Floats

    def __getitem__(self, rows: Any) -> "Patients":
        return Patients(self.run[rows], self.arrival[rows], self.key[rows], self.transfer[rows])

    @staticmethod
    def joined(parts: list["Patients"]) -> "Patients":
        return Patients(
            *(
                np.concatenate([getattr(part, name) for part in parts])
                for name in ("run", "arrival", "key", "transfer")
            )
        )


@dataclass(frozen=True)
class _Moment:
    """Some patients at one event."""

    batch: "Batch"
    rows: Integers
    now: Floats
    keys: Keys

    def value(self, name: str) -> Value:
        batch = self.batch
        if name in batch.own:
            value = batch.own[name][self.rows]
            if name not in batch.inputs and not is_text(value) and np.isnan(value).any():
                raise FormulaError(
                    f"{quoted(name)} is used before it is set. Give it a first value in Conditions"
                )
            return value
        if name in ("now", "never"):
            return self.now if name == "now" else NEVER
        if name == "place":
            return Texts(batch.place_codes[batch.place[self.rows]])
        if name not in batch.inputs:
            raise FormulaError(
                f"{quoted(name)} is used before it is set. Give it a first value in Conditions"
            )
        value = batch.inputs[name]
        return value if is_single(value) else value[batch.patients.run[self.rows]]

    def random(self, stream: int) -> Floats:
        return shares_of(self.keys, stream)

    def among(self, rows: Integers) -> "_Moment":
        return _Moment(self.batch, self.rows[rows], self.now[rows], self.keys[rows])


class Batch:
    """Runs patients up to `days`. `changes` is outputs × runs × (1 + days): all before the start, then each
    day.
    """

    def __init__(
        self,
        pathway: Pathway,
        inputs: Mapping[str, Value],
        patients: Patients,
        days: int,
        logged: bool = False,
    ) -> None:
        self.pathway, self.inputs, self.patients, self.days = pathway, inputs, patients, days
        count, self.places = len(patients.run), pathway.named("place")
        self.own: dict[str, Value] = {"arrival": patients.arrival, "transfer": patients.transfer}
        # Everyone begins in the first place, and is in exactly one from then on.
        self.place = np.zeros(count, np.int64)
        self.place_codes = np.array([WORDS.code(name) for name in self.places])
        self.recorded = {name: index for index, name in enumerate(pathway.recorded)}
        self.first_run = int(patients.run.min()) if count else 0
        runs = int(patients.run.max()) + 1 - self.first_run if count else 0
        self.changes = np.zeros((len(self.recorded), runs, days + 1))
        self.log: list[tuple[Integers, Floats, str, Integers]] | None = [] if logged else None
        self._first_cell = (patients.run - self.first_run) * (days + 1)
        self._held: dict[str, Floats] = {}
        self._scheduled_by: dict[str, Step] = {}
        self._visits: dict[str, Keys] = {}
        # Only events that someone is waiting for.
        self._due: dict[str, Floats] = {"start": patients.arrival.copy()}
        if count:
            everyone = _Moment(self, np.arange(count), patients.arrival, patients.key)
            self._record(0, self._cells(everyone), 1.0)
            self._give_traits(everyone)
            self._run()

    def _give_traits(self, everyone: _Moment) -> None:
        draw, below = everyone.random(0), np.zeros(len(everyone.rows))
        for profile in self.pathway.profiles:
            above = below + numeric(profile["share"].evaluate(everyone))
            last = profile is self.pathway.profiles[-1]
            chosen = everyone.among(np.flatnonzero((draw >= below) & ((draw < above) | last)))
            for name, formula in profile.items():
                if name != "share" and len(chosen.rows):
                    self._take(Step("condition", name, formula), chosen, chosen.rows)
            below = above

    def _run(self) -> None:
        """Sweep the events in order, running each for the patients whose next event it is."""
        order = {event: index for index, event in enumerate(self.pathway.events)}
        while self._due:
            for event in order:
                if event not in self._due:
                    continue
                rows = np.flatnonzero(self._due[event] < self.days)
                now, is_next = self._due[event][rows], np.ones(len(rows), bool)
                for other, due in self._due.items():
                    if other != event:
                        # At the same instant, the event listed first runs first.
                        is_next &= now <= due[rows] if order[event] < order[other] else now < due[rows]
                if is_next.all():
                    del self._due[event]
                else:
                    rows, now = rows[is_next], now[is_next]
                    self._due[event][rows] = NEVER
                if len(rows):
                    self._happen(event, rows, now)

    def _happen(self, event: str, rows: Integers, now: Floats) -> None:
        keys, steps = self.patients.key[rows], self.pathway.events[event]
        if event not in self._visits:
            self._visits[event] = np.zeros(len(self.place), np.uint64)
            self._visits[event][rows] = 1
        else:
            visits = self._visits[event][rows]
            if steps and (visits > MOST_REPEATS + 24 * (now - self.patients.arrival[rows])).any():
                culprit = self._scheduled_by[event]
                raise culprit.formula.refusal(
                    f"{self.pathway.event_titles[event]} is in a loop that never ends. "
                    "Let time pass between its repeats"
                )
            self._visits[event][rows] = visits + np.uint64(1)
            keys = keys + visits * np.uint64(0xD1342543DE82EF95)
        moment = _Moment(self, rows, now, keys)
        cells = self._cells(moment)
        for step in steps:
            self._take(step, moment, cells)
        if event == "end":
            for name, held in self._held.items():
                self._record(self.recorded[name], cells, -held[rows])
                held[rows] = 0
            for due in self._due.values():
                due[rows] = NEVER
        if self.log is not None:
            self.log.append((rows, now, event, self.place[rows]))

    def _cells(self, moment: _Moment) -> Integers:
        return np.asarray(self._first_cell[moment.rows] + np.maximum(moment.now + 1, 0).astype(np.int64))

    def _record(self, output: Any, cells: Integers, amounts: Any) -> None:
        np.add.at(self.changes.reshape(-1), output * self.changes[0].size + cells, amounts)

    def _take(self, step: Step, moment: _Moment, cells: Integers) -> None:
        value, rows = step.formula.evaluate(moment), moment.rows
        try:
            if step.sets == "event":
                self._schedule(step, moment, numeric(value))
            elif step.sets == "output":
                if not np.isfinite(amounts := numeric(value)).all():
                    raise FormulaError("the result is not a finite number")
                if self.pathway.outputs[step.name].kind == "level":
                    held = self._held.setdefault(step.name, np.zeros(len(self.place)))
                    amounts, held[rows] = amounts - held[rows], amounts
                self._record(self.recorded[step.name], cells, amounts)
            elif step.name == "place":
                place = self._place_numbers(value)
                self._record(self.place[rows], cells, -1.0)
                self._record(place, cells, 1.0)
                self.place[rows] = place
            else:
                self._set(step.name, rows, value)
        except FormulaError as error:
            raise step.formula.refusal(error) from error

    def _schedule(self, step: Step, moment: _Moment, time: Any) -> None:
        if not (time >= moment.now).all():
            raise FormulaError(
                f"{step.name} is set in the past, or to no number. A time counts from the start, "
                "so write Now + the delay"
            )
        if np.any(time < self.days):
            self._scheduled_by[step.name] = step
        elif step.name not in self._due:
            return
        if step.name not in self._due:
            self._due[step.name] = np.full(len(self.place), NEVER)
        self._due[step.name][moment.rows] = time

    def _place_numbers(self, value: Value) -> Any:
        codes = codes_of(value)
        numbers = np.zeros(np.max(codes) + 1, np.int64)
        for code in np.flatnonzero(np.bincount(np.atleast_1d(codes))):
            if (name := WORDS.texts[code].lower()) not in self.places:
                raise FormulaError(
                    f"{quoted(name)} is not a place in Outputs. {suggestion(name, self.places)}"
                )
            numbers[code] = self.places.index(name)
        return numbers[codes]

    def _set(self, name: str, rows: Integers, value: Value) -> None:
        if name not in self.own:
            first = self.inputs.get(name, "" if is_text(value) else np.nan)
            first = first if is_single(first) else first[self.patients.run]
            self.own[name] = (
                Texts(np.full(len(self.place), codes_of(first)))
                if is_text(first)
                else np.full(len(self.place), first, float)
            )
        if isinstance(self.own[name], Texts):
            self.own[name].codes[rows] = codes_of(value)
        else:
            self.own[name][rows] = numeric(value)
