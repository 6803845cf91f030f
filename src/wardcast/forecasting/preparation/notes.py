"""What a forecast has to tell its reader about their counts."""

from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd


class Treatment(Enum):
    """What was done with counts that look like a fault in reporting."""

    SET_ASIDE = auto()
    # The earlier counts were scaled down to the new level, so that the fall is no trend.
    FALL_BRIDGED = auto()
    # Copies that have gone on for so long that nothing recent would be left without them.
    STALE_KEPT = auto()
    # It could be chance, so it stands.
    FALL_KEPT = auto()
    # The last count, if it leaps up or repeats the one before.
    LAST_KEPT = auto()
    # Rises stand, since to ignore a real one is the more dangerous mistake.
    RISE_KEPT = auto()


@dataclass(frozen=True)
class Suspicion:
    """Counts that may not be true.

    dates: theirs or, for a step, the first at the new level.
    ratio: for a step, the new level over the old.
    """

    treatment: Treatment
    measures: tuple[str, ...]
    dates: tuple[pd.Timestamp, ...]
    ratio: float = 1.0

    @property
    def remedy(self) -> str:
        """The sentence that says how to settle it."""
        return f"To vouch for them, give --trust-day {self.dates[0]:%Y-%m-%d}."


@dataclass(frozen=True)
class Note:
    """Something about the data. A warning could change the answer, so it is shown beside it."""

    text: str
    is_warning: bool = False
    suspicion: Suspicion | None = None
