"""Finding the columns of dates, places and vintages, where no header names one outright or several do."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wardcast.core.errors import InputError, listed, quoted
from wardcast.counts.layouts.sampling import group_codes, label_columns, repeats, rough_dates
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.header_sense import measures_named
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import DISEASE, STRATUM, meaning, plain_words
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import Candidate, asking
from wardcast.counts.text.cells import distinct
from wardcast.counts.text.dates import DAYS_TO_END_OF_WEEK

NAME_OR_CODE = re.compile(r"(\w+ )*name|code")
PERSONS_NAME = re.compile("patient|sur|first|last", re.IGNORECASE)
# These part the runs of a simulation, which `flow` reads for itself.
RUN = re.compile("run|path|sample", re.IGNORECASE)
PLACE_WORDS = frozenset({Role.PLACE, Role.HOSPITAL, Role.NAME, Role.IDENTIFIER})


def choose_dates(file: str, table: Table, rivals: Sequence[int], options: ReadOptions) -> dict[str, int]:
    """The position of `date`, and perhaps of `as_of`, among columns that could each be the date."""
    if not rivals:
        raise InputError(
            f"{file} has no clear column of dates. Its columns are {listed(filter(None, table.headers))}. "
            "Name it with --column date=HEADER.",
            setting="column.date",
        )
    if len(rivals) == 1:
        return {"date": rivals[0]}
    days = {position: rough_dates(table, position, options) for position in rivals}
    is_dated = np.all([~np.isnat(each) for each in days.values()], axis=0)
    by_time = sorted(rivals, key=lambda position: days[position][is_dated].astype(float).sum())
    first = by_time[0]
    last = by_time[-1]
    lags = (days[last] - days[first])[is_dated].astype(int)
    # The same day twice, or a week's first and last.
    if len(rivals) == 2 and set(lags) in ({0}, {DAYS_TO_END_OF_WEEK}):
        return {"date": last if lags[0] else rivals[0]}
    problem = f"The columns {listed(table.headers[each] for each in rivals)} could each be date."
    others = [header for position, header in enumerate(table.headers) if position not in rivals]
    if not options.columns and not options.measure and not any(map(measures_named, others)):
        # Its cells may be a patient's, so none is shown.
        stay = {"admitted": table.headers[first], "discharged": table.headers[last]}
        raise asking(
            file,
            f"{problem} What is a row?",
            Candidate(
                f"a patient's stay, from {quoted(stay['admitted'])} to {quoted(stay['discharged'])}",
                {"column": stay},
            ),
            *(replace(_as_key("date", table, position), examples=()) for position in by_time),
            setting="column.date",
        )
    if (
        len(rivals) == 2
        and "as_of" not in options.columns
        and are_date_and_vintage(table, first, last, options)
    ):
        return {"date": first, "as_of": last}

    most_varied_first = sorted(by_time, key=lambda position: -len(np.unique(days[position])))
    raise asking(
        file,
        f"{problem} Which is it?",
        *(_as_key("date", table, position) for position in most_varied_first),
        setting="column.date",
    )


def are_date_and_vintage(table: Table, date: int, vintage: int, options: ReadOptions) -> bool:
    """Whether each date is published on several later days."""
    dates = rough_dates(table, date, options)
    published = rough_dates(table, vintage, options)
    if (published < dates).any():
        return False
    return bool(group_codes(table, [date, vintage]).max() > group_codes(table, [date]).max())


def choose_location(file: str, table: Table, rivals: Sequence[int], date: int) -> int:
    """Of several columns of places, the one that parts the rows. If several do, a name beats a code."""
    parting = [position for position in rivals if not repeats(table, [date, position])]
    sizes = {position: len(distinct(table.body[position])) for position in parting or rivals}
    finest = [position for position, size in sizes.items() if size == max(sizes.values())]
    if parting or len(finest) == len(rivals):
        return min(finest, key=lambda position: _is_code(table, position))
    raise asking(
        file,
        f"The columns {listed(table.headers[each] for each in rivals)} could each be location. Which is it?",
        *(_as_key("location", table, each) for each in sorted(sizes, key=sizes.__getitem__, reverse=True)),
        setting="column.location",
    )


def _is_code(table: Table, position: int) -> bool:
    return header_words(table.headers[position]).has(Role.IDENTIFIER) or table.holds_numbers(position)


def only_column_of_names(table: Table, free: Sequence[int]) -> int | None:
    """With no telling header, only a column plainly of names, or else of codes, is taken for the place."""
    candidates = [
        position
        for position in free
        if NAME_OR_CODE.fullmatch(plain_words(table.headers[position])) and not table.holds_numbers(position)
    ]
    names = [position for position in candidates if table.headers[position].casefold() != "code"]
    best = names or candidates
    if len(best) != 1 or PERSONS_NAME.search(table.headers[best[0]]):
        return None
    return best[0]


def place_columns(table: Table, free: Sequence[int]) -> list[int]:
    """Those whose headers speak only of places, in any language. Numbers need a word such as "code"."""
    found = []
    for position in free:
        words = header_words(table.headers[position])
        is_of_places = words.has(Role.PLACE, Role.HOSPITAL) and words.roles <= PLACE_WORDS
        if not is_of_places or words.unknown or words.is_of_a_disease or not table.sample(position):
            continue
        if words.has(Role.IDENTIFIER) or not table.holds_numbers(position):
            found.append(position)
    return found


def better_keys(
    file: str, table: Table, columns: Mapping[str, list[int]], measure: str, options: ReadOptions
) -> dict[str, str]:
    """For a table whose rows mostly conflict: the choices of columns that tell them apart, if any do.

    Where the header of such a column does not say what it is, that is asked.
    """
    used = {position for positions in columns.values() for position in positions}
    free = [position for position, header in enumerate(table.headers) if header and position not in used]
    (date,) = columns["date"]
    places = columns.get("location", [])
    keys = [date, *places, *columns.get("as_of", []), *columns.get("disease", [])]
    keys += table.matching(STRATUM) + table.matching(DISEASE)
    rows = (table.body[columns[measure][0]] != "").to_numpy()

    def tells_apart(position: int) -> bool:
        return not repeats(table, [*keys, position], rows)

    if not {"date", "as_of"} & {*options.columns} and "as_of" not in columns:
        for other in filter(tells_apart, filter(table.holds_dates, free)):
            for earlier, later in ((date, other), (other, date)):
                if are_date_and_vintage(table, earlier, later, options):
                    return {"date": table.headers[earlier], "as_of": table.headers[later]}
    if "location" in options.columns:
        return {}

    named = list(filter(tells_apart, place_columns(table, free)))
    # Two places may share a name, and never a code.
    for position in sorted(named, key=lambda each: not (places and _is_code(table, each))):
        stands_alone = not repeats(table, [*(key for key in keys if key not in places), position], rows)
        return {
            "location": "+".join(
                table.headers[each] for each in ([] if stands_alone else places) + [position]
            )
        }

    for position in label_columns(table):
        header = table.headers[position]
        is_label = position in free and not RUN.fullmatch(header) and meaning(header) != "date"
        if is_label and tells_apart(position) and repeats(table, [position]):
            raise _about_labels(file, table, position, places)
    return {}


def _about_labels(file: str, table: Table, position: int, places: Sequence[int]) -> InputError:
    header = table.headers[position]
    labels = distinct(table.body[position])
    with_place = "+".join(table.headers[each] for each in (*places, position))
    candidates = [
        Candidate("each is a location", {"column": {"location": with_place}}, examples=labels),
        Candidate("they are parts, to be added", {"sum_over": [header]}),
        Candidate(f"keep only {quoted(labels[0])}", {"where": {header: labels[0]}}),
    ]
    disease = Candidate("each is a disease", {"column": {"disease": header}})
    are_diseases = all(header_words(label).is_of_a_disease for label in labels if label)
    candidates.insert(0 if are_diseases else len(candidates), disease)
    text = f"Rows for the same date differ in {quoted(header)}. What are its labels?"
    return asking(file, text, *candidates, setting="column.disease" if are_diseases else "column.location")


def _as_key(name: str, table: Table, position: int) -> Candidate:
    header = table.headers[position]
    return Candidate(quoted(header), {"column": {name: header}}, examples=distinct(table.body[position]))
