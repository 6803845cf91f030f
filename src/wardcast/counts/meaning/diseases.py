"""Diseases' names, in headers and in cells."""

import re
import unicodedata
from collections.abc import Iterable

from wardcast.counts.meaning.headers import CAMEL_CASE_BREAK

# The usual spellings of each, in any letter case.
SPELLINGS = {
    "covid": r"covid[\W_]*19|covid|c19|coronavirus|corona|sars[\W_]*cov[\W_]*2",
    "influenza": "influenza|flu|grippe|gripe|griep|influensa|grypa",
    "rsv": "rsv|vrs|respiratory syncytial virus",
}
DISEASE_NAME = re.compile(rf"(?<![a-z])({'|'.join(SPELLINGS.values())})(?![a-z])", re.IGNORECASE)
# These name no disease, but only a disease's patients are confirmed or positive.
TEST_RESULT = re.compile("confirmed|positive", re.IGNORECASE)


def disease_key(name: str) -> str:
    """The same for every spelling of one disease: "Flu", "flu" and "Influenza"."""
    name = unicodedata.normalize("NFKC", name).strip(" .")
    for key, spellings in SPELLINGS.items():
        if re.fullmatch(spellings, name, re.IGNORECASE):
            return key
    # A sign may be all that parts two names, as in "Flu+" and "Flu-".
    return re.sub(r"[\s_.]+|-(?=\w)", "", name.casefold())


def disease_in(header: str) -> str | None:
    """The one disease that a header names, as it is spelt there."""
    names = DISEASE_NAME.findall(CAMEL_CASE_BREAK.sub(" ", header))
    return names[0] if len(set(map(disease_key, names))) == 1 else None


def is_of_a_disease(header: str) -> bool:
    """Whether a header shows that it does not count patients of all causes."""
    return bool(DISEASE_NAME.search(CAMEL_CASE_BREAK.sub(" ", header)) or TEST_RESULT.search(header))


def in_order(diseases: Iterable[str]) -> list[str]:
    """Once each, by the alphabet, so that the order of a file's rows or columns does not matter."""
    return sorted(set(diseases), key=lambda name: (name.casefold(), name))
