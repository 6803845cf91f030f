"""An earlier forecast of one measure, and what has moved its chance of running out."""

from dataclasses import dataclass
from enum import Enum

import pandas as pd

from wardcast.core.breach import chance_within
from wardcast.core.paths import MEDIAN


class Cause(Enum):
    """Why a chance moved. Each value completes "because of"."""

    REVISED_COUNTS = "revised counts"
    # Another version's forecast cannot be made again, so the two cannot be told apart.
    VERSION = "wardcast’s new version or revised counts"
    SETTINGS = "settings"
    CAPACITY = "changed capacity"
    NEW_COUNTS = "new counts"


@dataclass(frozen=True)
class Reading:
    """The chance of having run out by each date, in a plan made on the day `as_of`."""

    as_of: pd.Timestamp
    by_date: pd.Series

    def within(self, days: int | None) -> float:
        """None stands for that plan's whole horizon."""
        return float(self.by_date.iloc[-1]) if days is None else chance_within(self.by_date, self.as_of, days)


@dataclass(frozen=True)
class Change:
    """One measure's change.

    since: the earlier plan's as-of date.
    quantiles: its forecast, as dates × the median and the ends of the 90% range. None if it had none of this.
    before: its chance. None if it had no capacity.
    steps: from that chance to today's, one cause at a time. Empty if that day cannot be replayed.
    settings: the names of those that differ.
    """

    since: pd.Timestamp
    quantiles: pd.DataFrame | None
    before: Reading | None
    steps: tuple[tuple[Cause, Reading], ...] = ()
    settings: tuple[str, ...] = ()

    @property
    def count_before(self) -> float | None:
        """What the earlier forecast started from."""
        return None if self.quantiles is None else float(self.quantiles[MEDIAN].iloc[0])

    def moves(self, days: int | None) -> dict[Cause, float]:
        """What each cause added to the chance within so many days. They add up to the whole change."""
        if self.before is None:
            return {}
        moves: dict[Cause, float] = {}
        chance = self.before.within(days)
        for cause, reading in self.steps:
            moves[cause] = moves.get(cause, 0) + reading.within(days) - chance
            chance = reading.within(days)
        return moves
