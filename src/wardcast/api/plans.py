"""Plans."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from wardcast.api.counts import select
from wardcast.core import defaults
from wardcast.core.outputs import csv_bytes, write_files
from wardcast.counts.dates import DateLike
from wardcast.counts.demo import simulated_counts
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.decide import tables
from wardcast.decide.capacity import Schedule, given_schedule
from wardcast.decide.plan import Plans, make_plans
from wardcast.forecasting.forecaster import ForecastOptions
from wardcast.report.answer import answer_for
from wardcast.report.plan_files import plan_files
from wardcast.report.plan_page import overview_answer

DEMO_FILE = "demo-counts.csv"
DEMO_BANNER = "These data are simulated. They describe no real hospital."


class Plan:
    """What `plan` and `demo` return. Printing it gives the answer in sentences."""

    def __init__(self, plans: Plans, banner: str = "", extra_files: dict[str, bytes] | None = None) -> None:
        self._plans, self._banner, self._extra_files = plans, banner, extra_files or {}

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each location, highest risk first."""
        return tables.summary(self._plans)

    @property
    def daily(self) -> pd.DataFrame:
        """Ranges, beds available and the chance of a breach by each date, from the as-of date on."""
        return tables.daily(self._plans)

    @property
    def forecast(self) -> pd.DataFrame:
        return tables.forecast(self._plans)

    @property
    def track_record(self) -> pd.DataFrame:
        return tables.track_record(self._plans)

    @property
    def assumptions(self) -> pd.DataFrame:
        return tables.assumptions(self._plans)

    @property
    def notes(self) -> pd.DataFrame:
        return tables.notes(self._plans)

    def save(self, folder: str | Path) -> None:
        """Write report.html, plan.xlsx and forecast.csv: all of them, or none."""
        files, source = plan_files(self._plans, self._banner) | self._extra_files, self._plans.counts.path
        write_files(
            {Path(folder) / name: content for name, content in files.items()}, [source] if source else []
        )

    def __str__(self) -> str:
        first, *rest = self._plans.locations
        answer = overview_answer(self._plans) if rest else answer_for(first)
        lines = [answer.headline if rest else f"{first.location}: {answer.headline}", *answer.sentences]
        return "\n".join(filter(None, [self._banner, *lines]))


def plan(
    counts: Source,
    *,
    location: str | None = None,
    as_of: DateLike | None = None,
    capacity: Schedule | None = None,
    other_beds: Schedule | None = None,
    critical_care_capacity: Schedule | None = None,
    horizon: int = defaults.HORIZON_DAYS,
    stay: float | None = None,
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> Plan:
    """Forecast beds and the risk of running out, for one location or for all.

    Each capacity is a number, or a mapping from a date to the number from then on, where the key
    None means "until the first date". It overrides the column of the same name.
    """
    options = ForecastOptions(horizon, stay, seed)
    given = {"capacity": capacity, "other_beds": other_beds, "critical_care_capacity": critical_care_capacity}
    schedules = {name: given_schedule(name, value) for name, value in given.items() if value is not None}
    return Plan(make_plans(*select(counts, reading, location, as_of), schedules, options))


def demo(*, seed: int = defaults.SEED) -> Plan:
    """A plan for a simulated hospital. Saving it also writes the counts, as demo-counts.csv."""
    counts = simulated_counts()
    plans = plan(counts, seed=seed)._plans
    named = replace(plans, counts=replace(plans.counts, name=DEMO_FILE))
    return Plan(named, DEMO_BANNER, {DEMO_FILE: csv_bytes(counts)})
