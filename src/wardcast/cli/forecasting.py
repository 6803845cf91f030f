"""The commands that read counts and forecast from them."""

import re
from pathlib import Path

import wardcast
from wardcast.api.signatures import call
from wardcast.cli import console
from wardcast.cli.options import JSON, OUT, command
from wardcast.core.declaring import like, setting
from wardcast.core.errors import InputError, log, quoted
from wardcast.core.kinds import Choice, FilePath, Text
from wardcast.settings.forecasting import (
    BacktestSettings,
    ForecastSettings,
    HubSettings,
    ReadSettings,
    ScoreSettings,
)

GROUPING = setting(
    Choice(["week", "days_ahead", "location", "as_of"]), "How to group the scores.", default="week"
)
SCORES_TITLE = "A relative WIS below 1 beats a no-change forecast. A bias above 0 is too high."
RELIABILITY_TITLE = "Chances that beds pass 1.1, 1.25 and 1.5 times the census, stated and seen."
ADVICE_TITLE = "Had the advice been followed. An alarm is not false if real measures averted the breach."
NOTHING_TO_SCORE = "Nothing can be scored yet: there are no counts for the dates forecast."


@command(
    ReadSettings,
    save_reading=setting(FilePath(), "Save the reading options, for next time.", default=None),
    as_json=JSON,
)
def read(settings: ReadSettings, save_reading: Path | None, as_json: bool) -> None:
    """Print FILE, or - for standard input, as a tidy table, and say how each column was understood."""
    table = call(wardcast.read_counts, settings)
    if save_reading and settings.reading:
        settings.reading.save(save_reading)
    if as_json:
        console.print_by_location(table, ["location"], "rows")
    else:
        console.print_csv(table)


@command(ForecastSettings, as_json=JSON)
def forecast(settings: ForecastSettings, as_json: bool) -> None:
    """Print forecast quantiles of admissions and beds, as CSV."""
    with console.progress_bar():
        table = call(wardcast.forecast, settings)
    if as_json:
        console.print_by_location(table, ["location", "as_of"], "forecast")
    else:
        console.print_csv(table)


@command(
    BacktestSettings, out=setting(FilePath(), "Where to write the forecasts."), by=GROUPING, as_json=JSON
)
def backtest(settings: BacktestSettings, out: Path, by: str, as_json: bool) -> None:
    """Forecast from past days, and score against what then happened."""
    from wardcast.core.outputs import check_targets, csv_bytes, write_files

    inputs = [Path(str(each)) for each in (settings.counts, settings.actions) if each is not None]
    check_targets([out], inputs)
    with console.progress_bar():
        result = call(wardcast.backtest, settings)
        write_files({out: csv_bytes(result.forecasts)}, inputs)
    _print_scores(result, by, as_json)


@command(ScoreSettings, by=GROUPING, as_json=JSON)
def score(settings: ScoreSettings, by: str, as_json: bool) -> None:
    """Score a saved forecast against what then happened."""
    _print_scores(call(wardcast.score_forecasts, settings), by, as_json)


def _print_scores(result: "wardcast.Backtest", by: str, as_json: bool) -> None:
    if as_json:
        # Without repeats, since `by` may be the location.
        groups = dict.fromkeys(["location", "target", by])
        console.print_by_location(result.scores(groups), ["location"], "scores", {"advice": result.advice})
        return
    tables = {SCORES_TITLE: result.scores(["target", by]), RELIABILITY_TITLE: result.reliability}
    texts = []
    for title, table in tables.items():
        if len(table):
            rows = table.to_string(index=False, float_format="{:.2f}".format, na_rep="-")
            texts.append(f"{title}\n{rows}")
    if len(result.advice):
        by_target = result.advice.drop(columns="location").set_index("target").rename_axis(None).T
        rows = by_target.to_string(float_format="{:,.0f}".format, na_rep="-")
        texts.append(f"{ADVICE_TITLE}\n{rows}")
    console.print_text("\n\n".join(texts) or NOTHING_TO_SCORE)


@command(
    HubSettings,
    model=setting(Text("TEAM-MODEL"), "Your names at the hub."),
    out=like(OUT, help="Where to write the file."),
)
def hubverse(settings: HubSettings, model: str, out: Path) -> None:
    """Write four weeks of admissions as a Hubverse submission."""
    from wardcast.core.outputs import csv_bytes, write_files

    if not re.fullmatch(r"\w+-\w+", model, re.ASCII):
        raise InputError(
            f"--model: write {quoted(model)} as TEAM-MODEL, in letters, digits and _.", setting="model"
        )
    with console.progress_bar():
        table = call(wardcast.hubverse, settings)
    path = out / f"{table['reference_date'][0]:%Y-%m-%d}-{model}.csv"
    write_files({path: csv_bytes(table, is_for_programs=True)}, [Path(str(settings.counts))])
    log.info("Wrote %s.", path)
