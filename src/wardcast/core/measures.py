"""The tidy table's columns, and planners' words for them."""

from collections.abc import Iterable

# Of the disease. Where a file has several, each of these is their total.
FORECAST_MEASURES = ("admissions", "beds", "critical_care_beds")
# A census counts those present at one time.
CENSUS_MEASURES = ("beds", "critical_care_beds")
# What epidemic models and pathways call each census.
CENSUS_OUTPUTS = {"beds": "beds", "critical_care_beds": "critical_care"}
COUNT_MEASURES = (*FORECAST_MEASURES, "discharges", "deaths", "community_deaths")
# A flow counts the events in a day or a week, so it can be summed over time.
FLOW_MEASURES = ("admissions", "discharges", "deaths", "community_deaths")
CAPACITY_MEASURES = ("capacity", "other_beds", "critical_care_capacity")

# Of the whole hospital: each census of all its patients, with the part of it that has the disease.
WHOLE_CENSUSES = {"all_patients": "beds", "all_critical_care_patients": "critical_care_beds"}
# Patients of all causes who stay overnight. Elective admissions after the last census are bookings.
ALL_CAUSE_FLOWS = ("emergency_admissions", "elective_admissions", "all_discharges")
HOSPITAL_MEASURES = (*WHOLE_CENSUSES, *ALL_CAUSE_FLOWS)

# What may rise before admissions do, in any unit.
SIGNALS = ("cases", "emergency_visits", "positivity", "wastewater")
# These may be counts of events, which can be added or be running totals.
COUNTED_SIGNALS = ("cases", "emergency_visits")

MEASURES = (*COUNT_MEASURES, *CAPACITY_MEASURES, *HOSPITAL_MEASURES, *SIGNALS)
# A file needs one of these.
COUNTED_MEASURES = (*COUNT_MEASURES, *WHOLE_CENSUSES)
# What can be forecast, apart from each disease's own part.
TARGET_MEASURES = (*FORECAST_MEASURES, *WHOLE_CENSUSES)
# Before a target, it names the highest value from the day after the forecast up to each date.
PEAK = "peak_"
DISEASE_MARK = ":"


def of_disease(measure: str, disease: str | None) -> str:
    """The name of one disease's part of a measure, such as "beds:influenza". None stands for the total."""
    return measure if disease is None else f"{measure}{DISEASE_MARK}{disease}"


def measure_and_disease(name: str) -> tuple[str, str | None]:
    """The inverse of `of_disease`."""
    measure, mark, disease = name.partition(DISEASE_MARK)
    return measure, disease if mark else None


def measure_of_target(target: str) -> str:
    """The plain measure behind a target: "beds" for "peak_beds:influenza"."""
    return measure_and_disease(target.removeprefix(PEAK))[0]


def parts_of(measure: str, names: Iterable[str]) -> list[str]:
    """Those of the names that are one disease's part of this measure."""
    return [name for name in names if name.startswith(measure + DISEASE_MARK)]


def is_flow(name: str) -> bool:
    """Whether a column counts events, of one disease, of several or of all causes."""
    return measure_and_disease(name)[0] in (*FLOW_MEASURES, *ALL_CAUSE_FLOWS)


def label(name: str) -> str:
    """A measure as it is written in a sentence, such as "critical-care beds" or "influenza beds"."""
    measure, disease = measure_and_disease(name)
    words = measure.replace("critical_care_", "critical-care ").replace("_", " ")
    return words if disease is None else f"{disease} {words}"
