"""The commands that fit and run epidemic models."""

from pathlib import Path
from typing import Any

import click

import wardcast
from wardcast.cli import console, options, settings_file
from wardcast.core import defaults, typed


def scenario_options(command: options.Command) -> options.Command:
    for option in reversed(
        [
            click.option(
                "--r0",
                callback=options.read_as(typed.numbers),
                metavar="X",
                help="R0, or a sweep such as 1.3:2.0:0.1. Starts a fresh SEIR-D epidemic.",
            ),
            click.option(
                "--start-at",
                callback=options.read_as(typed.numbers),
                metavar="BEDS",
                help="Start the intervention above this. May be a sweep.",
            ),
            click.option(
                "--effect",
                callback=options.read_as(typed.span),
                metavar="LOW:HIGH",
                help="The share of transmission that the intervention cuts.",
            ),
            click.option("--watch", metavar="OUTPUT", help="What the thresholds apply to. [default: beds]"),
            click.option(
                "--set",
                "overrides",
                multiple=True,
                callback=options.read_as(typed.changes),
                metavar="NAME=VALUE",
                help="Change or sweep any number or date. Repeatable.",
            ),
            click.option("--central", is_flag=True, help="Ignore ranges and a fit's uncertainty."),
            click.option("--out", type=options.PATH, metavar="DIR", help="Where to write a page and tables."),
            options.seed,
            options.scheduler,
            options.as_json,
        ]
    ):
        command = option(command)
    return command


def _finish(
    result: "wardcast.Fit | wardcast.Simulation | wardcast.Trigger", out: Path | None, as_json: bool
) -> None:
    if out:
        with console.progress_bar():
            result.save(out)
    console.print_result(result, result.summary, as_json, out)


@click.command()
@options.counts
@click.option(
    "--out", required=True, type=options.PATH, metavar="DIR", help="Where to write the scenario and the page."
)
@click.option("--location", metavar="NAME", help="Needed if the file has several.")
@click.option("--population", type=int, metavar="N", help="The people that these hospitals serve.")
@click.option("--from", "start", metavar="DATE", help="The first day fitted. [default: the first]")
@click.option("--to", "end", metavar="DATE", help="The last day fitted. [default: the last]")
@click.option(
    "--change-on",
    multiple=True,
    metavar="DATE",
    help="A day when transmission changed. Repeatable.",
)
@click.option("--scenario", metavar="SCENARIO", help="Fit this in place of SEIR-D.")
@click.option("--free", multiple=True, metavar="NAME", help="A number of that scenario to fit. Repeatable.")
@options.seed
@options.as_json
@options.reading
def fit(counts: Path, out: Path, as_json: bool, **settings: Any) -> None:
    """Fit an epidemic model to counts, and save it as a scenario."""
    with console.progress_bar():
        result = wardcast.fit(counts, **settings)
    _finish(result, out, as_json)


@click.command()
@click.argument("scenarios", nargs=-1, required=True, metavar="SCENARIO...")
@scenario_options
@click.option(
    "--lift-at",
    callback=options.read_as(typed.numbers),
    metavar="BEDS",
    help="Lift the intervention below this. May be a sweep.",
)
@click.option("--once", is_flag=True, help="Do not start it again after it lifts.")
@click.option("--engine", default="ode", show_default=True, metavar="ode|branching|agents")
@click.option(
    "--runs", type=int, metavar="N", help=f"[default: {defaults.RUNS}; for the ODE, its central run]"
)
@click.option(
    "--dt",
    type=float,
    metavar="X",
    help=f"The step in days. [default: {defaults.STEP_DAYS}; the ODE chooses its own]",
)
@click.option("--days", type=int, metavar="N", help="[default: as the scenario says, or until it dies out]")
@click.option("--counts", type=options.PATH, metavar="FILE", help="Counts to compare the run with.")
@click.option("--location", metavar="NAME", help="Whose counts, if the file has several.")
@click.option(
    "--save-as", type=options.PATH, metavar="FILE", help="Save the scenario, with these settings, as TOML."
)
@settings_file.option
@options.reading
def simulate(
    scenarios: tuple[str, ...], out: Path | None, save_as: Path | None, as_json: bool, **settings: Any
) -> None:
    """Run or compare scenarios: england, south-east, north-west, or files."""
    with console.progress_bar():
        result = wardcast.simulate(scenarios, **settings)
    if save_as:
        result.save_scenario(save_as)
    _finish(result, out, as_json)


@click.command()
@click.argument("scenario")
@click.option(
    "--capacity",
    required=True,
    callback=options.read_as(typed.numbers),
    metavar="N",
    help="The beds available for this disease.",
)
@click.option(
    "--risk", type=float, metavar="P", help="Find the highest threshold with at most this chance of a breach."
)
@scenario_options
@click.option("--engine", default="branching", show_default=True, metavar="branching|agents|ode")
@click.option("--runs", type=int, default=defaults.ADVICE_RUNS, show_default=True, metavar="N")
@click.option(
    "--dt",
    type=float,
    default=defaults.ADVICE_STEP_DAYS,
    show_default=True,
    metavar="X",
    help="The step in days.",
)
def trigger(scenario: str, out: Path | None, as_json: bool, **settings: Any) -> None:
    """Find the occupancy at which to intervene, to stay inside capacity."""
    with console.progress_bar():
        result = wardcast.trigger(scenario, **settings)
    _finish(result, out, as_json)
