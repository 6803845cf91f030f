"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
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


def reading(command: Command) -> Command:
    """Adds the options for reading counts, and passes them on as one `reading`."""

    @click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADER",
        help="Say what a column is, such as beds=Ward+ICU. Repeatable.",
    )
    @click.option("--measure", metavar="NAME", help="What is counted, where only places and dates are named.")
    @click.option("--where", multiple=True, metavar="HEADER=VALUE", help="Keep only such rows. Repeatable.")
    @click.option(
        "--sum-over",
        multiple=True,
        metavar="HEADER",
        help="Add the rows that this column splits. Repeatable.",
    )
    @click.option(
        "--running-total",
        "running_totals",
        multiple=True,
        metavar="NAME",
        help="A cumulative measure, or none. Repeatable.",
    )
    @click.option("--sheet", metavar="NAME", help="The workbook's sheet.")
    @click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250.")
    @click.option("--date-order", metavar="dmy|mdy", help="How to read dates such as 01/02/2021.")
    @click.option("--decimal", metavar=".|,", help="The decimal mark.")
    @click.option(
        "--reading",
        "saved",
        type=PATH,
        metavar="FILE",
        help="Reading options saved by `read --save-reading`.",
    )
    @wraps(command)
    def with_reading(
        column: tuple[str, ...], where: tuple[str, ...], saved: Path | None, **values: Any
    ) -> None:
        usual = ReadOptions.load(saved) if saved else ReadOptions()
        given = {
            name: values.pop(name)
            for name in (
                "measure",
                "sum_over",
                "running_totals",
                "sheet",
                "encoding",
                "date_order",
                "decimal",
            )
        }
        given["columns"] = {**usual.columns, **typed.pairs(column, "--column", "NAME=HEADER")}
        given["where"] = {**usual.where, **typed.pairs(where, "--where", "HEADER=VALUE")}
        command(reading=replace(usual, **{name: value for name, value in given.items() if value}), **values)

    return with_reading
