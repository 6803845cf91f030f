"""What follows from today's tracked epidemic if an intervention comes on some day, at some occupancy, or
never.
"""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.epidemic.building.assembly import assemble
from wardcast.epidemic.engines import system as columns
from wardcast.epidemic.engines.system import Results
from wardcast.epidemic.inference.tracking import MEMBERS, TRANSMISSION_DRIFT, Tracker
from wardcast.epidemic.runs.running import RunOptions, batches, plan_job

FOLLOWED_DAYS = 365
# Transmission goes on drifting for this long, in weekly steps, and then holds.
DRIFTING_WEEKS = 4
# The model's own error in the size of a peak.
PEAK_DOUBT = 0.04


@dataclass(frozen=True)
class Intervention:
    effect: tuple[float, float] = defaults.EFFECT
    delay_days: float = defaults.DELAY_DAYS
    risk: float = defaults.RISK


class Futures:
    """Every option runs on the same members, with the same effects and the same luck."""

    def __init__(
        self,
        tracker: Tracker,
        today: pd.Timestamp,
        room: Floats,
        intervention: Intervention,
        streams: Streams,
        stay_change: float = 0.0,
    ) -> None:
        """`room` is the beds available on each of the days followed, today first."""
        random, (low, high) = streams.generator("futures"), intervention.effect
        draws = dict(tracker.draws())
        draws["parameters.hospital_days"] = draws["parameters.hospital_days"] * (1 + stay_change)
        # Evenly spread, so that the weakest effects are not left to chance.
        draws["measures.act.effect"] = (
            low + (high - low) * (random.permutation(MEMBERS)[:, None] + 0.5) / MEMBERS
        )
        drift = np.cumsum(random.normal(0, TRANSMISSION_DRIFT * 7**0.5, (DRIFTING_WEEKS, MEMBERS, 1)), axis=0)
        draws |= {f"changes.{week}.r0": draws["r0"] * np.exp(each) for week, each in enumerate(drift, 1)}
        scenario = tracker.disease.scenario(
            tracker.population,
            today.date(),
            changes=[
                {"date": today.date() + timedelta(days=7 * week + 3), "r0": 1}
                for week in range(DRIFTING_WEEKS)
            ],
            measures=[{"name": "act", "effect": low, "delay_days": intervention.delay_days}],
        )
        self.model, self.room, self.risk = assemble(scenario, draws), room, intervention.risk
        self._by_day: dict[float, Floats] = {}
        self._luck = random.standard_normal((2, MEMBERS, 1))

    def run(self, settings: dict[int, float], members: int = MEMBERS, days: int | None = None) -> Results:
        """With these columns of the measure set. Runs stop after their peak, unless `days` are asked for."""
        measures = self.model.system.measures.copy()
        measures[:, -1, list(settings)] = list(settings.values())
        # The effect's own range stands for transmission under the intervention, so drift ends when it bites.
        drift_starts = measures[:, :-1, columns.START]
        drift_starts[drift_starts > measures[0, -1, [columns.START, columns.DELAY]].sum()] = np.inf
        model = replace(self.model, system=self.model.system._replace(measures=measures))
        options = RunOptions(runs=members, step_days=1, days=days or FOLLOWED_DAYS)
        recorded = 1 + model.structure.output_index("cumulative_deaths" if days else "beds")
        # Past the peak a breach is still possible if beds are due to close.
        stop_early = not days and bool((np.diff(self.room) >= 0).all())
        job = plan_job(model, options, peak_only=stop_early)._replace(recorded=recorded)
        return Results(*(np.concatenate(parts) for parts in zip(*batches(model, options, job), strict=True)))

    def beds(self, results: Results) -> Floats:
        """Members × days, to the last day that any reached, with the chance that a real census has."""
        days = int(results.summary[:, columns.LAST_DAY].max()) + 1
        smooth = results.daily[:, :days, self.model.structure.output_index("beds")]
        doubt, chance = self._luck[:, : len(smooth)]
        # A census wanders round its mean, so over the days near a peak its highest value is above it.
        noisy = smooth * np.exp(PEAK_DOUBT * doubt) + np.sqrt(smooth) * (0.7 + 0.7 * chance)
        return np.asarray(smooth + (noisy - smooth) * np.minimum(np.arange(days) / 7, 1))

    def excess(self, settings: dict[int, float]) -> Floats:
        beds = self.beds(self.run(settings))
        return beds - self.room[: beds.shape[1]]

    def excess_acting_on(self, day: float) -> Floats:
        if day not in self._by_day:
            self._by_day[day] = self.excess({columns.START: day})
        return self._by_day[day]

    def chance(self, day: float, within_days: int = FOLLOWED_DAYS) -> float:
        """Of a breach, if the decision is taken on that day."""
        return float(np.mean(self.excess_acting_on(day)[:, : within_days + 1].max(axis=1) > 0))
