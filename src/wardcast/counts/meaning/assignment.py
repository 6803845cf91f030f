"""Which of a table's columns make each tidy column, judged from the headers alone."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import MEASURES
from wardcast.counts.meaning.headers import (
    KEY_COLUMNS,
    PARTITIONS,
    WARD,
    MeasureHeader,
    Subgroup,
    meaning,
    measure_in,
    plain_words,
)
from wardcast.counts.meaning.publishers import publishers_of

# A file with such a column is about a whole population, not only its hospitals.
COMMUNITY_HEADER = re.compile(r"cases|positiv|tests", re.IGNORECASE)
DISEASES = ("covid", "flu", "rsv")


@dataclass
class Assignment:
    """What the file's columns are taken to be.

    columns: for each tidy column, the positions that add up to it.
    running_totals: the measures that a header, or a known publisher, says are running totals.
    notes: for the user, on choices that may be wrong.
    """

    columns: dict[str, list[int]] = field(default_factory=dict)
    running_totals: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def used_positions(self) -> set[int]:
        """Of the file's columns that go into any tidy column."""
        return {position for positions in self.columns.values() for position in positions}

    @property
    def measures(self) -> list[str]:
        """The measures that were found, in the tidy table's order."""
        return [name for name in MEASURES if name in self.columns]


def position_of(file: str, headers: Sequence[str], wanted: str) -> int:
    """Of the one column that the user means by `wanted`, in any letter case."""
    folded = [header.casefold() for header in headers]
    key = wanted.strip().casefold()
    if not key or key not in folded:
        raise InputError(
            f"{file} has no column {quoted(wanted)}. {suggestion(wanted, filter(None, headers))}"
        )
    if folded.count(key) > 1:
        raise InputError(f"{file} has more than one column {quoted(wanted)}. Rename all but one.")
    return folded.index(key)


def headers_named(choices: Mapping[str, str]) -> set[str]:
    """Every header in the user's choices of columns, case-folded: "Ward+ICU" names two."""
    return {part.strip().casefold() for choice in choices.values() for part in choice.split("+")}


def assign_columns(file: str, headers: Sequence[str], choices: Mapping[str, str]) -> Assignment:
    """The user's `choices` come first, then a known publisher's names, then the general rules.

    `choices` maps a tidy name to a header, to several joined by "+", or to "" to leave it out.
    """
    assigner = _Assigner(file, headers, choices)
    assigner.add_publishers_choices()
    assigner.assign_chosen()
    for name in KEY_COLUMNS:
        assigner.assign_key(name)
    for name in MEASURES:
        assigner.assign_measure(name)
    assigner.assign_beds_from_parts()
    assigner.mark_running_totals()
    assigner.note_mixed_diseases()
    return assigner.found


class _Assigner:
    """The steps of `assign_columns`. Each adds to `found`, and none overrules a choice."""

    def __init__(self, file: str, headers: Sequence[str], choices: Mapping[str, str]) -> None:
        self.file = file
        self.headers = headers
        self.folded_headers = {header.casefold() for header in headers}
        self.choices = dict(choices)
        # The headers, by position, that the general rules may use.
        self.free = dict(enumerate(headers))
        self.found = Assignment()

    def add_publishers_choices(self) -> None:
        """A known publisher's names stand for choices that the user did not make."""
        for publisher in publishers_of(self.headers):
            for name, choice in publisher.columns.items():
                is_in_file = set(choice.casefold().split("+")) <= self.folded_headers
                if name in self.choices or not is_in_file:
                    continue
                self.choices[name] = choice
                if name in publisher.running_totals:
                    self.found.running_totals.add(name)

    def assign_chosen(self) -> None:
        """Find the headers that each choice names."""
        for name, choice in self.choices.items():
            if not choice:
                continue
            # A header may have a plus sign of its own, as "65+" does.
            is_one_header = choice.strip().casefold() in self.folded_headers
            parts = [choice] if is_one_header else choice.split("+")
            if len(parts) > 1 and name in ("date", "as_of"):
                raise InputError(
                    f"--column {name}: dates cannot be added. Name one column.", setting=f"column.{name}"
                )
            positions = [position_of(self.file, self.headers, part) for part in parts]
            self.found.columns[name] = positions
            # A column that is one part of a sum keeps its own meaning too: ICU in beds=Ward+ICU.
            if len(positions) == 1:
                self.free.pop(positions[0], None)

    def assign_key(self, name: str) -> None:
        """Take the column whose header names this key."""
        if name in self.choices:
            return
        candidates = [position for position, header in self.free.items() if meaning(header) == name]
        if candidates:
            self.found.columns[name] = [self._choose_one(name, candidates)]

    def assign_measure(self, name: str) -> None:
        """Take the columns that count this measure, preferring daily counts to running totals."""
        if name in self.choices:
            return
        candidates = {}
        for position, header in self.free.items():
            described = measure_in(header)
            if described and described.measure == name:
                candidates[position] = described
        if not candidates:
            return
        daily = {position: each for position, each in candidates.items() if not each.is_running_total}
        positions = self._covering_all_patients(name, daily or candidates)

        header = self.headers[positions[0]]
        if name == "deaths" and self._may_count_deaths_everywhere(header):
            self.found.notes.append(
                f"{quoted(header)} was not used: beside cases, it probably counts deaths in all settings. "
                f"If they are in hospital, give --column {quoted(f'deaths={header}')}."
            )
        else:
            self.found.columns[name] = positions

    def assign_beds_from_parts(self) -> None:
        """With no column for all beds, add the ward's to critical care's."""
        columns = self.found.columns
        if "beds" in self.choices or "beds" in columns or "critical_care_beds" not in columns:
            return
        wards = [position for position, header in self.free.items() if WARD.fullmatch(plain_words(header))]
        if len(wards) == 1:
            columns["beds"] = wards + columns["critical_care_beds"]

    def mark_running_totals(self) -> None:
        """Believe a header that says it is cumulative, however its column was chosen."""
        for name, positions in self.found.columns.items():
            described = measure_in(self.headers[positions[0]])
            if described and described.is_running_total:
                self.found.running_totals.add(name)

    def note_mixed_diseases(self) -> None:
        """A disease's name is filler in a header, so flu's admissions could be set beside COVID-19's beds."""
        used_headers = " ".join(
            self.headers[position] for name in self.found.measures for position in self.found.columns[name]
        )
        named = [disease for disease in DISEASES if re.search(disease, used_headers, re.IGNORECASE)]
        if len(named) > 1:
            self.found.notes.append(
                "The columns used name different diseases. Choose one disease's with --column."
            )

    def _covering_all_patients(self, name: str, candidates: dict[int, MeasureHeader]) -> list[int]:
        """A column for everyone, or else subgroups that add up to everyone, or else one subgroup."""
        subgroups = {each.subgroup for each in candidates.values()}

        def column_for(subgroup: Subgroup | None) -> int:
            rivals = [position for position, each in candidates.items() if each.subgroup is subgroup]
            return self._choose_one(name, rivals)

        if None in subgroups:
            return [column_for(None)]
        for partition in PARTITIONS:
            if subgroups.issuperset(partition):
                return sorted(column_for(subgroup) for subgroup in partition)
        position = self._choose_one(name, list(candidates))
        self.found.notes.append(
            f"{quoted(self.headers[position])} counts only some patients, and the rest are not in the file."
        )
        return [position]

    def _may_count_deaths_everywhere(self, header: str) -> bool:
        return "hospital" not in plain_words(header) and any(map(COMMUNITY_HEADER.search, self.headers))

    def _choose_one(self, name: str, candidates: list[int]) -> int:
        """Among several, a place's name beats its code, and then the tidy column's own name wins."""
        if len(candidates) == 1:
            return candidates[0]
        names = [each for each in candidates if plain_words(self.headers[each]).endswith(" name")]
        if len(names) == 1:
            return names[0]
        exact = [each for each in candidates if self.headers[each].casefold() == name]
        # Beside a column of patients, a bare "Beds" is as likely to be the capacity.
        if len(exact) == 1 and name != "beds":
            return exact[0]

        rivals = [self.headers[each] for each in candidates]
        problem = f"{self.file}: the columns {listed(rivals)} could each be {name}."
        if len(set(rivals)) == 1:
            raise InputError(f"{problem} Rename or remove all but one.")
        raise InputError(
            f"{problem} Choose one, such as --column {quoted(f'{name}={rivals[0]}')}.",
            setting=f"column.{name}",
        )
