"""The record of what a file's columns are taken to be."""

from collections.abc import Collection, Sequence
from copy import deepcopy
from dataclasses import dataclass, field

from wardcast.core.errors import quoted
from wardcast.core.measures import MEASURES, label, measure_and_disease, of_disease, parts_of
from wardcast.counts.meaning.all_causes import OF_ALL_CAUSES
from wardcast.counts.meaning.diseases import disease_in, disease_key, in_order


@dataclass
class Assignment:
    """What the file's columns are taken to be.

    columns: for each tidy column, such as "beds" or "beds:influenza", the positions that add up to it.
    running_totals: the measures that a header, or a known publisher, says are running totals.
    notes: for the user, on choices that may be wrong.
    inferred: the hospital's measures whose headers do not say so, each with what showed it.
    replaced: the positions of columns that were split by disease, and of their copies.
    unlabelled: by census, the positions of copies that hold its counts on rows with no disease.
    guessed: the positions of columns whose headers were pieced together from their words.
    is_readable_outright: whether the file could be read without those.
    """

    columns: dict[str, list[int]] = field(default_factory=dict)
    running_totals: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    inferred: dict[str, str] = field(default_factory=dict)
    replaced: set[int] = field(default_factory=set)
    unlabelled: dict[str, list[int]] = field(default_factory=dict)
    guessed: set[int] = field(default_factory=set)
    is_readable_outright: bool = True

    @property
    def used_positions(self) -> set[int]:
        """Of the file's columns that go into any tidy column."""
        return {position for positions in self.columns.values() for position in positions} | self.replaced

    @property
    def diseases(self) -> list[str]:
        """Those that have a measure of their own."""
        return in_order(filter(None, (measure_and_disease(name)[1] for name in self.columns)))

    @property
    def measures(self) -> list[str]:
        """The measures that were found, in the tidy table's order: the plain ones, then each disease's."""
        names = (of_disease(measure, disease) for disease in (None, *self.diseases) for measure in MEASURES)
        return [name for name in names if name in self.columns]

    def copy(self) -> "Assignment":
        """One that can be changed freely."""
        return deepcopy(self)

    def parts_of(self, measure: str) -> list[str]:
        """Each disease's part of a measure, where it has one."""
        return parts_of(measure, self.columns)

    def names_disease(self, disease: str, headers: Sequence[str]) -> bool:
        """Whether the columns taken for beds are this disease's, by their headers."""
        named = filter(None, (disease_in(headers[position]) for position in self.columns["beds"]))
        return disease_key(disease) in map(disease_key, named)

    def rename(self, name: str, new_name: str) -> None:
        """Take a measure's columns for another's."""
        self.columns[new_name] = self.columns.pop(name)
        if name in self.running_totals:
            self.running_totals.add(new_name)

    def drop_lone_disease(self) -> None:
        """With exactly one disease, its measures are the plain ones."""
        if len(self.diseases) != 1:
            return
        names = {name: measure_and_disease(name)[0] for name in self.measures if name not in MEASURES}
        for name, measure in names.items():
            self.running_totals.discard(measure)
            self.rename(name, measure)

    def free_name_for_all_causes(self, measure: str) -> str | None:
        """What this measure would be if it were of all causes. None if that could count patients twice."""
        name = OF_ALL_CAUSES.get(measure)
        if name in self.columns or (measure == "admissions" and "elective_admissions" in self.columns):
            return None
        return name

    def take_for_all_causes(
        self, measure: str, reason: str, headers: Sequence[str], left_out: Collection[str]
    ) -> None:
        """Move a plain measure to the hospital or, if it has that already, out of use."""
        name = self.free_name_for_all_causes(measure)
        header = "+".join(headers[position] for position in self.columns[measure])
        if name is None or name in left_out:
            del self.columns[measure]
            self.notes.append(
                f"{quoted(header)} was not used: it names no disease, and may count the same patients as "
                "other columns. To use it, say what it is with --column."
            )
            return
        self.rename(measure, name)
        self.inferred[name] = reason
        self.notes.append(
            f"{quoted(header)} was taken as {label(name)}, of all causes, {reason}. "
            f"If it is not, leave it out with --column {quoted(f'{name}=')}."
        )
