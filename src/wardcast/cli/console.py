"""What commands print: results on standard output, progress and warnings on standard error."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wardcast.core import progress
from wardcast.core.errors import log
from wardcast.core.messages import held_messages

if TYPE_CHECKING:
    import pandas as pd


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Rows as JSON would have them: ISO dates, and null for what is unknown."""
    dates = {
        str(name): column.dt.strftime("%Y-%m-%d") for name, column in table.select_dtypes("datetime").items()
    }
    rows: list[dict[str, Any]] = json.loads(table.assign(**dates).to_json(orient="records"))
    return rows


def print_json(rows: list[dict[str, Any]]) -> None:
    """The list of records that `--json` promises."""
    click.echo(json.dumps(rows, indent=2, allow_nan=False))


def print_result(
    result: object,
    summary: "pd.DataFrame",
    as_json: bool,
    saved_in: Path | None = None,
    nested: "dict[str, pd.DataFrame] | None" = None,
) -> None:
    """The result in words, or its summary as JSON. `saved_in` is the folder of its page, if it has one.

    Each of the `nested` tables goes into every record, as a list under its key.
    """
    if saved_in:
        log.info("Open %s in a browser.", saved_in / "report.html")
    if as_json:
        lists = {key: records(table) for key, table in (nested or {}).items()}
        print_json([record | lists for record in records(summary)])
    else:
        print_text(str(result))


def print_by_location(
    table: "pd.DataFrame", shared: list[str], key: str, nested: "dict[str, pd.DataFrame] | None" = None
) -> None:
    """One record for each location, holding its rows under `key`, and any `nested` table that has rows."""
    locations = []
    for _, rows in table.groupby("location"):
        (record,) = records(rows[shared].head(1))
        record[key] = records(rows.drop(columns=shared))
        record |= {name: records(each) for name, each in (nested or {}).items() if len(each)}
        locations.append(record)
    print_json(locations)


def print_csv(table: "pd.DataFrame") -> None:
    """As bytes, so that it is UTF-8 whatever the console's code page."""
    from wardcast.core.outputs import csv_bytes

    click.echo(csv_bytes(table, is_for_programs=True), nl=False)


def print_text(text: str) -> None:
    """Without control characters, which a name in a file could use to garble the terminal."""
    click.echo("".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text))


@contextmanager
def messages() -> Iterator[None]:
    """Hold warnings until the work succeeds, so that a refusal is one message and nothing else."""
    usual_level = log.level
    log.setLevel(logging.INFO)
    ending = None
    try:
        with held_messages() as held:
            yield
    except click.exceptions.Exit as exit_with_status:
        # The work is done, and its status is one of its results.
        ending = exit_with_status
    finally:
        log.setLevel(usual_level)
    for level, text in held:
        prefix = "Warning: " if level >= logging.WARNING else ""
        click.echo(prefix + text, err=True)
    if ending:
        raise ending


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of the work inside, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working", total=None)

        def show(title: str, done: int, total: int) -> None:
            bar.update(task, description=title, completed=done, total=total)

        token = progress.listener.set(show)
        try:
            yield
        finally:
            progress.listener.reset(token)
