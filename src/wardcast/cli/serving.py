"""The command that starts the web app."""

import sys
import webbrowser
from contextlib import suppress
from threading import Thread

import click

from wardcast.core import defaults


@click.command()
@click.option(
    "--port", type=int, default=defaults.PORT, show_default=True, metavar="N", help="0 takes any free port."
)
def serve(port: int) -> None:
    """Start the web app, for this machine only."""
    from wardcast.web.server import serve_app

    serve_app(port, _announce)


def _announce(address: str) -> None:
    click.echo(f"wardcast is at {address} until you press Ctrl-C or close this window.")
    if sys.stdout.isatty():
        # A text browser returns only when it is closed. Neither the server nor its exit may wait for that.
        Thread(target=_open_browser, args=[address], daemon=True).start()


def _open_browser(address: str) -> None:
    # With no browser, the address that was printed is enough.
    with suppress(webbrowser.Error, OSError):
        webbrowser.open(address)
