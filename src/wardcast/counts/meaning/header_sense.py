"""The measures that a header may name, from the parts that its words play."""

from wardcast.counts.meaning.header_words import HeaderWords, Role, header_words
from wardcast.counts.meaning.headers import WARD_BEDS, Subgroup

SUBGROUPS = {
    Role.ADULTS: Subgroup.ADULTS,
    Role.CHILDREN: Subgroup.CHILDREN,
    Role.MALES: Subgroup.MALES,
    Role.FEMALES: Subgroup.FEMALES,
}
IN_HOSPITAL = (Role.HOSPITALISED, Role.HOSPITAL, Role.INPATIENTS, Role.BED, Role.CRITICAL, Role.WARD)
OF_A_KEY = (Role.PLACE, Role.IDENTIFIER, Role.NAME, Role.YEAR, Role.MONTH)
# Why a column whose header has such a word is no count of patients.
NO_COUNT = {
    Role.RATE: "a rate",
    Role.AVAILABLE: "beds that are free",
    Role.CAPACITY: "a capacity",
    Role.TEST: "tests",
}
# The header says only that people are, or were, in hospital.
STOCK_OR_FLOW = ("beds", "admissions")


def measures_named(header: str) -> tuple[str, ...]:
    """What its known words could mean, likeliest first. Words that are not known may narrow that."""
    words = header_words(header)
    if words.has(Role.OTHER, *OF_A_KEY):
        return ()
    if not words.has(*IN_HOSPITAL, Role.ADMISSION, Role.DISCHARGE, Role.PATIENTS, Role.PRESENT):
        return _signals_named(words)
    if words.has(Role.RATE, Role.AVAILABLE, Role.TEST, Role.EMERGENCY, Role.VISIT):
        return ()
    if words.has(Role.ADMISSION, Role.DISCHARGE, Role.NEW, Role.CUMULATIVE):
        return _flows_named(words)
    return _censuses_named(words)


def why_no_count(header: str) -> str | None:
    """What its words say that a column is, if that is not a count of patients."""
    words = header_words(header)
    # "Staffed ICU patients" are patients, and "tested positive" may be said of them.
    is_of_patients = words.has(Role.PATIENTS, Role.PRESENT, Role.ADMISSION, Role.HOSPITALISED)
    roles = (Role.RATE, Role.AVAILABLE) if is_of_patients else NO_COUNT
    return next((NO_COUNT[role] for role in roles if words.has(role)), None)


def subgroup_in(words: HeaderWords) -> Subgroup | None:
    """None for all patients, and so for "adult and pediatric" too."""
    found = [subgroup for role, subgroup in SUBGROUPS.items() if words.has(role)]
    return found[0] if len(found) == 1 else None


def _signals_named(words: HeaderWords) -> tuple[str, ...]:
    if words.has(Role.WASTEWATER):
        return ("wastewater",)
    is_share_of_tests = words.has(Role.RATE) and words.has(Role.POSITIVE) and words.has(Role.TEST)
    if words.has(Role.POSITIVITY) or is_share_of_tests:
        return ("positivity",)
    if words.has(Role.EMERGENCY) and words.has(Role.VISIT):
        return ("emergency_visits",)
    is_new_positives = words.has(Role.POSITIVE, Role.CONFIRMED) and words.has(Role.NEW)
    if (words.has(Role.CASE) or is_new_positives) and not words.has(Role.TEST, Role.EMERGENCY):
        return ("cases",)
    return ()


def _flows_named(words: HeaderWords) -> tuple[str, ...]:
    # Moves into one ward, and flows of all causes, are not the disease's admissions.
    if words.has(Role.CRITICAL, Role.WARD, Role.CAPACITY, Role.PRESENT, Role.BED):
        return ()
    if words.has(Role.EVERYONE) and not words.is_of_a_disease:
        return ()
    if words.has(Role.DISCHARGE):
        return () if words.has(Role.ADMISSION) else ("discharges",)
    return ("admissions",) if words.has(Role.ADMISSION, *IN_HOSPITAL) else ()


def _censuses_named(words: HeaderWords) -> tuple[str, ...]:
    is_critical = words.has(Role.CRITICAL)
    is_occupied = words.has(Role.PRESENT, Role.PATIENTS, Role.HOSPITALISED, Role.CASE)
    if words.has(Role.BED, Role.CAPACITY) and not is_occupied:
        if not words.is_of_a_disease:
            return ("critical_care_capacity" if is_critical else "capacity",)
        if words.has(Role.CAPACITY):
            return ()
    if not words.has(*IN_HOSPITAL) and (words.has(Role.CASE) or not words.has(Role.PRESENT, Role.PATIENTS)):
        return ()
    if words.has(Role.EVERYONE) and not words.is_of_a_disease:
        return ("all_critical_care_patients" if is_critical else "all_patients",)
    if words.has(Role.WARD):
        return () if is_critical else (WARD_BEDS,)
    if is_critical:
        return ("critical_care_beds",)
    is_plainly_present = words.has(Role.PRESENT, Role.BED, Role.INPATIENTS)
    if is_plainly_present or (words.has(Role.PATIENTS) and words.has(Role.HOSPITAL, Role.HOSPITALISED)):
        return ("beds",)
    # A bare "Hospital" heads a code as often as a count.
    if words.is_only(Role.HOSPITAL) and not words.is_of_a_disease:
        return ()
    return STOCK_OR_FLOW
