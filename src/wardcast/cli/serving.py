"""The command that starts the web app."""

import sys
import webbrowser

import click

from wardcast.core import defaults


@click.command()
@click.option(
    "--port", type=int, default=defaults.PORT, show_default=True, metavar="N", help="0 takes any free port."
)
def serve(port: int) -> None:
    """Start the web app, for this machine only."""
    from wardcast.web.server import serve_app

    def announce(address: str) -> None:
        click.echo(f"wardcast is at {address} until you press Ctrl-C or close this window.")
        if sys.stdout.isatty():
            webbrowser.open(address)

    serve_app(port, announce)
