"""Forecasts and backtests."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from wardcast.api.counts import select
from wardcast.core import defaults
from wardcast.core.errors import InputError, listed, log, quoted, suggestion
from wardcast.core.measures import FORECAST_MEASURES, label
from wardcast.core.progress import tracked
from wardcast.core.workers import spread
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.counts.table import Counts
from wardcast.counts.text.dates import DateLike, given_date
from wardcast.forecasting.evaluation.backtest import past_dates
from wardcast.forecasting.evaluation.reliability import reliability, stated_chances
from wardcast.forecasting.evaluation.saved import read_forecasts
from wardcast.forecasting.evaluation.scoring import score, summarise
from wardcast.forecasting.forecaster import RUNS, Forecast, Forecaster, ForecastOptions
from wardcast.forecasting.hubverse import hub_rows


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
    return pd.concat([each.table() for each in _forecasts(forecaster, locations)], ignore_index=True)


def _forecasts(forecaster: Forecaster, locations: list[str]) -> Iterator[Forecast]:
    for name in tracked(forecaster.usable(locations), "Forecasting"):
        made = forecaster.forecast(name)
        for note in made.notes:
            if note.is_warning:
                log.warning("%s: %s", quoted(name), note.text)
        yield made


def hubverse(
    counts: Source,
    *,
    location: str | None = None,
    as_of: DateLike | None = None,
    hub_target: str = defaults.HUB_TARGET,
    samples: int = 100,
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> pd.DataFrame:
    """Four weeks of admissions as a Hubverse table: quantiles, and `samples` whole paths."""
    if samples not in range(RUNS + 1):
        raise InputError(f"--samples must be from 0 to {RUNS:,}, not {samples}.")
    table, locations, day = select(counts, reading, location, as_of)
    forecaster = Forecaster(table, day, ForecastOptions(seed=seed, measures=("admissions",)))
    for name, history in list(forecaster.histories.items()):
        if "admissions" not in history.cleaned:
            forecaster.refuse(
                name,
                f"{table.name} has no usable admissions for {quoted(name)}, and a hub forecast needs them.",
            )
    return pd.concat(
        [hub_rows(each, hub_target, samples) for each in _forecasts(forecaster, locations)], ignore_index=True
    )


@dataclass(frozen=True)
class Backtest:
    """`forecasts` holds every past forecast, in the columns that `forecast` returns.

    `reliability` sets stated chances that beds pass 1.1, 1.25 and 1.5 times the census beside how
    often they did.
    """

    forecasts: pd.DataFrame
    reliability: pd.DataFrame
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
    scheduler: str | None = None,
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
        # Whatever stops today's forecast is the best account of why no earlier one can be made.
        if horizon < 7:
            Forecaster(table, last, options).usable(locations)
        days = past_dates(table, last)
    else:
        days = sorted({given_date(day, "--dates") for day in ([dates] if isinstance(dates, str) else dates)})
        for day in days:
            table.check_covers(day, "--dates")
    replays = spread(
        partial(_replay, table, locations, options, dates is not None), days, "Backtesting", scheduler
    )
    parts = [each for tables, _ in replays for each in tables]
    chances = [each for _, stated in replays for each in stated]
    if not parts:
        raise InputError(
            f"{table.name} has too little history to forecast from an earlier date. Add earlier rows."
        )
    forecasts = pd.concat(parts, ignore_index=True)
    if forecasts.empty:
        raise InputError(
            f"{table.name} has no usable counts of {label(str(target))}. Choose another --target."
        )
    return Backtest(forecasts, reliability(chances, table), score(forecasts, table))


def _replay(
    counts: Counts, locations: list[str], options: ForecastOptions, required: bool, day: pd.Timestamp
) -> tuple[list[pd.DataFrame], list[Any]]:
    """One day's forecasts and breach chances. A day too early for any is skipped, unless `required`."""
    forecaster, tables, chances = Forecaster(counts, day, options), [], []
    if required or forecaster.histories.keys() & set(locations):
        for made in map(forecaster.forecast, forecaster.usable(locations)):
            tables.append(made.table())
            chances += stated_chances(made)
    return tables, chances


def score_forecasts(forecasts: Source, counts: Source, *, reading: ReadOptions | None = None) -> Backtest:
    """Score a saved forecast against what then happened. Quantiles alone say nothing of breaches."""
    saved, (table, _, _) = read_forecasts(forecasts), select(counts, reading, None, None)
    table.sound_table()
    if unknown := sorted(set(saved["location"]) - set(table.locations)):
        log.warning("Not scored, as %s has no such location: %s.", table.name, listed(unknown))
    return Backtest(saved.reset_index(drop=True), reliability([], table), score(saved, table))
