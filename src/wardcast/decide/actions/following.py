"""Following the advice through a past: each plan's decisions that cannot wait for the next one are taken."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.decide.actions.ladder import Situation, schedule_for
from wardcast.decide.actions.levers import Lever, first_day_of
from wardcast.forecasting.whole_hospital.flows import beds_filled


def _nothing() -> pd.Series:
    return pd.Series([], pd.DatetimeIndex([]), dtype=float)


@dataclass
class Follower:
    """What has been decided so far. Each series is by date."""

    # By measure, and then by the action's name.
    efforts: dict[str, dict[str, pd.Series]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(_nothing))
    )
    # By measure: the beds that those efforts open or free.
    relief: dict[str, pd.Series] = field(default_factory=lambda: defaultdict(_nothing))
    # By measure: for each decision, its date and the last date that it covers.
    decisions: dict[str, list[tuple[pd.Timestamp, pd.Timestamp]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def decide(self, situation: Situation, days_to_next_plan: int) -> None:
        """`situation` is of counts that none of the earlier decisions has changed."""
        future = situation.future
        dates = future.dates
        committed = {
            measure: {name: _on(dates, effort) for name, effort in efforts.items()}
            for measure, efforts in self.efforts.items()
        }
        in_hand = {measure: _on(dates, relief) for measure, relief in self.relief.items()}
        schedule = schedule_for(
            replace(situation, future=replace(future, in_hand=in_hand), committed=committed)
        )

        as_of = future.forecast.as_of
        for measure, problem in schedule.problems.items():
            for lever in problem.levers:
                name = lever.action.name
                first_day = first_day_of(lever.action, future)
                effort = schedule.efforts[measure][name].copy()
                effort[first_day + days_to_next_plan :] = 0
                if effort.any():
                    self._take(measure, lever, effort, dates)
                    self.decisions[measure].append((as_of, dates[np.flatnonzero(effort)[-1]]))
        for cut in schedule.cuts:
            if cut.day < future.today + days_to_next_plan:
                self.decisions[next(iter(future.beds))].append((as_of, dates[-1]))

    def _take(self, measure: str, lever: Lever, effort: Floats, dates: pd.DatetimeIndex) -> None:
        earlier = self.efforts[measure][lever.action.name]
        start = int(np.flatnonzero(effort)[0])
        # An action's least days count from when it begins, not from each time that it is renewed.
        if not _on(dates, earlier)[start - 1 : start + 1].any():
            effort = lever.kept_up(effort)
        self.efforts[measure][lever.action.name] = earlier.add(pd.Series(effort, dates), fill_value=0)
        relief = pd.Series(beds_filled(effort, lever.lasting), dates)
        self.relief[measure] = self.relief[measure].add(relief, fill_value=0)


def _on(dates: pd.DatetimeIndex, values: pd.Series) -> Floats:
    return values.reindex(dates, fill_value=0).to_numpy(float)
