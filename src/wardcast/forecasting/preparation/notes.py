"""What a forecast has to tell its reader about their counts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """Something about the data. A warning could change the answer, so it is shown beside it."""

    text: str
    is_warning: bool = False
