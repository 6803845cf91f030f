"""What a column's header means."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from wardcast.core.measures import FLOW_MEASURES, MEASURES

# Words that do not change what a column holds.
FILLER = re.compile(
    r"\b(covid( 19)?|covid19|c19|coronavirus|flu|influenza|rsv|confirmed|positive|daily|weekly"
    r"|number|num|no|n|count|of|the|with|in|by|per day|currently|current|nhs"
    r"|previous day|staffed(?= .*patients))\b"
)
_CRITICAL = "(critical care|intensive care|icu|itu|ccu|cc|mv|mechanical ventilation|ventilation)"
_OCCUPIED = "(occupied|occupancy|census|patients|used?)"
_PLACE = "(hospital|site|trust|facility|provider|organi[sz]ation|org|region|area|state|county|country|place)"
_WEEK_START = "week (start(ing)?|beginning|commencing)( date)?|w c"

# A header must match in whole: a column that is only like a count is left for the user to name.
MEANINGS = {
    "date": rf"(report(ing|ed)? |census |collection |admission )?(date|day)|jour|data|datum|fecha|year week"
    rf"|week( end(ing)?)?( date)?|w e|{_WEEK_START}",
    "as_of": "as( date)?|asof|vintage",
    "location": rf"(location|{_PLACE}|dep|denominazione \w+)( (name|code|id))?",
    "admissions": "(total )?(new )?(hospital )?(admissions?|admitted|admits)( total)?"
    "|new hospitali[sz]ations",
    "beds": rf"beds|(total )?(hospital )?(beds? {_OCCUPIED}|{_OCCUPIED}( beds)?|inpatients)"
    r"|patients hospital|hospital cases|(total )?(patients )?hospitali[sz]ed( patients)?",
    "critical_care_beds": rf"({_OCCUPIED} )?{_CRITICAL}( beds?)?( {_OCCUPIED})?( beds)?",
    "discharges": "(total )?(new )?(hospital )?(discharges|discharged)",
    "deaths": "(hospital )?deaths|deaths hospital",
    "community_deaths": "community deaths|deaths community",
    "capacity": "(total )?(beds? )?capacity",
    "other_beds": rf"(other|non)( patients)?( {_OCCUPIED})?( beds)?( {_OCCUPIED})?(?<!other)(?<!non)",
    "critical_care_capacity": rf"{_CRITICAL}( beds?)? capacity",
}


@lru_cache(maxsize=10_000)
def plain_words(header: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header)
    )
    # A rate is not a count, so the percent sign must outlive the other punctuation.
    plain = re.sub(r"[\W_]+", " ", spaced.casefold().replace("%", " percent "))
    return " ".join(FILLER.sub(" ", plain).split())


def meaning(header: str) -> str | None:
    return _meaning_of_words(plain_words(header))


def _meaning_of_words(words: str) -> str | None:
    return next((name for name, pattern in MEANINGS.items() if re.fullmatch(pattern, words)), None)


def starts_a_week(header: str) -> bool:
    return re.fullmatch(_WEEK_START, plain_words(header)) is not None or header.casefold() == "week of"


RUNNING = re.compile(r"\b(cumulative|cumul|cum|running total|to date)\b")
# Each pair makes a whole.
HALVES = {
    "adult": "adults?",
    "child": "pa?ediatrics?|child(ren)?",
    "male": "males?|men",
    "female": "females?|women",
}
WARD = re.compile(rf"({_OCCUPIED} )?(general )?wards?( beds?)?( {_OCCUPIED})?( beds)?")
INDICATOR = re.compile(r"(indicator|measure|metric|variable|series|type)( (name|type))?")
VALUE = re.compile(r"values?|total|obs value|")
STRATUM = re.compile(r"sexe?|gender|(cl )?age ?\d*( (group|band|range|class))?")
ADMISSION_DATE = re.compile(r"(date )?(admitted|admission|admit)( date| on)?( time)?")
DISCHARGE_DATE = re.compile(r"(date )?(discharged?|left)( date| on)?( time)?")


@dataclass(frozen=True)
class Sense:
    """A header's measure, whether it is a running total, and which half of the patients it counts."""

    measure: str
    is_running: bool
    half: str | None


def sense(header: str) -> Sense | None:
    words, is_running = RUNNING.subn(" ", plain_words(header))
    half = next((name for name, pattern in HALVES.items() if re.search(rf"\b({pattern})\b", words)), None)
    words = re.sub(rf"\b({HALVES[half]})\b", " ", words) if half else words
    measure = _meaning_of_words(" ".join(words.split()))
    if measure is None or measure not in (FLOW_MEASURES if is_running else MEASURES):
        return None
    return Sense(measure, bool(is_running), half)
