"""The latest and smallest efforts that keep one kind of bed within the tolerated risk.

One planning curve says how many beds to provide on each day. Its shape comes from rehearsal paths, so that
the plan's own paths choose only its height, and the risk that they show is not flattered. Each lever then
covers what those before it cannot reach. Nothing is searched, so a harder problem never gives a later date.
"""

from dataclasses import dataclass, replace

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.paths import HIGH_90, MEDIAN, quantiles_of
from wardcast.decide.actions.future import PERIOD_DAYS, Beds, Future
from wardcast.decide.actions.levers import NEGLIGIBLE_BEDS, Lever
from wardcast.forecasting.whole_hospital.flows import beds_filled

# Where the ladder cannot meet the risk, the curve stops rising once it is passed by this share of the risk.
# Otherwise every action would be spent at once on the least likely run.
LEAST_SHARE_OF_RISK = 0.25
# An action too slow for the usual period is scheduled for this many days after it could first take effect.
DAYS_AFTER_LEAD = 14
# The curve always has some height to gain, even where the runs agree.
LEAST_SPREAD_BEDS = 0.5


@dataclass(frozen=True)
class Problem:
    """One kind of bed, and what can be done for it."""

    beds: Beds
    levers: list[Lever]
    # For each lever: the last day that it is scheduled for.
    last_days: list[int]
    # By day: the planning curve is `middle` + a height × `spread`.
    middle: Floats
    spread: Floats
    risk: float

    @classmethod
    def of(
        cls, future: Future, rehearsal: Future, measure: str, levers: list[Lever], risk: float
    ) -> "Problem":
        """`rehearsal` is the same forecast, from other random numbers."""
        middle, high = quantiles_of(rehearsal.beds[measure].demand, [MEDIAN, HIGH_90])
        last_days = [last_day_for(lever, future) for lever in levers]
        spread = np.maximum(high - middle, LEAST_SPREAD_BEDS)
        return cls(future.beds[measure], levers, last_days, middle, spread, risk)

    def scaled(self, factor: float) -> "Problem":
        """If there were this many times as many patients on every path."""
        beds = replace(self.beds, demand=self.beds.demand[:, : max(self.last_days) + 1] * factor)
        return replace(self, beds=beds, middle=self.middle * factor, spread=self.spread * factor)

    def efforts(self) -> list[Floats]:
        """Each lever's, by day."""
        return [lever.cover(target) for lever, target in zip(self.levers, self.targets(), strict=True)]

    def targets(self) -> list[Floats]:
        """The relief that is asked of each lever, by day.

        Each is first asked for its reach. Only then is it asked for what a long spell of effort would add.
        """
        reaches = np.array(
            [
                [lever.reach() for lever in self.levers],
                [beds_filled(lever.limit, lever.lasting) for lever in self.levers],
            ]
        )
        # Rounds × levers × days, in the order in which they are called on.
        portions = np.diff(reaches, axis=0, prepend=0)
        called_before = np.cumsum(portions.reshape(-1, portions.shape[-1]), axis=0).reshape(portions.shape)
        called_before -= portions
        wants = {day: self._wanted(day, reaches[0].sum(axis=0)) for day in set(self.last_days)}
        return [
            np.clip(wants[last_day] - called_before[:, index], 0, portions[:, index]).sum(axis=0)
            for index, last_day in enumerate(self.last_days)
        ]

    def _wanted(self, last_day: int, reach: Floats) -> Floats:
        """By day: the beds between capacity and the lowest curve that meets the risk up to `last_day`."""
        # The start's own census is a fact that no action can change, so it is no reason for one.
        days = slice(1, last_day + 1)
        demand = self.beds.demand[:, days]
        excess = demand - self.beds.capacity[days]
        # For each run: the height at which the curve covers it. One that never breaches needs none.
        heights = np.where(
            excess > NEGLIGIBLE_BEDS, (demand - self.middle[days]) / self.spread[days], -np.inf
        )
        needed = heights.max(axis=1)
        is_lost = (excess > reach[days] + NEGLIGIBLE_BEDS).any(axis=1)
        (height,) = quantiles_of(np.where(is_lost, np.inf, needed), [1 - self.risk])
        (greatest,) = quantiles_of(needed, [1 - LEAST_SHARE_OF_RISK * self.risk])
        curve = self.middle[days] + min(height, greatest) * self.spread[days]
        wanted = np.zeros(len(reach))
        wanted[days] = np.maximum(curve - self.beds.capacity[days], 0)
        return wanted


def last_day_for(lever: Lever, future: Future) -> int:
    """The end of the period that this lever is scheduled for."""
    return future.day_after(max(PERIOD_DAYS, int(np.ceil(lever.action.lead_days)) + DAYS_AFTER_LEAD))
