"""Replaying the forecast on past days, each time with only what was known then."""

from dataclasses import dataclass

import pandas as pd

from wardcast.core.progress import tracked
from wardcast.counts.table import Counts
from wardcast.forecasting.forecaster import Forecaster, ForecastOptions
from wardcast.forecasting.scoring import score, summarise

PAST_FORECASTS = 12
ROWS_SCORED_AT_ONCE = 200_000


def past_dates(counts: Counts, before: pd.Timestamp) -> list[pd.Timestamp]:
    """The same weekday in each of the weeks before, as far back as there are counts."""
    rows = counts.counted_rows()
    first = rows["as_of" if "as_of" in rows else "date"].min()
    dates = (before - pd.Timedelta(weeks=weeks) for weeks in range(PAST_FORECASTS, 0, -1))
    return [each for each in dates if each >= first]


def forecast_table(forecaster: Forecaster, locations: list[str]) -> pd.DataFrame:
    return pd.concat([forecaster.forecast(name).table() for name in locations], ignore_index=True)


@dataclass(frozen=True)
class TrackRecord:
    """One location's past forecasts: scores by target and week ahead, and the medians themselves."""

    by_week: pd.DataFrame
    medians: pd.DataFrame


def track_records(
    counts: Counts, as_of: pd.Timestamp, locations: list[str], options: ForecastOptions
) -> dict[str, TrackRecord]:
    """How the method did in the weeks before `as_of`, judged only by what is known on that day."""
    known, scores, unscored = counts.known_on(as_of), [], []
    for day in tracked(past_dates(known, as_of), "Checking past forecasts"):
        forecaster = Forecaster(known, day, options)
        if usable := [name for name in locations if name in forecaster.histories]:
            unscored.append(forecast_table(forecaster, usable))
        # Scoring has a cost for each call, but many locations' forecasts cannot all be kept.
        if sum(map(len, unscored)) > ROWS_SCORED_AT_ONCE:
            scores.append(score(pd.concat(unscored), known))
            unscored.clear()
    scores += [score(pd.concat(unscored), known)] if unscored else []
    if not scores:
        return {}
    return {
        str(name): TrackRecord(summarise(own, ["target", "week"]), own[["target", "as_of", "date", "median"]])
        for name, own in pd.concat(scores).groupby("location")
    }
