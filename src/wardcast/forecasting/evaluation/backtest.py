"""Replaying the forecast on past days, each time with only what was known then."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from wardcast.core.progress import tracked
from wardcast.core.workers import spread
from wardcast.counts.table import Counts
from wardcast.forecasting.evaluation.scoring import score, summarise
from wardcast.forecasting.forecaster import Forecaster, ForecastOptions

PAST_FORECASTS = 12
# A track record averages hundreds of quantiles, so each needs fewer paths behind it than a plan's own.
PAST_RUNS = 500
FORECASTS_IN_A_TASK = 24
CHECKING = "Checking past forecasts"


def past_dates(counts: Counts, before: pd.Timestamp) -> list[pd.Timestamp]:
    """The same weekday in each of the weeks before, as far back as there are counts."""
    rows = counts.counted_rows()
    first = rows["as_of" if "as_of" in rows else "date"].min()
    dates = (before - pd.Timedelta(weeks=weeks) for weeks in range(PAST_FORECASTS, 0, -1))
    return [each for each in dates if each >= first]


@dataclass(frozen=True)
class TrackRecord:
    """One location's past forecasts: scores by target and week ahead, and the medians themselves."""

    by_week: pd.DataFrame
    medians: pd.DataFrame


def track_records(
    counts: Counts, as_of: pd.Timestamp, locations: list[str], options: ForecastOptions, scheduler: str | None
) -> dict[str, TrackRecord]:
    """How the method did in the weeks before `as_of`, judged only by what is known on that day."""
    known = counts.known_on(as_of)
    # Scoring has a cost for each call, so a small file's days share a task.
    days, size = past_dates(known, as_of), -(-FORECASTS_IN_A_TASK // len(known.locations))
    tasks = [days[first : first + size] for first in range(0, len(days), size)]
    found = spread(
        partial(_scores, known, locations, replace(options, runs=PAST_RUNS)), tasks, CHECKING, scheduler
    )
    if not (scores := [each for each in found if each is not None]):
        return {}
    return {
        str(name): TrackRecord(summarise(own, ["target", "week"]), own[["target", "as_of", "date", "median"]])
        for name, own in pd.concat(scores).groupby("location")
    }


def _scores(
    counts: Counts, locations: list[str], options: ForecastOptions, days: list[pd.Timestamp]
) -> pd.DataFrame | None:
    tables = []
    for day in tracked(days, CHECKING) if len(days) > 1 else days:
        forecaster = Forecaster(counts, day, options)
        tables += [forecaster.forecast(name).table() for name in locations if name in forecaster.histories]
    return score(pd.concat(tables, ignore_index=True), counts) if tables else None
