"""Which of a table's columns make each tidy column, once each has been recognised."""

import re
from collections.abc import Mapping, Sequence

from wardcast.core.errors import InputError, listed, quoted, suggestion
from wardcast.core.measures import (
    COUNT_MEASURES,
    FORECAST_MEASURES,
    HOSPITAL_MEASURES,
    MEASURES,
    SIGNALS,
    measure_and_disease,
    of_disease,
    parts_of,
)
from wardcast.counts.meaning import whole_hospital
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.diseases import disease_in, disease_key
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import (
    KEY_COLUMNS,
    PARTITIONS,
    WARD_BEDS,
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


class RivalColumnsError(InputError):
    """Several columns, at `positions`, could each be the tidy column `name`."""

    def __init__(self, file: str, name: str, positions: list[int], headers: Sequence[str]) -> None:
        self.name = name
        self.positions = positions
        rivals = [headers[each] for each in positions]
        self.can_be_named = len({rival.casefold() for rival in rivals}) == len(rivals)
        problem = f"{file}: the columns {listed(rivals)} could each be {name}."
        if self.can_be_named:
            remedy = f"Choose one, such as --column {quoted(f'{name}={rivals[0]}')}."
            super().__init__(f"{problem} {remedy}", setting=f"column.{measure_and_disease(name)[0]}")
        else:
            super().__init__(f"{problem} Rename or remove all but one.")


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


def positions_chosen(file: str, headers: Sequence[str], name: str, choice: str) -> list[int]:
    """Of the header, or the several joined by "+", that the user chose for the tidy column `name`."""
    # A header may have a plus sign of its own, as "65+" does.
    is_one_header = choice.strip().casefold() in map(str.casefold, headers)
    parts = [choice] if is_one_header else choice.split("+")
    if len(parts) > 1 and name in ("date", "as_of", "disease"):
        things = "diseases" if name == "disease" else "dates"
        raise InputError(
            f"--column {name}: {things} cannot be added. Name one column.", setting=f"column.{name}"
        )
    return [position_of(file, headers, part) for part in parts]


def chosen_keys(
    file: str, headers: Sequence[str], choices: Mapping[str, str]
) -> tuple[dict[str, list[int]], set[str]]:
    """The positions of the keys that the user or a publisher names; and those keys, with any left out."""
    chosen = _with_publishers_choices(headers, choices)
    keys = {
        name: positions_chosen(file, headers, name, chosen[name]) for name in KEY_COLUMNS if chosen.get(name)
    }
    return keys, chosen.keys() & KEY_COLUMNS


def key_candidates(name: str, headers: Sequence[str], free: Sequence[int]) -> list[int]:
    """The columns whose headers name this key. A place's name beats its code, and then the key's own name."""
    candidates = [position for position in free if meaning(headers[position]) == name]
    names = [each for each in candidates if plain_words(headers[each]).endswith(" name")]
    exact = [each for each in candidates if headers[each].casefold() == name]
    return next((best for best in (names, exact) if len(best) == 1), candidates)


def _with_publishers_choices(headers: Sequence[str], choices: Mapping[str, str]) -> dict[str, str]:
    """A known publisher's names stand for choices that the user did not make."""
    chosen = dict(choices)
    folded_headers = {header.casefold() for header in headers}
    for publisher in publishers_of(headers):
        for name, choice in publisher.columns.items():
            if set(choice.casefold().split("+")) <= folded_headers and not parts_of(name, choices):
                chosen.setdefault(name, choice)
    return chosen


def assign_columns(
    file: str,
    headers: Sequence[str],
    choices: Mapping[str, str],
    described: Mapping[int, MeasureHeader],
    keys: Mapping[str, list[int]],
) -> Assignment:
    """The user's `choices` come first, then a known publisher's names, then what is `described`.

    `choices` maps a tidy name to a header, to several joined by "+", or to "" to leave it out.
    Diseases are read side by side if a choice names one, or if their columns would otherwise be rivals.
    """
    if not any(measure_and_disease(name)[1] for name in choices):
        try:
            return _Assigner(file, headers, choices, described, by_disease=False).assign(keys)
        except RivalColumnsError:
            # A user who has chosen one disease's beds is to choose its admissions too.
            if any(choices.get(name) for name in COUNT_MEASURES) or not any(map(disease_in, headers)):
                raise
    return _Assigner(file, headers, choices, described, by_disease=True).assign(keys)


class _Assigner:
    """The steps of `assign_columns`. Each adds to `found`, and none overrules a choice."""

    def __init__(
        self,
        file: str,
        headers: Sequence[str],
        choices: Mapping[str, str],
        described: Mapping[int, MeasureHeader],
        *,
        by_disease: bool,
    ) -> None:
        self.file = file
        self.by_disease = by_disease
        self.headers = headers
        self.described = described
        # The first spelling of each disease, by its key. The user's own come first.
        self.spellings: dict[str, str] = {}
        self.choices = self._in_one_spelling(choices)
        # The headers, by position, that the general rules may use.
        self.free = dict(enumerate(headers))
        self.found = Assignment()

    def assign(self, keys: Mapping[str, list[int]]) -> Assignment:
        """Take every step. `keys` has the positions of the date, the location and the vintage."""
        self.add_publishers_choices()
        self.assign_chosen()
        self.found.columns.update(keys)
        for name in MEASURES:
            self.assign_measure(name)
        for disease in (None, *self.found.diseases):
            self.assign_beds_from_parts(disease)
        self.mark_running_totals()
        self.found.guessed = {
            position
            for name, positions in self.found.columns.items()
            for position in positions
            if name not in self.choices and position in self.described and self.described[position].is_guess
        }

        whole_hospital.settle_bare_columns(self.found, self.headers, self.choices)
        whole_hospital.leave_lone_flows(self.found, self.headers, self.choices)
        if self.by_disease:
            self.refuse_rival_totals()
            self.found.drop_lone_disease()
        else:
            self.note_mixed_diseases()
            whole_hospital.note_unused_censuses(self.found, self.headers, self.choices)
        return self.found

    def add_publishers_choices(self) -> None:
        """With the running totals among them."""
        own = set(self.choices)
        self.choices = _with_publishers_choices(self.headers, self.choices)
        for publisher in publishers_of(self.headers):
            self.found.running_totals.update(self.choices.keys() & set(publisher.running_totals) - own)

    def assign_chosen(self) -> None:
        """Find the headers that each choice names."""
        for name, choice in self.choices.items():
            if not choice:
                continue
            positions = positions_chosen(self.file, self.headers, name, choice)
            self.found.columns[name] = positions
            # A column that is one part of a sum keeps its own meaning too: ICU in beds=Ward+ICU.
            # In a sum for all patients, or for one disease of several, it would be taken for the wrong ones.
            if len(positions) == 1 or name in HOSPITAL_MEASURES or measure_and_disease(name)[1]:
                for position in positions:
                    self.free.pop(position, None)

    def assign_measure(self, name: str) -> None:
        """Take the columns that count this measure, or each disease's part of it."""
        if name in self.choices:
            return
        candidates: dict[str, dict[int, MeasureHeader]] = {}
        for position, header in self.free.items():
            described = self.described.get(position)
            if (
                position in self.found.used_positions
                and name != "critical_care_beds"
                and not measure_in(header)
            ):
                continue
            if described and described.measure == name:
                disease = self._disease_in(header) if name in COUNT_MEASURES else None
                candidates.setdefault(of_disease(name, disease), {})[position] = described
        for part, columns in candidates.items():
            if part not in self.choices:
                self._assign_among(part, columns)

    def _assign_among(self, name: str, candidates: dict[int, MeasureHeader]) -> None:
        """Daily counts are preferred to running totals."""
        # One disease's adults and children must not lose to another's column for everyone.
        by_disease = {
            disease_key(each): position
            for position in candidates
            if (each := disease_in(self.headers[position]))
        }
        if len(by_disease) > 1 and name in COUNT_MEASURES:
            raise RivalColumnsError(self.file, name, sorted(candidates), self.headers)
        daily = {position: each for position, each in candidates.items() if not each.is_running_total}
        try:
            positions = self._covering_all_patients(name, daily or candidates)
        except RivalColumnsError as rivals:
            # The rest of the file can be used without the hospital's columns.
            is_guess = all(each.is_guess for each in candidates.values())
            is_spare = name in (*HOSPITAL_MEASURES, *SIGNALS) or (is_guess and name not in FORECAST_MEASURES)
            if not is_spare or not self.found.measures:
                raise
            self.found.notes.append(f"Not used: {rivals}")
            return

        header = self.headers[positions[0]]
        if measure_and_disease(name)[0] == "deaths" and self._may_count_deaths_everywhere(header):
            self.found.notes.append(
                f"{quoted(header)} was not used: beside cases, it probably counts deaths in all settings. "
                f"If they are in hospital, give --column {quoted(f'{name}={header}')}."
            )
        else:
            self.found.columns[name] = positions

    def assign_beds_from_parts(self, disease: str | None) -> None:
        """With no column for all beds, add the ward's to critical care's."""
        columns = self.found.columns
        beds = of_disease("beds", disease)
        critical = of_disease("critical_care_beds", disease)
        if "beds" in self.choices or beds in self.choices or beds in columns or critical not in columns:
            return
        wards = [
            position
            for position, header in self.free.items()
            if position in self.described
            and self.described[position].measure == WARD_BEDS
            and self._disease_in(header) == disease
        ]
        if len(wards) == 1:
            columns[beds] = wards + columns[critical]

    def refuse_rival_totals(self) -> None:
        """A column beside a disease's, which could be anyone's, is for the user to settle."""
        for measure in COUNT_MEASURES:
            parts = self.found.parts_of(measure)
            if not parts or measure not in self.found.columns:
                continue
            if measure in self.choices:
                raise InputError(
                    f"--column {measure} and --column {parts[0]} cannot both be given: {measure} is the sum "
                    "of the diseases. Name each disease's column, and not their total.",
                    setting=f"column.{measure}",
                )
            # Beside several, it is checked against their sum once it is parsed.
            if len(self.found.diseases) == 1 and parts[0] not in self.choices:
                rivals = sorted(self.found.columns[name][0] for name in (measure, *parts))
                raise RivalColumnsError(self.file, measure, rivals, self.headers)

    def mark_running_totals(self) -> None:
        """Believe a header that says it is cumulative, however its column was chosen."""
        for name, positions in self.found.columns.items():
            if header_words(self.headers[positions[0]]).has(Role.CUMULATIVE):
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

    def _in_one_spelling(self, choices: Mapping[str, str]) -> dict[str, str]:
        spelt = {}
        for name, choice in choices.items():
            measure, disease = measure_and_disease(name)
            part = of_disease(measure, disease and self._spelling_of(disease))
            if part in spelt:
                raise InputError(
                    f"--column {part} and --column {name} are one disease, spelt two ways. Keep one.",
                    setting="column",
                )
            spelt[part] = choice
        return spelt

    def _spelling_of(self, disease: str) -> str:
        return self.spellings.setdefault(disease_key(disease), disease)

    def _disease_in(self, header: str) -> str | None:
        disease = disease_in(header) if self.by_disease else None
        return disease and self._spelling_of(disease)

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
        """Among several, the tidy column's own name wins."""
        exact = [each for each in candidates if self.headers[each].casefold() == name]
        # Beside a column of patients, a bare "Beds" is as likely to be the capacity.
        if len(exact) == 1 and name != "beds":
            return exact[0]
        if len(candidates) > 1:
            raise RivalColumnsError(self.file, name, candidates, self.headers)
        return candidates[0]
