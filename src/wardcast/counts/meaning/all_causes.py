"""Headers that count the whole hospital's patients, whatever they came in with."""

import re

from wardcast.core.measures import ALL_CAUSE_FLOWS
from wardcast.counts.meaning.diseases import is_of_a_disease
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.headers import CRITICAL, OCCUPIED, MeasureHeader, plain_words, qualifiers_apart

_ALL = "(all( causes?)?|whole hospital)"
_CENSUS = f"(beds? {OCCUPIED}|{OCCUPIED}( beds)?|inpatients)"
_ADMISSIONS = "(admissions?|admits)"

# As `HEADER_FORMS`. They are tried only on headers that mean nothing else, and that name no disease.
HOSPITAL_FORMS = {
    "all_patients": [f"{_ALL} (hospital )?{_CENSUS}", f"{_CENSUS} all( causes?| patients)?"],
    "all_critical_care_patients": [
        f"{_ALL} {CRITICAL} {_CENSUS}",
        f"{_ALL} {OCCUPIED} {CRITICAL}( beds)?",
        f"{CRITICAL} {_CENSUS} all( causes?| patients)?",
    ],
    "emergency_admissions": [f"(total |{_ALL} )?(emergency|non elective|unplanned) {_ADMISSIONS}"],
    "elective_admissions": [f"(total |{_ALL} )?(elective|planned) {_ADMISSIONS}"],
    "all_discharges": [f"{_ALL} (hospital )?discharges", "discharges all( causes?| patients)?"],
}
_PATTERNS = {name: re.compile("|".join(forms)) for name, forms in HOSPITAL_FORMS.items()}

# What a disease's measure becomes, if it proves to be of all causes.
OF_ALL_CAUSES = {
    "beds": "all_patients",
    "critical_care_beds": "all_critical_care_patients",
    "admissions": "emergency_admissions",
    "discharges": "all_discharges",
}
AS_OF_A_DISEASE = {name: measure for measure, name in OF_ALL_CAUSES.items()}
# A bare "Beds" may be the capacity, and "Hospitalized" is said of a disease's patients.
OCCUPANCY = re.compile(rf"\b({OCCUPIED}|inpatients)\b")


def hospital_measure_in(header: str) -> MeasureHeader | None:
    """The whole hospital's measure that a header names, perhaps for a subgroup or as a running total."""
    if is_of_a_disease(header):
        return None
    words, is_running_total, subgroup = qualifiers_apart(header)
    for name, pattern in _PATTERNS.items():
        if pattern.fullmatch(words) and (name in ALL_CAUSE_FLOWS or not is_running_total):
            return MeasureHeader(name, is_running_total, subgroup)
    return None


def may_be_of_all_causes(measure: str, header: str) -> bool:
    """Whether a header that reads as this measure of a disease could as well count everyone."""
    if measure not in OF_ALL_CAUSES or is_of_a_disease(header) or header == "critical_care_beds":
        return False
    words = plain_words(header)
    parts = header_words(header)
    is_occupancy = OCCUPANCY.search(words) is not None or (parts.has(Role.BED) and parts.has(Role.PRESENT))
    return measure != "beds" or (is_occupancy and "hospitali" not in words)
