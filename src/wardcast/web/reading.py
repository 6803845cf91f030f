"""Showing how a file of counts was understood, and taking corrections."""

from typing import Any

import pandas as pd

from wardcast.core import words
from wardcast.core.declaring import TOP, Group, InForm, declarations, from_keys
from wardcast.core.errors import InputError, quoted
from wardcast.core.files import HeldFile
from wardcast.core.measures import FORECAST_MEASURES, HOSPITAL_MEASURES, label, parts_of
from wardcast.core.progress import doing
from wardcast.core.reuse import reused
from wardcast.counts.layouts.layout import headers_in
from wardcast.counts.meaning.oddities import oddities
from wardcast.counts.options import COLUMN_NAMES, PATIENT_COLUMNS, ReadOptions
from wardcast.counts.questions import UnsettledError, joined
from wardcast.counts.reader import read
from wardcast.counts.sources import read_compact_grids
from wardcast.counts.table import Counts
from wardcast.report.page import Table
from wardcast.web import kept_counts
from wardcast.web.fields import AUTOMATIC, Field, Widget, lines
from wardcast.web.forms import FieldError, Form, Typed, counts_in
from wardcast.web.pages import render
from wardcast.web.questions import answers_in, question_html
from wardcast.web.uploads import Uploads

NOTHING = {"": "Nothing"}
# No header is blank, so a space cannot be mistaken for one.
LEFT_OUT = " "
ROWS_SHOWN = 5
FAULTS_SHOWN = 5
NAMED_COLUMNS = (*COLUMN_NAMES, *PATIENT_COLUMNS)
TITLES = {name: label(name).capitalize() for name in NAMED_COLUMNS} | {"as_of": "Date published"}
MAIN_COLUMNS = ("date", "location", *FORECAST_MEASURES)
HOSPITAL_COLUMNS = ("disease", *HOSPITAL_MEASURES)
HOSPITAL_GROUP = Group("The whole hospital, and several diseases")
OTHER_COLUMNS = Group("Other columns")
PATIENT_GROUP = Group("A list of patients")
ANSWERS = InForm("Answers", Group("Your answers"), "Remove a line to be asked again.")
BY_DISEASE = InForm(
    "Diseases side by side", HOSPITAL_GROUP, "Such as beds:influenza=Flu patients. One on each line."
)

# What each list offers, by the name of its field: the text shown for each value.
Choices = dict[str, dict[str, str]]


def _column_fields() -> list[Field]:
    """Together they make the setting `column`. What is forecast may be the sum of two columns."""
    fields = []
    for name in NAMED_COLUMNS:
        group = _group_of(name)
        place = InForm(f"{TITLES[name]} column", group, narrow=True)
        fields.append(Field(f"column_{name}", place, Widget.SELECT, choices=AUTOMATIC))
        if name in FORECAST_MEASURES:
            place = InForm(f"Add to {label(name)}", group, narrow=True)
            fields.append(Field(f"plus_{name}", place, Widget.SELECT, choices=NOTHING))
    fields.append(Field("column_by_disease", BY_DISEASE, Widget.LINES, read=_by_disease))
    return fields


def _by_disease(text: str) -> dict[str, str]:
    """Lines such as "beds:influenza=Flu patients", as choices of columns."""
    return dict(declarations(ReadOptions)["columns"].parsed(lines(text)))


def _group_of(name: str) -> Group:
    if name in MAIN_COLUMNS:
        return TOP
    if name in PATIENT_COLUMNS:
        return PATIENT_GROUP
    return HOSPITAL_GROUP if name in HOSPITAL_COLUMNS else OTHER_COLUMNS


FORM = Form.of(ReadOptions, choices={"sheet": AUTOMATIC}, after={"column": _column_fields()}).with_fields(
    {"answers": Field("answers", ANSWERS, Widget.LINES, read=answers_in)}
)


def values_in(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """The corrections, as reading options by key. A field overrules an answer to the reader's question."""
    values = FORM.values(typed, uploads)
    answers = values.pop("answers", {})
    columns = values.pop("column_by_disease", {})
    for name in NAMED_COLUMNS:
        first = values.pop(f"column_{name}", None)
        second = values.pop(f"plus_{name}", None)
        if second and first in (None, LEFT_OUT, second):
            raise FieldError(
                {f"column_{name}": f"Choose the other column, to which {quoted(second)} is added."}
            )
        if first:
            columns[name] = (f"{first.strip()}+{second}" if second else first).strip()
    if columns:
        values["column"] = columns
    corrections = joined([answers, values])
    if typed.get("origin"):
        return kept_counts.reading_of(counts_in(typed, uploads), corrections)
    return corrections


def counts_of(typed: Typed, uploads: Uploads) -> Counts:
    """The form's file, read with its corrections."""
    counts = reused(read, counts_in(typed, uploads), from_keys(ReadOptions, values_in(typed, uploads)))
    # A file with no counts in it is refused here.
    counts.counted_rows()
    return counts


def understood(typed: Typed, uploads: Uploads) -> dict[str, Any]:
    """What was read, and the choices for correcting it, which matter most when nothing could be."""
    doing("Reading the counts")
    file = counts_in(typed, uploads)
    counts = None
    errors = {}
    html = ""
    try:
        counts = counts_of(typed, uploads)
    except InputError as error:
        errors = FORM.beside_field(error, "reading").messages
        if isinstance(error, UnsettledError):
            html = question_html(error.question, FORM.reworded)

    try:
        encoding = typed.get("encoding", "").strip() or None
        sheets, headers = reused(_outline, file, encoding, typed.get("sheet") or None)
    except InputError:
        return {"html": "", "errors": errors, "choices": {}}
    choices = {"sheet": AUTOMATIC | _as_choices(sheets)} | _column_choices(headers, counts, typed)
    if typed.get("origin"):
        # The lists keep what was chosen for the user's own file.
        choices = {}
    if counts:
        choices["location"] = _location_choices(counts.locations)
    return {
        "html": _summary(counts) if counts else html,
        "errors": errors,
        # As pairs, since a script puts keys that look like numbers first.
        "choices": {name: list(offered.items()) for name, offered in choices.items()},
    }


def _outline(file: HeldFile, encoding: str | None, sheet: str | None) -> tuple[list[str], list[str]]:
    """The names of the sheets, and the headers."""
    grids = read_compact_grids(file, encoding)
    return [grid.sheet for grid in grids if grid.sheet], headers_in(grids, ReadOptions(sheet=sheet))


def _as_choices(names: list[str]) -> dict[str, str]:
    return {name: name for name in names}


def _column_choices(headers: list[str], counts: Counts | None, typed: Typed) -> Choices:
    choices = {f"plus_{name}": NOTHING | _as_choices(headers) for name in FORECAST_MEASURES}
    for name in NAMED_COLUMNS:
        automatic = "Automatic"
        if counts and not typed.get(f"column_{name}"):
            found = "" if name in PATIENT_COLUMNS else " + ".join(counts.columns.get(name, ["none"]))
            if parts_of(name, counts.columns):
                found = "each disease's"
            automatic = f"Automatic: {found}" if found else automatic
        choices[f"column_{name}"] = {"": automatic, LEFT_OUT: "None"} | _as_choices(headers)
    return choices


def _location_choices(locations: list[str]) -> dict[str, str]:
    if len(locations) == 1:
        return _as_choices(locations)
    return {"": f"All {len(locations):,}, ranked by risk"} | _as_choices(locations)


def _summary(counts: Counts) -> str:
    dates = counts.counted_rows()["date"]
    cautions = [fault.message for fault in counts.faults[:FAULTS_SHOWN]]
    if len(counts.faults) > FAULTS_SHOWN:
        cautions.append(f"There are {len(counts.faults) - FAULTS_SHOWN:,} more faults like these.")
    cautions += [doubt.text for doubt in counts.doubts[:FAULTS_SHOWN]]
    if len(counts.doubts) > FAULTS_SHOWN:
        cautions.append(f"There are {len(counts.doubts) - FAULTS_SHOWN:,} more doubts like these.")
    cautions += [*counts.notes, *oddities(counts.table)]
    return render(
        "understood.html",
        counts=counts,
        span=f"{words.day(dates.min())} to {words.day(dates.max())}",
        table=_latest_rows(counts, counts.locations[0]),
        readings=[_titled(reading) for reading in counts.readings],
        cautions=FORM.all_reworded(cautions),
    )


def _title(name: str) -> str:
    """Of a tidy column, or of another line of the reading. A disease's name keeps its own capitals."""
    text = TITLES.get(name, label(name))
    return text[0].upper() + text[1:]


def _titled(reading: str) -> tuple[str, str]:
    name, _, rest = reading.partition(": ")
    return _title(name), rest


def _latest_rows(counts: Counts, location: str) -> Table:
    table = counts.latest()
    is_counted = (table["location"] == location) & (table["date"] <= counts.last_day(location))
    latest = table[is_counted].tail(ROWS_SHOWN).drop(columns="location")
    rows = [
        [words.day(day), *("unknown" if pd.isna(each) else f"{each:,.10g}" for each in values)]
        for day, *values in latest.itertuples(index=False)
    ]
    return Table([_title(name) for name in latest.columns], rows, f"The latest rows for {location}")
