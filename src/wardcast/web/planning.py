"""The plan's form, from what was typed to the page, the comparison and the downloads."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import tomli_w

from wardcast.api.plans import DEMO_FILE, DEMO_POPULATION, Plan, plan
from wardcast.core import defaults, typed
from wardcast.core.documents import with_value
from wardcast.core.errors import InputError, quoted
from wardcast.core.files import HeldFile, open_document
from wardcast.core.measures import CAPACITY_MEASURES
from wardcast.core.outputs import csv_bytes
from wardcast.core.progress import tracked
from wardcast.core.reuse import reused
from wardcast.counts.demo import simulated_counts
from wardcast.epidemic.declaration.scenario import built_in
from wardcast.hospital import hospital_file
from wardcast.report.plan.comparison_page import comparison_page
from wardcast.web import reading
from wardcast.web.downloads import Command
from wardcast.web.fields import (
    SEED,
    SHARE,
    Field,
    FieldError,
    day,
    join_effect,
    number,
    placed,
    reworded,
    values_of,
)
from wardcast.web.uploads import Uploads

MOST_PINS = 6
CHANGES = (1, 2, 3)
ONE_LOCATION = "A population, surge phases and a hospital file each describe one location. Choose one."
DEMO_SETTINGS = {
    "capacity": "840",
    "other_beds": "390",
    "phases": "26, 38, 54, 80",
    "population": f"{DEMO_POPULATION:,}",
}
BEDS = number(0, 10_000_000)


def _phases(text: str) -> list[float]:
    beds = [BEDS(each) for each in re.split(r"[,;\s]+", text) if each]
    if not 1 <= len(beds) <= 20 or sorted(beds) != beds:
        raise InputError("Give the beds open in each phase, as up to 20 numbers that do not fall.")
    return beds


FIELDS = [
    Field("location", "Location", "select"),
    Field(
        "capacity",
        "Capacity",
        "decimal",
        BEDS,
        "Beds for this disease, critical care included. Or all beds, if you give other patients’ too.",
    ),
    Field("other_beds", "Other patients’ beds", "decimal", BEDS),
    *(
        each
        for turn in CHANGES
        for each in (
            Field(f"change_date_{turn}", f"Change {turn}: date", "date", day),
            Field(f"change_beds_{turn}", f"Change {turn}: capacity", "decimal", BEDS),
        )
    ),
    Field("critical_care_capacity", "Critical-care capacity", "decimal", BEDS, "Beds for this disease."),
    Field(
        "phases",
        "Surge phases",
        "text",
        _phases,
        "In place of one capacity: the critical-care beds open in each phase, such as 20, 30, 45. "
        "Count them in “Capacity” too. Adds staff and discharges.",
    ),
    Field("hospital", "Hospital file", "file", hint="Your own stays, staffing and capacities, as TOML."),
    Field(
        "stay_change",
        "Change in stays (%)",
        "text",
        number(-50, 100, percent=True),
        "What if stays change from now on? −20 is a fifth shorter.",
    ),
    Field(
        "stay",
        "Mean stay (days)",
        "decimal",
        number(0.5, 45),
        "Only if beds are not counted. Otherwise it is learnt.",
    ),
    Field(
        "population",
        "Population served",
        "decimal",
        number(1, 10**10, whole=True),
        "Give it to learn by when you must act.",
    ),
    Field(
        "disease",
        "Disease",
        "select",
        default=defaults.DISEASE,
        choices={key: each["name"] for key, each in built_in("diseases").items()},
    ),
    Field("effect", "Least cut (%)", "decimal", SHARE, default=f"{100 * defaults.EFFECT[0]:g}"),
    Field("effect_high", "Greatest cut (%)", "decimal", SHARE, default=f"{100 * defaults.EFFECT[1]:g}"),
    Field("delay", "Delay (days)", "decimal", number(0, 60), default=str(defaults.DELAY_DAYS)),
    Field(
        "risk",
        "Tolerated risk (%)",
        "decimal",
        number(0.5, 99, percent=True),
        default=f"{100 * defaults.RISK:g}",
    ),
    Field("policies", "Search rules for starting and lifting", "tick", bool),
    Field("as_of", "As of", "date", day, "An earlier day, to replay it."),
    Field(
        "horizon",
        "Days ahead",
        "decimal",
        number(1, defaults.LONGEST_HORIZON_DAYS, whole=True),
        default=str(defaults.HORIZON_DAYS),
    ),
    SEED,
]
ALL_FIELDS = [*FIELDS, *reading.FIELDS]
COMPARED = [Field("counts", "Counts", "file"), *ALL_FIELDS]


def demo_file() -> HeldFile:
    return HeldFile(DEMO_FILE, csv_bytes(simulated_counts()))


def command_of(form: Mapping[str, str], uploads: Uploads) -> Command:
    counts, options = reading.file_in(form, "counts", uploads), values_of(FIELDS, form)
    join_effect(options)
    options |= {name: [str(options[name])] for name in CAPACITY_MEASURES if name in options}
    for turn in CHANGES:
        start, beds = options.pop(f"change_date_{turn}", None), options.pop(f"change_beds_{turn}", None)
        if (start is None) != (beds is None):
            missing = "date" if start is None else "beds"
            raise FieldError({f"change_{missing}_{turn}": "A change needs both its date and its capacity."})
        if start:
            options.setdefault("capacity", []).append(f"{start}={beds}")
    if "hospital" in options:
        options["hospital"] = reading.file_in(form, "hospital", uploads)
    if phases := options.pop("phases", None):
        if "critical_care_capacity" in options:
            raise FieldError(
                {"critical_care_capacity": "The last surge phase is the capacity. Empty one of the two."}
            )
        options["hospital"] = _with_phases(options.get("hospital"), phases)
    return Command("plan", [counts], options | reading.options_in(form))


def _with_phases(file: HeldFile | None, phases: list[float]) -> HeldFile:
    try:
        document = {"format": hospital_file.FORMAT} | (
            open_document(file, hospital_file.FORMAT) if file else {}
        )
        changed = tomli_w.dumps(with_value(document, "capacity.critical_care", phases))
    except InputError as error:
        raise FieldError({"hospital": str(error)}) from error
    return HeldFile(file.name if file else "hospital.toml", changed.encode())


def _plan_of(command: Command) -> Plan:
    options, (counts,) = command.options, command.arguments
    keywords = {each.name: options[each.name] for each in FIELDS if each.name in options}
    keywords |= {
        name: typed.schedule(options[name], f"--{name}") for name in CAPACITY_MEASURES if name in options
    }
    keywords |= {"effect": typed.span(options["effect"], "--effect")} if "effect" in options else {}
    return plan(counts, **keywords, reading=reading.read_options(options))


def planned(form: Mapping[str, str], uploads: Uploads) -> Plan:
    command = command_of(form, uploads)
    try:
        return reused(_plan_of, command)
    except InputError as error:
        message, file = str(error), command.options.get("hospital")
        # This asks for the location, though it names other options first.
        if message.endswith("Choose one with --location."):
            raise FieldError({"location": ONE_LOCATION}) from error
        if file and (message.startswith(file.name) or message.startswith("--hospital")):
            name = "hospital" if form.get("hospital") else "phases"
            raise FieldError({name: message.replace("--hospital", "This")}) from error
        raise placed(message, ALL_FIELDS) from error


def page(form: Mapping[str, str], uploads: Uploads) -> dict[str, Any]:
    made = planned(form, uploads)
    return {
        "html": made._page().fragment(partial(reworded, ALL_FIELDS)),
        "pinnable": len(made._plans.locations) == 1,
    }


def download(name: str, form: Mapping[str, str], uploads: Uploads) -> HeldFile:
    if name == "settings.zip":
        return command_of(form, uploads).bundle()
    made = planned(form, uploads)
    return HeldFile(name, made._page().document() if name == "report.html" else made._files()[name])


def comparison(pins: Sequence[tuple[str, Mapping[str, str]]], uploads: Uploads) -> dict[str, Any]:
    """A pin is only its settings. Its plan is made again if it is no longer kept, to the same numbers."""
    plans, settings = {}, {}
    for name, form in tracked(pins, "Comparing"):
        try:
            plans[name] = planned(form, uploads)._plans.locations[0]
        except FieldError as error:
            raise FieldError({"pins": f"{quoted(name)}: {' '.join(error.messages.values())}"}) from error
        settings[name] = {each.label: _in_words(each, form.get(each.name, ""), uploads) for each in COMPARED}
    return {"html": comparison_page(plans, settings).fragment()}


def _in_words(field: Field, text: str, uploads: Uploads) -> str:
    if text and field.kind == "file":
        # With a mark, since two weeks' downloads often have one name.
        return f"{uploads.get(text).name} ({text[:4]})"
    return text and field.choices.get(text, text)
