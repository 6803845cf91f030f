"""What a column's header means."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from wardcast.core.measures import FLOW_MEASURES, MEASURES

# The tidy columns that say which count a row holds. All the others are measures.
KEY_COLUMNS = ("date", "location", "as_of")

# Words that do not change what a column holds.
FILLER = re.compile(
    r"\b(covid( 19)?|covid19|c19|coronavirus|flu|influenza|rsv|confirmed|positive|daily|weekly"
    r"|number|num|no|n|count|of|the|with|in|by|per day|currently|current|nhs"
    r"|previous day|staffed(?= .*patients))\b"
)
# Between the words of "NewAdmissions" or "ICUBeds".
CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")

# Every pattern from here on is for a header's `plain_words`.
CRITICAL = "(critical care|intensive care|icu|itu|ccu|cc|mv|mechanical ventilation|ventilation)"
OCCUPIED = "(occupied|occupancy|census|patients|used?)"
_PLACE = "(hospital|site|trust|facility|provider|organi[sz]ation|org|region|area|state|county|country|place)"
_WEEK_START = "week (start(ing)?|beginning|commencing)( date)?|w c"

# The forms of header for each tidy column. The first column with a form that matches wins.
# A header must match in whole: a column that is only like a count is left for the user to name.
HEADER_FORMS = {
    "date": [
        "(report(ing|ed)? |census |collection |admission )?(date|day)",
        "jour|data|datum|fecha",
        "year week",
        "week( end(ing)?)?( date)?|w e",
        _WEEK_START,
    ],
    # "As of" loses its second word as filler.
    "as_of": ["as( date)?", "asof", "vintage"],
    "location": [rf"(location|{_PLACE}|dep|denominazione \w+)( (name|code|id))?"],
    "admissions": [
        "(total )?(new )?(hospital )?(admissions?|admitted|admits)( total)?",
        "new hospitali[sz]ations",
    ],
    "beds": [
        "beds",
        f"(total )?(hospital )?(beds? {OCCUPIED}|{OCCUPIED}( beds)?|inpatients)",
        "patients hospital",
        "hospital cases",
        "(total )?(patients )?hospitali[sz]ed( patients)?",
    ],
    "critical_care_beds": [f"({OCCUPIED} )?{CRITICAL}( beds?)?( {OCCUPIED})?( beds)?"],
    "discharges": ["(total )?(new )?(hospital )?(discharges|discharged)"],
    "deaths": ["(hospital )?deaths", "deaths hospital"],
    "community_deaths": ["community deaths", "deaths community"],
    "capacity": ["(total )?(beds? )?capacity"],
    # "Other" or "non" alone is not enough.
    "other_beds": [f"(other|non)( patients)?( {OCCUPIED})?( beds)?( {OCCUPIED})?(?<!other)(?<!non)"],
    "critical_care_capacity": [f"{CRITICAL}( beds?)? capacity"],
}
_PATTERNS = {name: re.compile("|".join(forms)) for name, forms in HEADER_FORMS.items()}

RUNNING_TOTAL = re.compile(r"\b(cumulative|cumul|cum|running total|to date)\b")
# Beds outside critical care. They are no tidy column, but with critical care they make `beds`.
WARD = re.compile(f"({OCCUPIED} )?(general )?wards?( beds?)?( {OCCUPIED})?( beds)?")
WARD_BEDS = "ward_beds"
# The two columns of a long table: one names the measure, and the other, perhaps with no header, holds it.
INDICATOR = re.compile(r"(indicator|measure|metric|variable|series|type)( (name|type))?")
VALUE = re.compile(r"values?|total|obs value|observation|valeur|wert|valore?|waarde|")
# A column that says which disease each row counts.
DISEASE = re.compile(r"(disease|pathogen|virus|infection)( (name|type))?")
# A column that splits each count over several rows.
STRATUM = re.compile(r"sexe?|gender|(cl )?age ?\d*( (group|band|range|class))?")


class Subgroup(Enum):
    """Some of the patients. The value is the pattern of the words that name them."""

    ADULTS = r"\b(adults?)\b"
    CHILDREN = r"\b(pa?ediatrics?|child(ren)?)\b"
    MALES = r"\b(males?|men)\b"
    FEMALES = r"\b(females?|women)\b"


# The subgroups that add up to all patients.
PARTITIONS = ((Subgroup.ADULTS, Subgroup.CHILDREN), (Subgroup.MALES, Subgroup.FEMALES))


@dataclass(frozen=True)
class MeasureHeader:
    """What a header such as "Cumulative adult admissions" says. With no subgroup, it counts all patients.

    `is_guess` says that it is in none of the usual forms, and was pieced together from its words.
    """

    measure: str
    is_running_total: bool
    subgroup: Subgroup | None
    is_guess: bool = False


@lru_cache(maxsize=10_000)
def plain_words(header: str) -> str:
    """In lower case, without punctuation or filler: "No. of COVID_Admissions" gives "admissions"."""
    spaced = CAMEL_CASE_BREAK.sub(" ", unicodedata.normalize("NFKC", header))
    # A rate is not a count, so the percent sign must outlive the other punctuation.
    folded = spaced.casefold().replace("%", " percent ")
    unpunctuated = re.sub(r"[\W_]+", " ", folded)
    return " ".join(FILLER.sub(" ", unpunctuated).split())


def meaning(header: str) -> str | None:
    """The tidy column that a header names outright, with no subgroup and no running total."""
    return _column_named(plain_words(header))


def measure_in(header: str) -> MeasureHeader | None:
    """The measure that a header names, perhaps for a subgroup or as a running total."""
    words, is_running_total, subgroup = qualifiers_apart(header)
    measure = _column_named(words)
    # A census has no running total.
    possible = FLOW_MEASURES if is_running_total else MEASURES
    if measure is None or measure not in possible:
        return None
    return MeasureHeader(measure, is_running_total, subgroup)


def qualifiers_apart(header: str) -> tuple[str, bool, Subgroup | None]:
    """A header's other plain words, whether it says that it is a running total, and its subgroup."""
    words = plain_words(header)
    is_running_total = RUNNING_TOTAL.search(words) is not None
    words = RUNNING_TOTAL.sub(" ", words)

    subgroup = next((each for each in Subgroup if re.search(each.value, words)), None)
    if subgroup is not None:
        words = re.sub(subgroup.value, " ", words)
    return " ".join(words.split()), is_running_total, subgroup


def starts_a_week(header: str) -> bool:
    """Whether the dates under this header are the first days of weeks."""
    # US federal hospital files name each week of collection by its first day.
    return (
        re.fullmatch(f"{_WEEK_START}|collection week", plain_words(header)) is not None
        or header.casefold() == "week of"
    )


def _column_named(words: str) -> str | None:
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)
