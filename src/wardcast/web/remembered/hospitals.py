"""What the page can ask of remembered hospitals. In each request, `saved` is a hospital's key."""

import unicodedata
from typing import Any

from wardcast.core.errors import InputError, quoted
from wardcast.core.files import HeldFile, read_text
from wardcast.core.progress import doing
from wardcast.counts.table import Counts
from wardcast.report.plan.plan_files import plan_files
from wardcast.web import kept_counts, planning, reading, slips
from wardcast.web.downloads import zipped
from wardcast.web.forms import FieldError, Typed
from wardcast.web.kept_counts import Origin
from wardcast.web.pages import render
from wardcast.web.remembered import queries, store
from wardcast.web.remembered.record import COUNTS, Record
from wardcast.web.remembered.today import Today
from wardcast.web.uploads import Uploads

LONGEST_NAME = 80
# A replay is of one day only, and a file's token lasts only until the app stops.
NOT_REMEMBERED = ("as_of", "hospital")
REMEMBERED = {*planning.BOTH_FORMS.fields, "hospital_name", slips.CONFIRMED} - {*NOT_REMEMBERED}


def listed() -> dict[str, Any]:
    """The list at the top of the page."""
    try:
        hospitals, cautions = store.listing()
    except InputError as error:
        hospitals, cautions = store.Listing({}, [str(error)])
    html = render("hospitals.html", hospitals=hospitals, cautions=cautions)
    return {"html": html, "names": {key: each.name for key, each in hospitals.items()}}


def form_of(record: Record, counts: bytes, uploads: Uploads) -> dict[str, str]:
    """The form as it was saved, with its files held as if they were uploaded."""
    form = {name: text for name, text in record.form.items() if name in REMEMBERED}
    form |= kept_counts.as_fields(counts, record.origin, uploads)
    if record.hospital_file:
        form["hospital"], _ = uploads.add(form.get("hospital_name", ""), record.hospital_file.encode())
    return form


def _loaded(typed: Typed, uploads: Uploads) -> tuple[Record, dict[str, str]]:
    key = typed.get("saved", "")
    record, counts = store.load(key)
    return record, form_of(record, counts, uploads) | {"saved": key, "revision": record.revision}


def opened(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """Its form, with its latest counts."""
    _, form = _loaded(typed, uploads)
    return {"form": form}


def with_file(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """Its form with the uploaded `file` for its counts, and any queries. Nothing is saved yet.

    If the file cannot be read as the last was, the form has no corrections and `is_unread` is true.
    """
    record, before = _loaded(typed, uploads)
    file = uploads.get(typed.get("file", ""))
    form = before | {"counts": typed["file"], "counts_name": file.name, "origin": ""}
    try:
        obstacle = queries.about_location(form.get("location", ""), reading.counts_of(form, uploads))
    except InputError as error:
        obstacle = f"It cannot be read as the last was. {reading.FORM.reworded(str(error))}"
    if obstacle:
        afresh = {name: text for name, text in form.items() if name not in reading.FORM.fields}
        return {"form": afresh, "queries": [obstacle], "is_unread": True}
    return {"form": form, "queries": _queries(record, before, form, uploads)}


def _queries(record: Record, before: Typed, now: Typed, uploads: Uploads) -> list[str]:
    location = now.get("location", "")
    if location != record.current.location:
        was, would_be = (
            quoted(each) if each else "every location" for each in (record.current.location, location)
        )
        return [f"It is for {would_be}, and the last was for {was}."]
    counts = reading.counts_of(now, uploads)
    found = queries.about_counts(reading.counts_of(before, uploads), counts, location)
    return found + queries.about_columns(record.origin, _origin(now, counts, uploads))


def _origin(typed: Typed, counts: Counts, uploads: Uploads) -> Origin:
    return kept_counts.origin_in(typed, uploads) or Origin.of(counts)


def today_form(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """A field for each thing that the hospital counts."""
    record, form = _loaded(typed, uploads)
    today = Today(reading.counts_of(form, uploads), record.current.location)
    return {"html": render("today.html", form=today.form, name=record.name, key=form["saved"])}


def with_numbers(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """Its form, with those fields' numbers added to its counts. Nothing is saved yet."""
    record, form = _loaded(typed, uploads)
    counts = Today(reading.counts_of(form, uploads), record.current.location).added(typed, uploads)
    return {"form": form | kept_counts.as_fields(kept_counts.content_of(counts), record.origin, uploads)}


def remember(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """Save the form and its plan as `name`: over the hospital `saved` if that is its name, or else anew.

    Unless `is_queried` says that the user has been asked, queries are given back and nothing is saved.
    """
    name = _checked_name(typed.get("name", ""))
    if typed.get("as_of"):
        raise FieldError({"name": "A replay of an earlier day is not remembered. Empty “As of” first."})
    key = typed.get("saved", "")
    known = store.listing().hospitals.get(key)
    is_update = known is not None and known.name == name
    if is_update and not typed.get("is_queried"):
        latest, before = _loaded(typed, uploads)
        # A change in another tab is the better thing to say, and saving says it.
        if latest.revision == typed.get("revision") and (found := _queries(latest, before, typed, uploads)):
            return {"queries": found}

    made, _ = planning.planned(typed if is_update else {**typed, "saved": ""}, uploads)
    doing("Remembering the hospital")
    counts = reading.counts_of(typed, uploads)
    files = plan_files(made._plans) | {COUNTS: _kept_content(typed, counts, uploads)}
    record = Record(
        name=name,
        form={field: text for field, text in typed.items() if field in REMEMBERED},
        hospital_file=read_text(uploads.get(typed["hospital"])) if typed.get("hospital") else "",
        origin=_origin(typed, counts, uploads),
        plans=[store.new_plan(made._plans.as_of.date(), typed.get("location", ""), files)],
    )
    if is_update:
        store.update(key, typed.get("revision", ""), record, files)
    else:
        key = store.add(record, files)
    return {"saved": key, "revision": record.revision}


def _kept_content(typed: Typed, counts: Counts, uploads: Uploads) -> bytes:
    """Kept counts stay as they are, so that typed numbers that the reader sets aside are not lost."""
    return uploads.get(typed["counts"]).content if typed.get("origin") else kept_counts.content_of(counts)


def _checked_name(text: str) -> str:
    name = " ".join(text.split())
    has_control = any(unicodedata.category(letter) == "Cc" for letter in name)
    if not 0 < len(name) <= LONGEST_NAME or has_control:
        raise FieldError({"name": f"Give the hospital a name, of up to {LONGEST_NAME} printable characters."})
    return name


def past_report(typed: Typed, _uploads: Uploads) -> HeldFile:
    """The report of the past `plan`, as it was on the day."""
    name = "report.html"
    return HeldFile(name, store.plan_file(typed.get("saved", ""), typed.get("plan", ""), name))


def exported(typed: Typed, _uploads: Uploads) -> HeldFile:
    """Everything that is kept of it."""
    return zipped("hospital.zip", store.all_files(typed.get("saved", "")))


def delete(typed: Typed, _uploads: Uploads) -> dict[str, Any]:
    """Everything that is kept of it goes."""
    store.delete(typed.get("saved", ""))
    return {}
