"""The commands that make a plan."""

from pathlib import Path

import wardcast
from wardcast.api.signatures import call
from wardcast.cli import console
from wardcast.cli.options import JSON, OUT, command
from wardcast.core.declaring import like
from wardcast.core.errors import log, quoted
from wardcast.settings.planning import DemoSettings, PlanSettings

MOST_WARNINGS = 10


@command(PlanSettings, takes_settings_file=True, out=OUT, as_json=JSON)
def plan(settings: PlanSettings, out: Path, as_json: bool) -> None:
    """Forecast beds and the risk of running out, and write a report."""
    from wardcast.core.outputs import check_targets

    check_targets([out / "report.html"], [Path(str(settings.counts))])
    with console.progress_bar():
        made = call(wardcast.plan, settings)
        made.save(out)
    _tell(made, out, as_json)


@command(DemoSettings, out=like(OUT, default=Path("wardcast-demo")), as_json=JSON)
def demo(settings: DemoSettings, out: Path, as_json: bool) -> None:
    """Make a whole plan for a simulated hospital."""
    with console.progress_bar():
        made = call(wardcast.demo, settings)
        made.save(out)
    _tell(made, out, as_json)


def _tell(made: "wardcast.Plan", out: Path, as_json: bool) -> None:
    warnings = made.notes.query("kind == 'warning'")
    for row in warnings.head(MOST_WARNINGS).itertuples():
        log.warning("%s: %s", quoted(row.location), row.text)
    if len(warnings) > MOST_WARNINGS:
        log.warning("%d more cautions are in the report.", len(warnings) - MOST_WARNINGS)
    if as_json:
        log.info("%s", made._plans.counts.columns_used)
    # A plan with actions has only one location.
    console.print_result(made, made.summary, as_json, out, nested={"actions": made.actions})
