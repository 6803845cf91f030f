"""Which columns whose headers name no disease count the whole hospital, judged from the other headers."""

from collections.abc import Mapping, Sequence

from wardcast.core.errors import quoted
from wardcast.core.measures import ALL_CAUSE_FLOWS, WHOLE_CENSUSES
from wardcast.counts.meaning.all_causes import may_be_of_all_causes
from wardcast.counts.meaning.assigned import Assignment
from wardcast.counts.meaning.diseases import disease_in, is_of_a_disease
from wardcast.counts.meaning.headers import measure_in

BESIDE_A_DISEASE = "since it names no disease and other columns do"
WITH_NO_DISEASE = "since the file has all patients and no disease's beds"


def settle_bare_columns(found: Assignment, headers: Sequence[str], choices: Mapping[str, str]) -> None:
    """Move each plain measure that the user did not choose to the hospital, if the file shows it is so."""

    def is_bare(measure: str) -> bool:
        if measure in choices or measure not in found.columns:
            return False
        return all(may_be_of_all_causes(measure, headers[each]) for each in found.columns[measure])

    if is_bare("beds") and found.parts_of("beds"):
        found.take_for_all_causes("beds", BESIDE_A_DISEASE, headers, choices)
    has_census = "all_patients" in found.columns
    has_disease_beds = "beds" in found.columns or bool(found.parts_of("beds"))

    for measure in filter(is_bare, ("critical_care_beds", "admissions", "discharges")):
        # Admissions with no parts beside them are judged later, by their size.
        is_beside_a_disease = bool(found.parts_of(measure) if measure == "admissions" else found.diseases)
        if has_census and is_beside_a_disease:
            found.take_for_all_causes(measure, BESIDE_A_DISEASE, headers, choices)
        elif has_census and not has_disease_beds and "admissions" not in (measure, *found.columns):
            found.take_for_all_causes(measure, WITH_NO_DISEASE, headers, choices)
        elif has_census and measure == "critical_care_beds":
            _note_bare_critical_care(found, headers)


def _note_bare_critical_care(found: Assignment, headers: Sequence[str]) -> None:
    header = headers[found.columns["critical_care_beds"][0]]
    if "all_critical_care_patients" not in found.columns:
        found.notes.append(
            f"{quoted(header)} was read as patients with the disease. If it counts everyone, "
            f"give --column {quoted(f'all_critical_care_patients={header}')}."
        )


def leave_lone_flows(found: Assignment, headers: Sequence[str], choices: Mapping[str, str]) -> None:
    """With no census of everyone, "Emergency admissions" may be the disease's. Only its tidy name is sure."""
    if any(name in found.columns for name in WHOLE_CENSUSES):
        return
    for name in ALL_CAUSE_FLOWS:
        if name in found.columns and name not in choices and headers[found.columns[name][0]] != name:
            del found.columns[name]


def note_unused_censuses(found: Assignment, headers: Sequence[str], choices: Mapping[str, str]) -> None:
    """Point out a column of beds that was passed over, where it may be another disease's or everyone's."""
    if "beds" not in found.columns or "beds" in choices:
        return
    used = headers[found.columns["beds"][0]]
    for position, header in enumerate(headers):
        described = measure_in(header)
        if position in found.used_positions or not described or described.measure != "beds":
            continue
        disease = disease_in(header)
        if disease is None or found.names_disease(disease, headers):
            continue
        if is_of_a_disease(used):
            remedy = f"To read each disease, give --column beds:{disease}=HEADER."
        else:
            remedy = f"If the first counts everyone, give --column {quoted(f'all_patients={used}')}."
        found.notes.append(f"Beds were read from {quoted(used)}, and not from {quoted(header)}. {remedy}")
        return
