"""What each column counts, from its header's words and its numbers together.

A header in one of the usual forms is known outright. Any other is taken apart, and is believed only if every
word is known and the numbers do not disagree. Of several columns for one measure, only the best is kept.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from wardcast.core.measures import (
    CAPACITY_MEASURES,
    CENSUS_MEASURES,
    COUNTED_MEASURES,
    HOSPITAL_MEASURES,
    SIGNALS,
    is_flow,
    measure_and_disease,
)
from wardcast.counts.meaning.all_causes import OF_ALL_CAUSES, hospital_measure_in, may_be_of_all_causes
from wardcast.counts.meaning.behaviour import Kind, Sample, kind_of, possible_kinds
from wardcast.counts.meaning.diseases import disease_in, disease_key
from wardcast.counts.meaning.header_sense import STOCK_OR_FLOW, measures_named, subgroup_in
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import WARD, WARD_BEDS, MeasureHeader, meaning, measure_in, plain_words

# A column's numbers by its position, or None if it holds none.
Numbers = Callable[[int], Sample | None]
Described = dict[int, MeasureHeader]

OF_THE_WHOLE_HOSPITAL = (*HOSPITAL_MEASURES, *CAPACITY_MEASURES)
MEASURE_OF_KIND = {Kind.CENSUS: "beds", Kind.FLOW: "admissions"}


def known_outright(headers: Sequence[str]) -> Described:
    """The columns whose headers are in one of the usual forms."""
    described = {}
    for position, header in enumerate(headers):
        if found := measure_in(header) or hospital_measure_in(header):
            described[position] = found
        elif header in SIGNALS:
            described[position] = MeasureHeader(header, is_running_total=False, subgroup=None)
        elif WARD.fullmatch(plain_words(header)):
            described[position] = MeasureHeader(WARD_BEDS, is_running_total=False, subgroup=None)
    return described


def recognise(
    headers: Sequence[str], numbers: Numbers, choices: Mapping[str, str], *, is_readable_outright: bool
) -> Described:
    """What each column is, where that can be told. Columns that tie for a measure are all kept.

    A file that `is_readable_outright` gains none of the whole hospital's columns from other headers, since
    they would change what its capacity is judged against.
    """
    described = known_outright(headers)
    for position, header in enumerate(headers):
        if position in described or meaning(header):
            continue
        if found := _from_words(header, position, numbers):
            described[position] = found
    if not is_readable_outright:
        _tell_beds_from_patients(described, headers)
        _take_cases_for_critical_care(described, headers, numbers)
    _take_bare_occupancy_for_everyone(described, headers)
    outright = {position: each for position, each in described.items() if not each.is_guess}
    for position, each in list(described.items()):
        is_unwanted = is_readable_outright and each.measure in OF_THE_WHOLE_HOSPITAL
        if each.is_guess and (is_unwanted or _adds_nothing(each, headers[position], outright, headers)):
            del described[position]
    _drop_lone_capacities(described, headers, choices)
    return _best_of_rivals(described, headers, numbers)


def counts_anything(names: Sequence[str]) -> bool:
    """Whether these tidy columns include one that a file needs."""
    return any(measure_and_disease(name)[0] in COUNTED_MEASURES for name in names)


def fits(measure: str, sample: Sample) -> bool:
    """Whether the numbers could be this measure as they stand."""
    return (Kind.FLOW if is_flow(measure) else Kind.CENSUS) in possible_kinds(sample)


def _from_words(header: str, position: int, numbers: Numbers) -> MeasureHeader | None:
    words = header_words(header)
    measures = measures_named(header)
    # Its cells may have percent signs, which no count has.
    if measures == ("positivity",) and not words.unknown:
        return MeasureHeader("positivity", is_running_total=False, subgroup=None, is_guess=True)
    sample = numbers(position) if measures else None
    if sample is None or (words.unknown and measures != ("wastewater",)):
        return None
    measure = measures[0]
    if measures == STOCK_OR_FLOW:
        kind = kind_of(sample)
        if kind not in MEASURE_OF_KIND:
            return None
        measure = MEASURE_OF_KIND[kind]

    is_of_a_week = words.has(Role.SEVEN_DAYS, Role.WEEKLY)
    is_mean = words.has(Role.AVERAGE)
    if measure not in SIGNALS:
        # A mean lags behind daily rows, and a census summed over a week is bed-days.
        if is_mean and (sample.step_days == 1 or is_flow(measure)):
            return None
        if words.has(Role.SEVEN_DAYS) and not is_mean and not is_flow(measure):
            return None
        is_converted = is_flow(measure) and (is_of_a_week or words.has(Role.CUMULATIVE))
        if measure not in CAPACITY_MEASURES and not is_converted and not fits(measure, sample):
            return None
    return MeasureHeader(measure, words.has(Role.CUMULATIVE), subgroup_in(words), is_guess=True)


def _adds_nothing(found: MeasureHeader, header: str, outright: Described, headers: Sequence[str]) -> bool:
    """Whether a column that is known outright has this measure already, for the same patients."""
    disease = _disease_key_in(header)
    for position, known in outright.items():
        other = headers[position]
        if known.measure != found.measure or known.is_running_total or measures_named(other) == STOCK_OR_FLOW:
            continue
        if None not in (known.subgroup, found.subgroup) and known.subgroup is not found.subgroup:
            continue
        is_another_disease = disease and _disease_key_in(other) not in (None, disease)
        is_part_of_everyone = (
            disease and known.measure != "admissions" and may_be_of_all_causes(known.measure, other)
        )
        if not is_another_disease and not is_part_of_everyone:
            return True
    return False


def _disease_key_in(header: str) -> str | None:
    disease = disease_in(header)
    return disease and disease_key(disease)


def _take_bare_occupancy_for_everyone(described: Described, headers: Sequence[str]) -> None:
    """Where other columns name a disease, occupied beds that do not are everyone's."""
    if not any(
        header_words(headers[position]).is_of_a_disease and each.measure not in SIGNALS
        for position, each in described.items()
    ):
        return
    for position, each in described.items():
        words = header_words(headers[position])
        is_bare = words.has(Role.BED) and words.has(Role.PRESENT) and not words.is_of_a_disease
        if each.is_guess and is_bare and each.measure in CENSUS_MEASURES:
            described[position] = replace(each, measure=OF_ALL_CAUSES[each.measure])


def _tell_beds_from_patients(described: Described, headers: Sequence[str]) -> None:
    """Beside "ICU beds occupied", plain "ICU beds" are the capacity."""
    has_occupied = any(
        each.measure == "critical_care_beds"
        and header_words(headers[position]).has(Role.PRESENT, Role.PATIENTS)
        for position, each in described.items()
    )
    for position, each in described.items():
        header = headers[position]
        if has_occupied and header != each.measure and measures_named(header) == ("critical_care_capacity",):
            described[position] = replace(each, measure="critical_care_capacity", is_guess=True)


def _take_cases_for_critical_care(described: Described, headers: Sequence[str], numbers: Numbers) -> None:
    """In a register whose only beds are in intensive care, a disease's current cases are its patients."""
    counted = {each.measure for each in described.values()}.intersection([*CENSUS_MEASURES, "all_patients"])
    everyone = [
        position
        for position, each in described.items()
        if each.measure == "critical_care_beds" and may_be_of_all_causes(each.measure, headers[position])
    ]
    if counted != {"critical_care_beds"} or len(everyone) != 1:
        return
    whole = numbers(everyone[0])
    for position, header in enumerate(headers):
        words = header_words(header)
        if words.roles != {Role.CASE, Role.PRESENT} or words.unknown or not words.is_of_a_disease:
            continue
        part = numbers(position)
        if whole and part and part.mean < whole.mean and fits("critical_care_beds", part):
            described[position] = replace(described[everyone[0]], is_guess=True)
            described[everyone[0]] = replace(
                described[position], measure="all_critical_care_patients", is_guess=True
            )
            # Its admissions are to intensive care, not to hospital.
            for flow in [
                each for each, found in described.items() if found.is_guess and is_flow(found.measure)
            ]:
                del described[flow]
            return


def _drop_lone_capacities(described: Described, headers: Sequence[str], choices: Mapping[str, str]) -> None:
    """A hospital's total of beds is no limit for one disease, so it is used only beside all its patients."""
    censuses = [position for position, each in described.items() if each.measure == "beds"]
    is_bare = [may_be_of_all_causes("beds", headers[position]) for position in censuses]
    has_everyone = any(each.measure == "all_patients" for each in described.values())
    has_everyone |= any(is_bare) and any(disease_in(headers[position]) for position in censuses)
    has_everyone &= choices.get("all_patients") != ""
    has_all_critical = any(
        each.measure == "all_critical_care_patients"
        or (each.measure == "critical_care_beds" and may_be_of_all_causes(each.measure, headers[position]))
        for position, each in described.items()
    )
    is_wanted = {"capacity": has_everyone, "critical_care_capacity": has_everyone and has_all_critical}
    for position, each in list(described.items()):
        if each.is_guess and not is_wanted.get(each.measure, True):
            del described[position]


def _best_of_rivals(described: Described, headers: Sequence[str], numbers: Numbers) -> Described:
    """Rivals that still tie are kept, to be asked about. Signals are not worth a question."""
    groups = defaultdict(list)
    for position, each in described.items():
        header = headers[position]
        # A bare header may prove to be of all causes, so it is no rival to one that says "confirmed".
        is_confirmed = each.measure not in SIGNALS and header_words(header).is_of_a_disease
        patients = _disease_key_in(header) or is_confirmed
        groups[each.measure, each.subgroup, each.is_running_total, patients].append(position)

    kept: Described = {}
    for positions in groups.values():
        if len(positions) > 1:
            merits = {each: _merit(described[each], headers[each], numbers(each)) for each in positions}
            positions = [each for each in positions if merits[each] == max(merits.values())]
        kept |= {position: described[position] for position in positions}
    return dict(sorted(kept.items()))


def _merit(described: MeasureHeader, header: str, sample: Sample | None) -> tuple[bool, ...]:
    """Compared in order. Only plain reasons count, so that a near thing is asked about."""
    words = header_words(header)
    measure = described.measure
    is_running = sample is not None and kind_of(sample) is Kind.RUNNING_TOTAL
    return (
        header == measure and measure != "beds",
        not is_running,
        not words.has(Role.RATE, Role.AVERAGE, Role.SEVEN_DAYS),
        not (described.is_guess and sample is not None and sample.has_fractions),
        measures_named(header) != STOCK_OR_FLOW,
        words.has(Role.CONFIRMED),
        measure in SIGNALS and words.has(Role.NEW),
    )
