"""The form for epidemic scenarios, from what was typed to the page and the downloads."""

import logging
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from wardcast.api.epidemics import Simulation, simulate
from wardcast.core import typed
from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile
from wardcast.core.messages import held_messages
from wardcast.core.reuse import reused
from wardcast.epidemic.declaration.scenario import built_in
from wardcast.epidemic.declaration.schema import LONGEST_RUN_DAYS
from wardcast.epidemic.runs.running import MOST_RUNS
from wardcast.report.epidemic import simulation_page
from wardcast.web.downloads import Command, zipped
from wardcast.web.fields import (
    SEED,
    SHARE,
    Field,
    FieldError,
    join_effect,
    lines,
    number,
    placed,
    reworded,
    values_of,
)
from wardcast.web.pages import render
from wardcast.web.uploads import Uploads

BUILT_IN = {key: each["name"] for key, each in built_in("scenarios").items()}
SWEEPS = ("r0", "start_at", "lift_at")
ENGINES = {"ode": "Equations (ODE)", "branching": "Branching, with chance", "agents": "Agents, with chance"}


def _sweep(text: str) -> str:
    # The command line would take 2,000 as the two values 2 and 0.
    if re.search(r",\d{3}", text):
        raise InputError("Write thousands without a comma, and put a space after each comma in a list.")
    return text


FIELDS = [
    Field(
        "r0", "R0", read=_sweep, hint="Starts a fresh epidemic. Compare several as 1.3, 1.5 or as 1.3:2:0.1."
    ),
    Field("start_at", "Start above (beds)", read=_sweep),
    Field("lift_at", "Lift below (beds)", read=_sweep),
    Field("effect", "Least cut (%)", "decimal", SHARE),
    Field("effect_high", "Greatest cut (%)", "decimal", SHARE),
    Field("once", "Do not start it again after it lifts", "tick", bool),
    Field(
        "set",
        "Other numbers",
        "lines",
        lines,
        "Any that the assumptions list, such as hospital_days=7. One on each line.",
    ),
    Field("engine", "Engine", "select", default="ode", choices=ENGINES),
    Field("runs", "Runs", "decimal", number(1, MOST_RUNS, whole=True)),
    Field("days", "Days", "decimal", number(1, LONGEST_RUN_DAYS, whole=True)),
    Field("central", "Ignore ranges", "tick", bool),
    SEED,
]


def command_of(form: Mapping[str, str], uploads: Uploads) -> Command:
    """`scenarios` has a built-in name or a file's token on each line."""
    try:
        scenarios = [
            each if each in BUILT_IN else uploads.get(each) for each in lines(form.get("scenarios", ""))
        ]
    except InputError as error:
        raise FieldError({"scenarios": str(error)}) from error
    if not scenarios:
        raise FieldError({"scenarios": "Tick a scenario, or open a file."})
    options = values_of(FIELDS, form)
    join_effect(options)
    return Command("simulate", scenarios, options)


def _simulation_of(command: Command) -> tuple[Simulation, list[str]]:
    keywords = dict(command.options)
    keywords["overrides"] = typed.changes(keywords.pop("set", ()), "--set")
    keywords |= {
        name: typed.numbers(keywords[name], f"--{name.replace('_', '-')}")
        for name in SWEEPS
        if name in keywords
    }
    keywords |= {"effect": typed.span(keywords["effect"], "--effect")} if "effect" in keywords else {}
    with held_messages() as messages:
        made = simulate(command.arguments, **keywords)
    on_page = simulation_page.warnings_of(made._sweep)
    return made, [text for level, text in messages if level >= logging.WARNING and text not in on_page]


def simulated(form: Mapping[str, str], uploads: Uploads) -> tuple[Simulation, list[str]]:
    """The result, and the warnings that its page lacks."""
    command = command_of(form, uploads)
    try:
        return reused(_simulation_of, command)
    except InputError as error:
        # A scenario's faults are named by their key, which a field may have set.
        keys = {name: name for name in SWEEPS} | {
            line.partition("=")[0].strip(): "set" for line in command.options.get("set", ())
        }
        named = [name for key, name in keys.items() if name in command.options and key in str(error)]
        raise placed(str(error), FIELDS, named[0] if named else "scenarios") from error


def page(form: Mapping[str, str], uploads: Uploads) -> dict[str, Any]:
    made, cautions = simulated(form, uploads)
    reword = partial(reworded, FIELDS)
    return {"html": render("cautions.html", cautions=map(reword, cautions)) + made._page().fragment(reword)}


def download(name: str, form: Mapping[str, str], uploads: Uploads) -> HeldFile:
    if name == "settings.zip":
        return command_of(form, uploads).bundle()
    files = simulated(form, uploads)[0]._files()
    report = files.pop("report.html")
    return HeldFile(name, report) if name == "report.html" else zipped(name, files)
