"""The commands that read counts and forecast from them."""

import re
from pathlib import Path
from typing import Any

import click

import wardcast
from wardcast.cli import console, options
from wardcast.core import defaults
from wardcast.core.errors import InputError, log, quoted

grouping = click.option(
    "--by",
    type=click.Choice(["week", "days_ahead", "location", "as_of"]),
    default="week",
    show_default=True,
    help="How to group the scores.",
)


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--save-reading", type=options.PATH, metavar="FILE", help="Save the reading options, for next time."
)
@options.as_json
@options.reading
def read(file: Path, save_reading: Path | None, as_json: bool, reading: "wardcast.ReadOptions") -> None:
    """Print FILE, or - for standard input, as a tidy table, and say how each column was understood."""
    table = wardcast.read_counts(file, reading=reading)
    if save_reading:
        reading.save(save_reading)
    if as_json:
        console.print_by_location(table, ["location"], "rows")
    else:
        console.print_csv(table)


@click.command()
@options.counts
@options.location
@options.as_of
@options.horizon
@options.stay
@options.seed
@options.as_json
@options.reading
def forecast(counts: Path, as_json: bool, **settings: Any) -> None:
    """Print forecast quantiles of admissions and beds, as CSV."""
    with console.progress_bar():
        table = wardcast.forecast(counts, **settings)
    if as_json:
        console.print_by_location(table, ["location", "as_of"], "forecast")
    else:
        console.print_csv(table)


@click.command()
@options.counts
@click.option("--out", required=True, type=options.PATH, metavar="FILE", help="Where to write the forecasts.")
@click.option("--dates", metavar="D1,D2,...", help="The days to forecast from. [default: the last 12 weeks]")
@click.option("--target", metavar="NAME", help="admissions, beds or critical_care_beds. [default: all]")
@grouping
@options.location
@options.horizon
@options.seed
@options.scheduler
@options.as_json
@options.reading
def backtest(counts: Path, out: Path, dates: str | None, by: str, as_json: bool, **settings: Any) -> None:
    """Forecast from past days, and score against what then happened."""
    from wardcast.core.outputs import check_targets, csv_bytes, write_files

    check_targets([out], [counts])
    with console.progress_bar():
        result = wardcast.backtest(counts, dates=None if dates is None else dates.split(","), **settings)
        write_files({out: csv_bytes(result.forecasts)}, [counts])
    _print_scores(result, by, as_json)


@click.command()
@click.argument("forecasts", type=options.PATH)
@options.counts
@grouping
@options.as_json
@options.reading
def score(forecasts: Path, counts: Path, by: str, as_json: bool, reading: "wardcast.ReadOptions") -> None:
    """Score a saved forecast against what then happened."""
    _print_scores(wardcast.score_forecasts(forecasts, counts, reading=reading), by, as_json)


def _print_scores(result: "wardcast.Backtest", by: str, as_json: bool) -> None:
    if as_json:
        console.print_by_location(
            result.scores(dict.fromkeys(["location", "target", by])), ["location"], "scores"
        )
        return
    tables = {
        "A relative WIS below 1 beats a no-change forecast. A bias above 0 is too high.": result.scores(
            ["target", by]
        ),
        "Chances that beds pass 1.1, 1.25 and 1.5 times the census, stated and seen.": result.reliability,
    }
    texts = [
        f"{title}\n{table.to_string(index=False, float_format='{:.2f}'.format, na_rep='-')}"
        for title, table in tables.items()
        if len(table)
    ]
    console.print_text(
        "\n\n".join(texts) or "Nothing can be scored yet: there are no counts for the dates forecast."
    )


@click.command()
@options.counts
@click.option("--model", required=True, metavar="TEAM-MODEL", help="Your names at the hub.")
@click.option("--out", required=True, type=options.PATH, metavar="DIR", help="Where to write the file.")
@click.option(
    "--hub-target",
    metavar="NAME",
    default=defaults.HUB_TARGET,
    show_default=True,
    help="The hub's name for weekly admissions.",
)
@click.option(
    "--samples", type=int, default=100, show_default=True, metavar="N", help="Whole paths to include."
)
@options.location
@options.as_of
@options.seed
@options.reading
def hubverse(counts: Path, model: str, out: Path, **settings: Any) -> None:
    """Write four weeks of admissions as a Hubverse submission."""
    from wardcast.core.outputs import csv_bytes, write_files

    if not re.fullmatch(r"\w+-\w+", model, re.ASCII):
        raise InputError(f"--model: write {quoted(model)} as TEAM-MODEL, in letters, digits and _.")
    with console.progress_bar():
        table = wardcast.hubverse(counts, **settings)
    path = out / f"{table['reference_date'][0]:%Y-%m-%d}-{model}.csv"
    write_files({path: csv_bytes(table)}, [counts])
    log.info("Wrote %s.", path)
