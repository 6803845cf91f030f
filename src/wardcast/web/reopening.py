"""The plan's form, filled in from a file that the app gave: its settings.zip, or an exported hospital."""

from typing import Any

from wardcast.core.declaring import declarations
from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile, open_document
from wardcast.counts.options import ReadOptions
from wardcast.hospital import hospital_file
from wardcast.settings.planning import PlanSettings
from wardcast.web import bundles, ladder, planning
from wardcast.web.bundles import Bundle, words_of
from wardcast.web.downloads import SETTINGS
from wardcast.web.forms import Typed
from wardcast.web.remembered import hospitals
from wardcast.web.remembered.record import COUNTS, RECORD, parsed
from wardcast.web.uploads import Uploads


def is_our_own(file: HeldFile) -> bool:
    """Whether it holds settings, and not only counts."""
    return bundles.holds(file, SETTINGS) or bundles.holds(file, RECORD)


def opened(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """The form that the uploaded `file` stands for. Nothing is remembered by opening it."""
    file = uploads.get(typed.get("file", ""))
    if not bundles.holds(file, RECORD):
        return {"form": _from_bundle(Bundle.of(file, "plan"), uploads)}
    try:
        record = parsed(bundles.member(file, RECORD).content)
        counts = bundles.member(file, f"{record.current.folder}/{COUNTS}").content
        return {"form": hospitals.form_of(record, record.current.checked(COUNTS, counts), uploads)}
    except InputError as error:
        raise InputError(f"{file.name} cannot be opened. {error}") from error


def _from_bundle(bundle: Bundle, uploads: Uploads) -> dict[str, str]:
    document = dict(bundle.document)
    form = {name: field.default for name, field in planning.FORM.fields.items() if field.default}
    form |= bundle.held(bundle.arguments[0], "counts", uploads)
    form |= _take_reading(document)
    form |= _take_changes(document, bundle)
    if "actions" in document:
        form["actions"] = ladder.text_of(bundles.member(bundle.file, str(document.pop("actions"))))
    if "hospital" in document and (phases := _phases(bundles.member(bundle.file, str(document["hospital"])))):
        form["phases"] = phases
        del document["hospital"]
    return form | bundle.typed(document, PlanSettings, planning.FORM, uploads)


def _take_reading(document: dict[str, Any]) -> dict[str, str]:
    """Remove the reading options, and give them as answers, which can hold any."""
    answers = [
        f"{declared.option} {word}"
        for declared in declarations(ReadOptions).values()
        for word in words_of(document.pop(declared.key, []))
    ]
    return {"answers": "\n".join(answers)}


def _take_changes(document: dict[str, Any], bundle: Bundle) -> dict[str, str]:
    """Remove the dated capacities, and give them as planned changes."""
    entries = words_of(document.pop("capacity", []))
    changes = [entry.partition("=") for entry in entries if "=" in entry]
    if len(changes) > len(planning.CHANGES):
        raise bundle.refusal("capacity")
    if undated := [entry for entry in entries if "=" not in entry]:
        document["capacity"] = undated
    form = {}
    for turn, (start, _, beds) in zip(planning.CHANGES, changes, strict=False):
        form[f"change_date_{turn}"] = start
        form[f"change_beds_{turn}"] = beds
    return form


def _phases(file: HeldFile) -> str:
    """The field's text, if this hospital file holds nothing but surge phases."""
    document = open_document(file, hospital_file.FORMAT)
    match document:
        case {"capacity": {"critical_care": list(phases), **capacities}, **others} if not (
            capacities or others
        ):
            return ", ".join(map(str, phases))
    return ""
