"""The commands that read counts and forecast from them."""

from pathlib import Path
from typing import Any

import click

import wardcast
from wardcast.cli import console, options


@click.command()
@click.argument("file", type=options.PATH)
@options.as_json
@options.reading
def read(file: Path, as_json: bool, reading: "wardcast.ReadOptions") -> None:
    """Print FILE as a tidy table, and say how each column was understood."""
    table = wardcast.read_counts(file, reading=reading)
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
@options.location
@options.horizon
@options.seed
@options.as_json
@options.reading
def backtest(counts: Path, out: Path, dates: str | None, as_json: bool, **settings: Any) -> None:
    """Forecast from past days, and score against what then happened."""
    from wardcast.core.outputs import check_targets, csv_bytes, write_files

    check_targets([out], [counts])
    with console.progress_bar():
        result = wardcast.backtest(counts, dates=None if dates is None else dates.split(","), **settings)
        write_files({out: csv_bytes(result.forecasts)}, [counts])
    if as_json:
        console.print_by_location(result.scores(["location", "target", "week"]), ["location"], "scores")
    elif (scores := result.scores()).empty:
        console.print_text(
            "Nothing can be scored yet: the file has no counts for the dates that were forecast."
        )
    else:
        console.print_text(scores.to_string(index=False, float_format="{:.2f}".format, na_rep="-"))
        console.print_text("\nA relative WIS below 1 beats a no-change forecast. A bias above 0 is too high.")
