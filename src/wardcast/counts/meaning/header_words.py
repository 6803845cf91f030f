"""Taking a header apart into the parts that its words play. The words are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cache, lru_cache
from importlib import resources

from wardcast.counts.meaning.diseases import DISEASE_NAME, is_of_a_disease
from wardcast.counts.meaning.headers import CAMEL_CASE_BREAK

MOST_WORDS_IN_A_PHRASE = 3
# Shorter words turn up inside others by chance.
SHORTEST_PART_OF_A_COMPOUND = 3
# It is often run together with letters that we do not know, and begins or ends no ordinary word.
INTENSIVE_CARE = "icu"
# Longer text is a sentence, and no header.
LONGEST_HEADER = 200
# These have no accent to drop.
PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "%": " percent ", "#": " number "})


class Role(StrEnum):
    """The keys of vocabulary.toml."""

    HOSPITALISED = auto()
    HOSPITAL = auto()
    PATIENTS = auto()
    INPATIENTS = auto()
    BED = auto()
    PRESENT = auto()
    CRITICAL = auto()
    WARD = auto()
    ADMISSION = auto()
    NEW = auto()
    DISCHARGE = auto()
    CUMULATIVE = auto()
    AVAILABLE = auto()
    CAPACITY = auto()
    RATE = auto()
    AVERAGE = auto()
    SEVEN_DAYS = auto()
    WEEKLY = auto()
    EVERYONE = auto()
    CONFIRMED = auto()
    POSITIVE = auto()
    ADULTS = auto()
    CHILDREN = auto()
    MALES = auto()
    FEMALES = auto()
    OTHER = auto()
    EMERGENCY = auto()
    VISIT = auto()
    CASE = auto()
    TEST = auto()
    POSITIVITY = auto()
    WASTEWATER = auto()
    PLACE = auto()
    IDENTIFIER = auto()
    NAME = auto()
    DATE = auto()
    DAY = auto()
    WEEK = auto()
    MONTH = auto()
    YEAR = auto()
    START = auto()
    FILLER = auto()


@dataclass(frozen=True)
class HeaderWords:
    """What a header's words say. `unknown` are those that play no known part."""

    roles: frozenset[Role]
    unknown: tuple[str, ...]
    is_of_a_disease: bool

    def has(self, *roles: Role) -> bool:
        """Whether it has a word in any of these roles."""
        return not self.roles.isdisjoint(roles)

    def is_only(self, role: Role) -> bool:
        """Whether it has a word in this role, and none in any other."""
        return self.roles == {role}


@lru_cache(maxsize=10_000)
def header_words(header: str) -> HeaderWords:
    """Phrases are looked for first, then words, then compounds of words."""
    words = _words(header)
    vocabulary = _vocabulary()
    roles: set[Role] = set()
    unknown = []
    while words:
        phrases = ("_".join(words[:length]) for length in range(MOST_WORDS_IN_A_PHRASE, 0, -1))
        phrase = next((each for each in phrases if each in vocabulary), words[0])
        found = [vocabulary[phrase]] if phrase in vocabulary else _roles_in_compound(phrase)
        roles.update(found)
        if not found:
            unknown.append(phrase)
            if phrase.startswith(INTENSIVE_CARE) or phrase.endswith(INTENSIVE_CARE):
                roles.add(Role.CRITICAL)
        words = words[phrase.count("_") + 1 :]

    is_disease = is_of_a_disease(header) or not roles.isdisjoint((Role.CONFIRMED, Role.POSITIVE))
    return HeaderWords(frozenset(roles - {Role.FILLER}), tuple(unknown), is_disease)


def _words(header: str) -> list[str]:
    spaced = CAMEL_CASE_BREAK.sub(" ", header[:LONGEST_HEADER])
    folded = DISEASE_NAME.sub(" ", spaced).casefold().translate(PLAIN_LETTERS)
    decomposed = unicodedata.normalize("NFKD", folded)
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return re.findall(r"100k|\d+|[^\W\d_]+", unaccented)


@lru_cache(maxsize=10_000)
def _roles_in_compound(word: str) -> tuple[Role, ...]:
    """Of the known words that make up this one, longest first. Empty if some of it is left over."""
    vocabulary = _vocabulary()
    for length in range(len(word), SHORTEST_PART_OF_A_COMPOUND - 1, -1):
        role = vocabulary.get(word[:length])
        if role is None:
            continue
        rest = word[length:]
        if not rest:
            return (role,)
        # German and the Nordic languages may join the parts with an s.
        if others := _roles_in_compound(rest) or _roles_in_compound(rest.removeprefix("s")):
            return (role, *others)
    return ()


@cache
def _vocabulary() -> dict[str, Role]:
    text = (resources.files("wardcast.counts.meaning") / "vocabulary.toml").read_text("utf-8")
    return {word: Role(role) for role, words in tomllib.loads(text).items() for word in words.split()}
