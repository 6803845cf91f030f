"""Showing how a file of counts was understood, and taking corrections."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from wardcast.core import typed, words
from wardcast.core.errors import InputError, quoted
from wardcast.core.files import HeldFile
from wardcast.core.measures import FORECAST_MEASURES, label
from wardcast.core.reuse import reused
from wardcast.counts.layouts.layout import headers_in
from wardcast.counts.meaning.oddities import oddities
from wardcast.counts.options import COLUMN_NAMES, ReadOptions
from wardcast.counts.reader import read
from wardcast.counts.sources import read_compact_grids
from wardcast.counts.table import Counts
from wardcast.report.page import Table
from wardcast.web.fields import Field, FieldError, lines, placed, reworded, values_of
from wardcast.web.pages import render
from wardcast.web.uploads import Uploads

AUTOMATIC = {"": "Automatic"}
# No header is blank, so a space cannot be mistaken for one.
LEFT_OUT = " "
ROWS_SHOWN = 5
FAULTS_SHOWN = 5
TITLES = {name: label(name).capitalize() for name in COLUMN_NAMES} | {"as_of": "Date published"}
FIELDS = [
    *(
        Field(f"column_{name}", f"{TITLES[name]} column", "select", choices=AUTOMATIC)
        for name in COLUMN_NAMES
    ),
    *(
        Field(f"plus_{name}", f"Add to {label(name)}", "select", choices={"": "Nothing"})
        for name in FORECAST_MEASURES
    ),
    Field("sheet", "Sheet", "select", choices=AUTOMATIC),
    Field(
        "date_order",
        "Dates such as 01/02",
        "select",
        choices=AUTOMATIC | {"dmy": "Day first (dmy)", "mdy": "Month first (mdy)"},
    ),
    Field("decimal", "Decimal mark", "select", choices=AUTOMATIC | {".": "Point", ",": "Comma"}),
    Field(
        "measure",
        "What is counted",
        "select",
        hint="If the file names only places and dates.",
        choices=AUTOMATIC | {name: TITLES[name] for name in FORECAST_MEASURES},
    ),
    Field(
        "running_total",
        "Running totals",
        "select",
        lambda name: [name],
        choices=AUTOMATIC | {"none": "None", "admissions": "Admissions"},
    ),
    Field(
        "sum_over",
        "Add rows over",
        "lines",
        lines,
        "Headers that split each count, such as Age group. One on each line.",
    ),
    Field("where", "Keep only rows where", "lines", lines, "Such as Sex=All. One on each line."),
    Field("encoding", "Text encoding", hint="Such as cp1250, if names look wrong."),
]


def file_in(form: Mapping[str, str], name: str, uploads: Uploads) -> HeldFile:
    try:
        return uploads.get(form[name])
    except InputError as error:
        raise FieldError({name: str(error)}) from error
    except KeyError as error:
        raise FieldError({name: "Add a file first."}) from error


def options_in(form: Mapping[str, str]) -> dict[str, Any]:
    """The corrections, as a settings file holds them."""
    values, columns = values_of(FIELDS, form), []
    for name in COLUMN_NAMES:
        first, second = values.pop(f"column_{name}", None), values.pop(f"plus_{name}", None)
        if second and first in (None, LEFT_OUT, second):
            raise FieldError(
                {f"column_{name}": f"Choose the other column, to which {quoted(second)} is added."}
            )
        if first:
            columns.append(f"{name}={first.strip()}" + f"+{second}" * bool(second))
    return values | ({"column": columns} if columns else {})


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(
        columns=typed.pairs(options.get("column", ()), "--column"),
        where=typed.pairs(options.get("where", ()), "--where", "HEADER=VALUE"),
        sum_over=options.get("sum_over", ()),
        running_totals=options.get("running_total", ()),
        **{name: options.get(name) for name in ("measure", "sheet", "encoding", "date_order", "decimal")},
    )


def understood(form: Mapping[str, str], uploads: Uploads) -> dict[str, Any]:
    """What was read, and the choices for correcting it, which matter most when nothing could be."""
    file, counts, errors = file_in(form, "counts", uploads), None, {}
    try:
        options = read_options(options_in(form))
        counts = reused(read, file, options)
        counts.counted_rows()
    except InputError as error:
        counts, errors = None, placed(str(error), FIELDS, "reading").messages
    try:
        sheets, headers = reused(
            _outline, file, form.get("encoding", "").strip() or None, form.get("sheet") or None
        )
    except InputError:
        return {"html": "", "errors": errors, "choices": {}}
    named = [[header, header] for header in headers]
    choices = {"sheet": [["", "Automatic"], *([name, name] for name in sheets)]}
    choices |= {f"plus_{name}": [["", "Nothing"], *named] for name in FORECAST_MEASURES}
    for name in COLUMN_NAMES:
        found = counts and not form.get(f"column_{name}") and " + ".join(counts.columns.get(name, ["none"]))
        choices[f"column_{name}"] = [
            ["", f"Automatic: {found}" if found else "Automatic"],
            [LEFT_OUT, "None"],
            *named,
        ]
    if counts is None:
        return {"html": "", "errors": errors, "choices": choices}
    places = counts.locations
    everywhere = [["", f"All {len(places):,}, ranked by risk"]] * (len(places) > 1)
    choices["location"] = [*everywhere, *([name, name] for name in places)]
    return {"html": _summary(counts), "errors": errors, "choices": choices}


def _outline(file: HeldFile, encoding: str | None, sheet: str | None) -> tuple[list[str], list[str]]:
    grids = read_compact_grids(file, encoding)
    return [grid.sheet for grid in grids if grid.sheet], headers_in(grids, ReadOptions(sheet=sheet))


def _summary(counts: Counts) -> str:
    rows, first = counts.counted_rows(), counts.locations[0]
    latest = counts.latest()
    latest = (
        latest[(latest["location"] == first) & (latest["date"] <= counts.last_day(first))]
        .tail(ROWS_SHOWN)
        .drop(columns="location")
    )
    table = Table(
        [TITLES[name] for name in latest.columns],
        [
            [words.day(day), *("unknown" if pd.isna(each) else f"{each:,.10g}" for each in values)]
            for day, *values in latest.itertuples(index=False)
        ],
        f"The latest rows for {first}",
    )
    faults = [fault.message for fault in counts.faults]
    rest = [f"There are {len(faults) - FAULTS_SHOWN:,} more faults like these."] * (
        len(faults) > FAULTS_SHOWN
    )
    cautions = [*faults[:FAULTS_SHOWN], *rest, *counts.notes, *oddities(counts.table)]
    return render(
        "understood.html",
        counts=counts,
        span=f"{words.day(rows['date'].min())} to {words.day(rows['date'].max())}",
        table=table,
        titles=TITLES,
        cautions=[reworded(FIELDS, each) for each in cautions],
    )
