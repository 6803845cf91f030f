"""The commands for patient flow."""

from pathlib import Path
from typing import Any

import click

import wardcast
from wardcast.cli import console, options
from wardcast.core.errors import log

hospital = click.option("--hospital", type=options.PATH, metavar="FILE", help="The hospital file.")
pathway = click.option(
    "--pathway", type=options.PATH, metavar="FILE", help="Pathway tables. [default: the standard ones]"
)


@click.command()
@click.option(
    "--arrivals",
    required=True,
    type=options.PATH,
    metavar="FILE",
    help="Daily admissions, with beds if you have them.",
)
@click.option(
    "--out", required=True, type=options.PATH, metavar="DIR", help="Where to write the page and tables."
)
@hospital
@pathway
@click.option("--location", metavar="NAME", help="Needed if the file has several.")
@click.option("--as-of", metavar="DATE", help="Calibrate up to this day, and start from its census.")
@click.option(
    "--curve",
    type=float,
    metavar="SHARE",
    help="Take the counts as local cases: this share of a fitted curve arrives.",
)
@click.option(
    "--calibrate/--no-calibrate",
    default=True,
    help="Fit stays to the file's beds, if it has any. [default: on]",
)
@click.option("--uncertainty", is_flag=True, help="Draw each uncertain input anew for each run.")
@click.option("--sensitivity", is_flag=True, help="Also vary each uncertain input alone.")
@click.option("--events", is_flag=True, help="Also write one run's events, patient by patient.")
@click.option("--runs", type=int, metavar="N", help="[default: until the peak is stable]")
@click.option("--days", type=int, metavar="N", help="[default: the days of the arrivals]")
@options.seed
@options.as_json
@options.reading
def flow(arrivals: Path, out: Path, events: bool, as_json: bool, **settings: Any) -> None:
    """Follow patients through wards, critical care and discharge."""
    with console.progress_bar():
        result = wardcast.flow(arrivals, **settings)
        result.save(out, events=events)
    console.print_result(result, result.summary, as_json, out)


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--as-of",
    metavar="DATE",
    help="When those with no discharge date were still in. [default: the last date]",
)
@options.as_json
@options.reading_patients
def stays(file: Path, as_json: bool, **settings: Any) -> None:
    """Fit lengths of stay to a list of patients, and compare the families."""
    table = wardcast.fit_stays(file, **settings)
    text = table.to_string(index=False, float_format="{:.1f}".format, na_rep="-")
    console.print_result(f"{text}\n\nStays are in days. The lowest AIC fits best.", table, as_json)


@click.command()
@click.argument("kind", type=click.Choice(["hospital", "pathway"]))
@click.argument("file", type=options.PATH)
@hospital
@pathway
def template(kind: str, file: Path, **settings: Any) -> None:
    """Write a hospital file, or a pathway as .xlsx or .toml, to start from."""
    wardcast.write_template(kind, file, **settings)
    log.info("Wrote %s.", file)
