"""The `wardcast` command."""

import io
import sys

import click

from wardcast.cli import console, epidemics, flows, forecasting, planning, serving
from wardcast.core.errors import InputError


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> None:
        for stream in (sys.stdout, sys.stderr):
            # A console's code page may lack a letter of a name; that must not end a finished run.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        try:
            with console.messages():
                super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from error


@click.group(
    cls=_Commands,
    commands=[
        planning.demo,
        forecasting.read,
        forecasting.forecast,
        forecasting.backtest,
        forecasting.score,
        forecasting.hubverse,
        planning.plan,
        epidemics.fit,
        epidemics.simulate,
        epidemics.trigger,
        flows.flow,
        flows.stays,
        flows.template,
        serving.serve,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="wardcast")
def main() -> None:
    """Plan hospital capacity in an epidemic surge. Start with `wardcast serve` or `wardcast demo`."""
