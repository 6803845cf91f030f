"""What a column's header means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from wardcast.core.errors import InputError, listed, quoted, suggestion

# Words that do not change what a column holds.
FILLER = re.compile(
    r"\b(covid( 19)?|covid19|c19|coronavirus|flu|influenza|rsv|confirmed|positive|daily|weekly"
    r"|number|num|no|n|count|of|the|with|in|by|per day|currently|current|nhs)\b"
)
_CRITICAL = "(critical care|intensive care|icu|itu|ccu|cc|mv|mechanical ventilation|ventilation)"
_OCCUPIED = "(occupied|occupancy|census|patients|used?)"
_PLACE = "(hospital|site|trust|facility|provider|organi[sz]ation|org|region|area|state|county|country|place)"
_WEEK_START = "week (start(ing)?|beginning|commencing)( date)?|w c"

# A header must match in whole: a column that is only like a count is left for the user to name.
MEANINGS = {
    "date": rf"(report(ing|ed)? |census |collection )?(date|day)|week( end(ing)?)?( date)?|w e|{_WEEK_START}",
    "as_of": "as( date)?|asof|vintage",
    "location": rf"(location|{_PLACE})( (name|code|id))?",
    "admissions": "(total )?(new )?(hospital )?(admissions?|admitted|admits)( total)?"
    "|new hospitali[sz]ations",
    "beds": rf"beds|(total )?(hospital )?(beds? {_OCCUPIED}|{_OCCUPIED}( beds)?|inpatients)"
    r"|patients hospital|hospital cases|hospitali[sz]ed( patients)?",
    "critical_care_beds": rf"({_OCCUPIED} )?{_CRITICAL}( beds?)?( {_OCCUPIED})?( beds)?",
    "discharges": "(new )?(hospital )?(discharges|discharged)",
    "deaths": "(hospital )?deaths|deaths hospital",
    "community_deaths": "community deaths|deaths community",
    "capacity": "(total )?(beds? )?capacity",
    "other_beds": rf"(other|non)( patients)?( {_OCCUPIED})?( beds)?( {_OCCUPIED})?(?<!other)(?<!non)",
    "critical_care_capacity": rf"{_CRITICAL}( beds?)? capacity",
}


def _words(header: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header)
    )
    # A rate is not a count, so the percent sign must outlive the other punctuation.
    plain = re.sub(r"[\W_]+", " ", spaced.casefold().replace("%", " percent "))
    return " ".join(FILLER.sub(" ", plain).split())


def meaning(header: str) -> str | None:
    words = _words(header)
    return next((name for name, pattern in MEANINGS.items() if re.fullmatch(pattern, words)), None)


def starts_a_week(header: str) -> bool:
    return re.fullmatch(_WEEK_START, _words(header)) is not None


def assign_columns(file: str, headers: Sequence[str], overrides: Mapping[str, str]) -> dict[str, list[int]]:
    """For each tidy column, the positions of the file's columns that add up to it."""
    assigned = {name: _named(file, headers, name, wanted) for name, wanted in overrides.items() if wanted}
    # A column that is one part of a sum keeps its own meaning too: ICU in beds=Ward+ICU.
    taken = {positions[0] for positions in assigned.values() if len(positions) == 1}
    meanings = [None if position in taken else meaning(header) for position, header in enumerate(headers)]
    for name in MEANINGS:
        found = [position for position, meant in enumerate(meanings) if meant == name]
        if found and name not in overrides:
            assigned[name] = [_only(file, headers, name, found)]
    return assigned


def _only(file: str, headers: Sequence[str], name: str, found: list[int]) -> int:
    exact = [position for position in found if headers[position].casefold() == name]
    named = [position for position in found if _words(headers[position]).endswith(" name")]
    for choice in (found, exact, named):
        if len(choice) == 1:
            return choice[0]
    rivals = [headers[position] for position in found]
    remedy = f"Choose one, such as --column {quoted(f'{name}={rivals[0]}')}"
    raise InputError(
        f"{file}: the columns {listed(rivals)} could each be {name}. "
        f"{remedy if len(set(rivals)) > 1 else 'Rename or remove all but one'}."
    )


def _named(file: str, headers: Sequence[str], name: str, wanted: str) -> list[int]:
    folded = [header.casefold() for header in headers]
    parts = [wanted] if wanted.strip().casefold() in folded else wanted.split("+")
    if len(parts) > 1 and name in ("date", "as_of"):
        raise InputError(f"--column {name}: dates cannot be added. Name one column.")
    positions = []
    for part in (part.strip() for part in parts):
        if not part or part.casefold() not in folded:
            raise InputError(
                f"{file} has no column {quoted(part)}. {suggestion(part, filter(None, headers))}"
            )
        if folded.count(part.casefold()) > 1:
            raise InputError(f"{file} has more than one column {quoted(part)}. Rename all but one.")
        positions.append(folded.index(part.casefold()))
    return positions
