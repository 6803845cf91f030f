"""Forecasts and backtests."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from wardcast.api.counts import select
from wardcast.core import defaults
from wardcast.core.errors import InputError, log, quoted, suggestion
from wardcast.core.measures import FORECAST_MEASURES, label
from wardcast.core.progress import tracked
from wardcast.counts.dates import DateLike, given_date
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.forecasting.backtest import forecast_table, past_dates
from wardcast.forecasting.forecaster import Forecaster, ForecastOptions
from wardcast.forecasting.scoring import score, summarise


def forecast(
    counts: Source,
    *,
    location: str | None = None,
    as_of: DateLike | None = None,
    horizon: int = defaults.HORIZON_DAYS,
    stay: float | None = None,
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> pd.DataFrame:
    """Quantiles for each day or week ahead, as location, as_of, target, date, quantile, value.

    `stay` is the mean stay in days. It gives beds where only admissions are counted.
    """
    options = ForecastOptions(horizon, stay, seed)
    table, locations, day = select(counts, reading, location, as_of)
    forecaster = Forecaster(table, day, options)
    parts = []
    for name in tracked(forecaster.usable(locations), "Forecasting"):
        made = forecaster.forecast(name)
        parts.append(made.table())
        for note in made.notes:
            if note.is_warning:
                log.warning("%s: %s", quoted(name), note.text)
    return pd.concat(parts, ignore_index=True)


@dataclass(frozen=True)
class Backtest:
    """`forecasts` holds every past forecast, in the columns that `forecast` returns."""

    forecasts: pd.DataFrame
    _rows: pd.DataFrame

    def scores(self, by: Iterable[str] = ("target", "week")) -> pd.DataFrame:
        """Scores beside a no-change forecast, by any of location, as_of, target, week and days_ahead."""
        groups = [by] if isinstance(by, str) else list(by)
        choices = ("location", "as_of", "target", "week", "days_ahead")
        for name in groups or [""]:
            if name not in choices:
                raise InputError(f"Scores cannot be grouped by {quoted(name)}. {suggestion(name, choices)}")
        return summarise(self._rows, groups)


def backtest(
    counts: Source,
    *,
    dates: Iterable[DateLike] | None = None,
    location: str | None = None,
    target: str | None = None,
    horizon: int = defaults.HORIZON_DAYS,
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> Backtest:
    """Forecast as of each date, by default the last twelve weeks', and score against what followed."""
    if target is not None and target not in FORECAST_MEASURES:
        raise InputError(
            f"--target: {quoted(target)} cannot be forecast. {suggestion(target, FORECAST_MEASURES)}"
        )
    options = ForecastOptions(horizon, None, seed, (target,) if target else FORECAST_MEASURES)
    table, locations, last = select(counts, reading, location, None)
    if dates is None:
        days = [
            day
            for day in past_dates(table, last)
            if Forecaster(table, day, options).histories.keys() & set(locations)
        ]
    else:
        days = sorted({given_date(day, "--dates") for day in ([dates] if isinstance(dates, str) else dates)})
    if not days:
        raise InputError(
            f"{table.name} has too little history to forecast from an earlier date. Add earlier rows."
        )
    for day in days:
        table.check_covers(day)

    parts = []
    for day in tracked(days, "Backtesting"):
        forecaster = Forecaster(table, day, options)
        parts.append(forecast_table(forecaster, forecaster.usable(locations)))
        if parts[-1].empty:
            raise InputError(
                f"{table.name} has no usable counts of {label(str(target))} by {day:%Y-%m-%d}. "
                "Choose another --target."
            )
    forecasts = pd.concat(parts, ignore_index=True)
    return Backtest(forecasts, score(forecasts, table))
