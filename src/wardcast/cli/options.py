"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from wardcast.core import defaults, typed
from wardcast.counts.options import ReadOptions

Command = Callable[..., None]
PATH = click.Path(path_type=Path, readable=False)

counts = click.argument("counts", type=PATH)
location = click.option("--location", metavar="NAME", help="One location. [default: all]")
as_of = click.option(
    "--as-of", metavar="DATE", help="Use only what was known on this day, as YYYY-MM-DD. [default: the last]"
)
horizon = click.option(
    "--horizon",
    type=int,
    default=defaults.HORIZON_DAYS,
    show_default=True,
    metavar="DAYS",
    help="How far ahead to look.",
)
stay = click.option(
    "--stay", type=float, metavar="DAYS", help="The mean stay, to get beds where only admissions are counted."
)
seed = click.option(
    "--seed", type=int, default=defaults.SEED, show_default=True, metavar="N", help="Fixes all randomness."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print a list of records, and nothing else.")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. [default: this machine's cores]"
)


def read_as(parse: Callable[[Any, str], Any]) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """A callback that reads an option's text, if it was given."""
    return lambda _context, option, text: None if text in (None, ()) else parse(text, option.opts[0])


def schedule(option: str, meaning: str) -> Callable[[Command], Command]:
    """A number of beds that may change by date."""
    return click.option(
        option, multiple=True, callback=read_as(typed.schedule), metavar="[DATE=]N", help=meaning
    )


def _repeatable(*names: str, metavar: str, meaning: str) -> Callable[[Command], Command]:
    return click.option(*names, multiple=True, metavar=metavar, help=f"{meaning} Repeatable.")


# By the field of ReadOptions that each one sets.
FILE_OPTIONS = {
    "where": _repeatable("--where", metavar="HEADER=VALUE", meaning="Keep only such rows."),
    "sheet": click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    "encoding": click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    "date_order": click.option(
        "--date-order", metavar="dmy|mdy", help="How to read dates such as 01/02/2021."
    ),
    "decimal": click.option("--decimal", metavar=".|,", help="The decimal mark."),
}
COUNT_OPTIONS = {
    "columns": _repeatable(
        "--column", "columns", metavar="NAME=HEADER", meaning="Say what a column is, such as beds=Ward+ICU."
    ),
    "measure": click.option(
        "--measure", metavar="NAME", help="What is counted, where only places and dates are named."
    ),
    "sum_over": _repeatable("--sum-over", metavar="HEADER", meaning="Add the rows that this column splits."),
    "running_totals": _repeatable(
        "--running-total", "running_totals", metavar="NAME", meaning="A cumulative measure, or none."
    ),
}
_saved_reading = click.option(
    "--reading", type=PATH, metavar="FILE", help="Options saved by `read --save-reading`."
)


def _with_reading(offered: dict[str, Callable[[Command], Command]], command: Command) -> Command:
    """Adds these options, and passes them on as one `reading`."""

    @wraps(command)
    def with_reading(reading: Path | None, **values: Any) -> None:
        usual = ReadOptions.load(reading) if reading else ReadOptions()
        given = {name: values.pop(name) for name in offered}
        given["columns"] = {
            **usual.columns,
            **typed.pairs(given.get("columns", ()), "--column", "NAME=HEADER"),
        }
        given["where"] = {**usual.where, **typed.pairs(given["where"], "--where", "HEADER=VALUE")}
        command(reading=replace(usual, **{name: value for name, value in given.items() if value}), **values)

    for option in reversed([*offered.values(), _saved_reading]):
        option(with_reading)
    return with_reading


reading = partial(_with_reading, COUNT_OPTIONS | FILE_OPTIONS)
reading_patients = partial(_with_reading, FILE_OPTIONS)
