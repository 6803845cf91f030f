"""The columns to offer for a measure. None is offered that its words or numbers would then put in doubt."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from wardcast.core.errors import listed, quoted
from wardcast.core.measures import SIGNALS, label, measure_and_disease
from wardcast.counts.layouts.sampling import Sampler
from wardcast.counts.meaning.behaviour import Kind, Sample, kind_of
from wardcast.counts.meaning.header_sense import IN_HOSPITAL, OF_A_KEY, measures_named, why_no_count
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import VALUE, WARD_BEDS, plain_words
from wardcast.counts.meaning.recognition import fits
from wardcast.counts.questions import Candidate, Point, Question, UnsettledError

MOST_CANDIDATES = 6
# Such a column may identify patients, so its values are never shown.
IDENTIFIER = re.compile(r"mrn|\w[\W_]+(number|no)\W*$", re.IGNORECASE)
LARGEST_MEAN_COUNT = 500_000
ASKED = {
    "beds": "Which column counts the patients in beds, critical care included?",
    "critical_care_beds": "Which counts those in critical care?",
    "admissions": "Which counts new admissions?",
}
HOW_TO_NAME = (
    "Name any other column with --column admissions=HEADER or --column beds=HEADER, "
    "or the whole hospital's census with --column all_patients=HEADER. "
    "If the file names only places and dates, say what it counts with --measure."
)
# What a column may be named for, and still be offered for a measure.
NEAR_ENOUGH = {
    "beds": {"beds", WARD_BEDS, "capacity"},
    "critical_care_beds": {"critical_care_beds", "critical_care_capacity"},
}


def columns_for(measure: str, sampler: Sampler, taken: Collection[int] = ()) -> list[int]:
    """The positions of the columns that could be this measure, likeliest first."""
    merits = {}
    for position, header in enumerate(sampler.table.headers):
        if position in taken or not header or not _words_allow(measure, header):
            continue
        sample = sampler(position)
        if sample is None or not sample.mean or not (fits(measure, sample) or _conversion(measure, sample)):
            continue
        words = header_words(header)
        if not words.roles and (IDENTIFIER.search(header) or sample.mean > LARGEST_MEAN_COUNT):
            continue
        merits[position] = (
            measure in measures_named(header),
            fits(measure, sample),
            not words.has(Role.AVERAGE) and not sample.has_fractions,
            len(set(sample.shown())) > 1,
            kind_of(sample) is not None,
            words.is_of_a_disease,
            -len(words.unknown) if words.roles else 0,
            sample.mean,
        )
    return sorted(merits, key=merits.__getitem__, reverse=True)[:MOST_CANDIDATES]


def _words_allow(measure: str, header: str) -> bool:
    words = header_words(header)
    named = set(measures_named(header))
    if why_no_count(header) or words.has(Role.OTHER, *OF_A_KEY) or named.intersection(SIGNALS):
        return False
    if named:
        return not named.isdisjoint(NEAR_ENOUGH.get(measure, {measure}))
    return measure != "critical_care_beds" and not words.has(*IN_HOSPITAL, Role.POSITIVE, Role.WEEK, Role.DAY)


def _conversion(measure: str, sample: Sample) -> str | None:
    """The key of the option that would make admissions of these numbers."""
    kind = kind_of(sample)
    if measure != "admissions" or kind is None:
        return None
    return {Kind.RUNNING_TOTAL: "running_total", Kind.ROLLING_TOTAL: "rolling_total"}.get(kind)


def as_measure(name: str, sampler: Sampler, *positions: int) -> Candidate:
    """The sum of these columns, taken for the tidy column `name`."""
    headers = [sampler.table.headers[position] for position in positions]
    text = " + ".join(map(quoted, headers))
    answer: dict[str, object] = {"column": {name: "+".join(headers)}}
    sample = sampler(*positions)
    if sample is None:
        return Candidate(text, answer)
    if key := _conversion(name, sample):
        answer[key] = [name]
        text += f", as a {key.replace('_', ' ')}"
    return Candidate(text, answer, sample.shown())


def about_rivals(file: str, name: str, rivals: Sequence[int], sampler: Sampler) -> UnsettledError:
    """The question on which of several columns is the tidy column `name`."""
    measure = measure_and_disease(name)[0]
    ranked = [position for position in columns_for(measure, sampler) if position in rivals]
    headers = [sampler.table.headers[position] for position in rivals]
    candidates = [as_measure(name, sampler, position) for position in ranked or rivals]
    text = f"The columns {listed(headers)} could each be {label(name)}. Which is it?"
    return UnsettledError(Question(file, [Point(text, candidates, name)]), f"column.{measure}")


def about_measures(file: str, sampler: Sampler, has_location: bool) -> UnsettledError | None:
    """The question for a table with no column that reads as a count. None if no column could be one."""
    headers = sampler.table.headers
    lead = "No column reads as admissions or beds."
    points = [] if has_location else _about_places_across(sampler)
    points = points or _about_columns(sampler)
    if not points:
        return None
    points[0] = Point(f"{lead} {points[0].text}", points[0].candidates, points[0].measure)
    advice = [f"Its columns are {listed(filter(None, headers))}.", HOW_TO_NAME]
    return UnsettledError(Question(file, points, advice), "column.admissions")


def _about_places_across(sampler: Sampler) -> list[Point]:
    """Several columns of one kind, under words that mean nothing to us, are probably places."""
    headers = sampler.table.headers
    samples = {position: sample for position in range(len(headers)) if (sample := sampler(position))}
    places = [position for position in samples if not VALUE.fullmatch(plain_words(headers[position]))]
    kinds = {kind_of(sample) for sample in samples.values()} - {None}
    if len(places) < 2 or len(kinds) > 1 or any(measures_named(headers[each]) for each in places):
        return []
    largest = max(samples.values(), key=lambda sample: sample.mean)
    candidates = []
    for measure in ("beds", "admissions"):
        key = _conversion(measure, largest)
        if key or fits(measure, largest):
            answer = {"measure": measure} | ({key: [measure]} if key else {})
            candidates.append(Candidate(f"each place's {measure}", answer, largest.shown()))
    candidates += [as_measure("beds", sampler, position) for position in columns_for("beds", sampler)]
    text = f"{listed(headers[position] for position in places)} may be places. What do they count?"
    return [Point(text, candidates)] if candidates else []


def _about_columns(sampler: Sampler) -> list[Point]:
    """A point for each measure that some column could be. No column is guessed for two."""
    headers = sampler.table.headers
    offered = {measure: columns_for(measure, sampler) for measure in ASKED}
    guesses: dict[str, int] = {}
    # Words are better evidence than numbers, so a guess from numbers alone is made only for want of any.
    for needs_words in (True, False):
        if guesses:
            break
        for measure, positions in offered.items():
            for position in positions:
                is_named = measure in measures_named(headers[position])
                if position not in guesses.values() and (is_named or not needs_words):
                    guesses.setdefault(measure, position)

    points = []
    for measure, positions in offered.items():
        ordered = sorted(positions, key=lambda position: position != guesses.get(measure))
        candidates = [as_measure(measure, sampler, position) for position in ordered]
        if measure == "beds" and {"beds", "critical_care_beds"} <= guesses.keys():
            ward = guesses["beds"]
            critical = guesses["critical_care_beds"]
            is_ward_only = np.any(sampler.counts(critical) > sampler.counts(ward))
            candidates.insert(0 if is_ward_only else 1, as_measure(measure, sampler, ward, critical))
        none = Candidate("none", {"column": {measure: ""}})
        candidates.insert(len(candidates) if measure in guesses else 0, none)
        if positions:
            points.append(Point(ASKED[measure], candidates, measure))
    return points
