"""The form for epidemic scenarios, from what was typed to the page and the downloads."""

import logging
from collections.abc import Iterable
from typing import Any

from wardcast.api.signatures import call
from wardcast.api.simulations import Simulation, simulate
from wardcast.core.declaring import from_keys
from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile
from wardcast.core.messages import Message, held_messages
from wardcast.core.reuse import reused
from wardcast.epidemic.declaration.scenario import built_in
from wardcast.report.epidemic import simulation_page
from wardcast.settings.epidemics import SimulateSettings
from wardcast.web import slips
from wardcast.web.bundles import Bundle
from wardcast.web.downloads import settings_bundle, zipped
from wardcast.web.fields import lines
from wardcast.web.forms import FieldError, Form, Typed
from wardcast.web.pages import render
from wardcast.web.uploads import Uploads

BUILT_IN = {key: each["name"] for key, each in built_in("scenarios").items()}
FORM = Form.of(SimulateSettings)


def page(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """The result, as a part of the app's page."""
    made, cautions = _simulated(typed, uploads)
    above = render("cautions.html", cautions=FORM.all_reworded(cautions))
    return {"html": above + made._page().fragment(FORM.reworded)}


def download(name: str, typed: Typed, uploads: Uploads) -> HeldFile:
    """settings.zip, report.html or tables.zip. Only what is asked for is built."""
    if name == "settings.zip":
        return settings_bundle("simulate", SimulateSettings, _values(typed, uploads))
    made, _ = _simulated(typed, uploads)
    if name == "report.html":
        return HeldFile(name, made._page().document())
    return zipped(name, made._tables())


def opened(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """The form that an uploaded settings.zip stands for, and the token and name of each file in it."""
    bundle = Bundle.of(uploads.get(typed.get("file", "")), "simulate")
    files = {name: bundle.held(name, "file", uploads) for name in bundle.arguments if name not in BUILT_IN}
    chosen = [files[name]["file"] if name in files else name for name in bundle.arguments]
    form = {name: field.default for name, field in FORM.fields.items() if field.default}
    form |= bundle.typed(bundle.document, SimulateSettings, FORM, uploads)
    return {
        "form": form | {"scenarios": "\n".join(chosen)},
        "files": [(each["file"], each["file_name"]) for each in files.values()],
    }


def _values(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """The field `scenarios` has a built-in name or a file's token on each line."""
    chosen = lines(typed.get("scenarios", ""))
    if not chosen:
        raise FieldError({"scenarios": "Tick a scenario, or open a file."})
    try:
        scenarios = [each if each in BUILT_IN else uploads.get(each) for each in chosen]
    except InputError as error:
        raise FieldError({"scenarios": str(error)}) from error
    return {"scenarios": scenarios} | FORM.values(typed, uploads)


def _simulated(typed: Typed, uploads: Uploads) -> tuple[Simulation, list[str]]:
    """The result, and the warnings that its page lacks."""
    slips.ask_about(slips.in_writing(FORM, typed))
    with held_messages() as from_form:
        values = _values(typed, uploads)
    try:
        made, cautions = reused(_simulation_of, from_keys(SimulateSettings, values))
    except InputError as error:
        raise FORM.beside_field(error, "scenarios") from error
    return made, _warnings(from_form) + cautions


def _simulation_of(settings: SimulateSettings) -> tuple[Simulation, list[str]]:
    with held_messages() as messages:
        made = call(simulate, settings)
    on_page = simulation_page.warnings_of(made._sweep)
    return made, [text for text in _warnings(messages) if text not in on_page]


def _warnings(messages: Iterable[Message]) -> list[str]:
    return [text for level, text in messages if level >= logging.WARNING]
