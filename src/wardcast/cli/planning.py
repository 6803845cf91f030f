"""The commands that make a plan."""

from pathlib import Path
from typing import Any

import click

import wardcast
from wardcast.cli import console, options, settings_file
from wardcast.core import defaults, typed
from wardcast.core.errors import log, quoted

MOST_WARNINGS = 10


@click.command()
@options.counts
@click.option("--out", required=True, type=options.PATH, metavar="DIR", help="Where to write the report.")
@options.location
@options.as_of
@options.schedule(
    "--capacity", "Beds for this disease or, with other beds, in all. Repeat as DATE=N for a change."
)
@options.schedule("--other-beds", "Beds filled by other patients.")
@options.schedule("--critical-care-capacity", "Critical-care beds for this disease.")
@click.option(
    "--hospital",
    type=options.PATH,
    metavar="FILE",
    help="A hospital file: adds wards, surge phases, staff and discharges.",
)
@click.option("--population", type=int, metavar="N", help="The people served: adds when to act.")
@click.option(
    "--disease",
    default=defaults.DISEASE,
    show_default=True,
    metavar="NAME",
    help="covid-19, influenza, rsv, or a TOML file.",
)
@click.option(
    "--effect",
    default="{}:{}".format(*defaults.EFFECT),
    show_default=True,
    callback=options.read_as(typed.span),
    metavar="LOW:HIGH",
    help="The share of transmission that acting cuts.",
)
@click.option(
    "--delay",
    type=float,
    default=defaults.DELAY_DAYS,
    show_default=True,
    metavar="DAYS",
    help="From the decision to its effect.",
)
@click.option(
    "--risk",
    type=float,
    default=defaults.RISK,
    show_default=True,
    metavar="P",
    help="The chance of a breach that you tolerate.",
)
@click.option("--policies", is_flag=True, help="Search rules for starting and lifting, over a year.")
@click.option(
    "--costs",
    type=float,
    nargs=3,
    metavar="BED SURGE ACTION",
    help="A day of each: finds the cheapest rule within the risk.",
)
@options.horizon
@options.stay
@click.option(
    "--stay-change",
    type=float,
    default=0,
    metavar="SHARE",
    help="What if stays change from now on, such as by -0.2.",
)
@options.seed
@options.scheduler
@options.as_json
@settings_file.option
@options.reading
def plan(counts: Path, out: Path, as_json: bool, **settings: Any) -> None:
    """Forecast beds and the risk of running out, and write a report."""
    from wardcast.core.outputs import check_targets

    check_targets([out / "report.html"], [counts])
    with console.progress_bar():
        made = wardcast.plan(counts, **settings)
        made.save(out)
    _tell(made, out, as_json)


@click.command()
@click.option(
    "--out",
    default="wardcast-demo",
    show_default=True,
    type=options.PATH,
    metavar="DIR",
    help="Where to write the report.",
)
@options.seed
@options.as_json
def demo(out: Path, seed: int, as_json: bool) -> None:
    """Make a whole plan for a simulated hospital."""
    with console.progress_bar():
        made = wardcast.demo(seed=seed)
        made.save(out)
    _tell(made, out, as_json)


def _tell(made: "wardcast.Plan", out: Path, as_json: bool) -> None:
    warnings = made.notes.query("kind == 'warning'")
    for row in warnings.head(MOST_WARNINGS).itertuples():
        log.warning("%s: %s", quoted(row.location), row.text)
    if len(warnings) > MOST_WARNINGS:
        log.warning("%d more cautions are in the report.", len(warnings) - MOST_WARNINGS)
    console.print_result(made, made.summary, as_json, out)
