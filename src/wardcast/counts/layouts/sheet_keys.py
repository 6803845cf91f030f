"""Dates, places and diseases that stand in the names or titles of sheets and files, and in no column."""

import re
from collections.abc import Sequence

from wardcast.core.errors import InputError, listed, quoted
from wardcast.counts.layouts.sheets import Table
from wardcast.counts.meaning.diseases import DISEASE_NAME
from wardcast.counts.questions import Candidate, asking
from wardcast.counts.text.cells import Grid
from wardcast.counts.text.dates import date_within

# Names that tell versions of one table apart, or nothing at all.
VERSION = re.compile(
    r"\b(old|new|copy|draft|final|revised|original|backup|archive|raw|clean(ed)?|previous|current|forecast"
    r"|plan|actuals?|data|v\d+)\b|^(sheet|feuil|tabelle|hoja|foglio|blad|ark|table) ?\d*$|\(\d+\)$",
    re.IGNORECASE,
)
EDGES = " _-.,:()"


def with_dates_from_names(tables: Sequence[Table], grids: Sequence[Grid]) -> list[Table | None]:
    """Each undated table with a column of its one date, or None where none is to be found.

    A title is preferred to a sheet's name, and that to the file's, unless it repeats where the other does
    not: a template's title is often left as it was.
    """
    in_titles = [
        next(
            filter(
                None,
                (date_within(title) for title in table.titles if title not in (grid.sheet, grid.file_stem)),
            ),
            None,
        )
        for table, grid in zip(tables, grids, strict=True)
    ]
    sources = {
        "its title": in_titles,
        "its name": [date_within(grid.sheet or "") for grid in grids],
        "its file's name": [date_within(grid.file_stem) for grid in grids],
    }
    source, dates = max(sources.items(), key=lambda each: len(set(filter(None, each[1]))))
    note = f"Each sheet or file was dated from {source}."
    return [
        table.with_column("date", date).noting(note) if date else None
        for table, date in zip(tables, dates, strict=True)
    ]


def told_apart(tables: Sequence[Table], grids: Sequence[Grid], measure: str) -> list[Table]:
    """Tables that count the same dates and name no place, each with its name as its location or disease."""
    for names in ([grid.sheet or "" for grid in grids], [grid.file_stem for grid in grids]):
        labels = [_without_date(name) for name in names]
        if len(set(labels)) > 1 and all(labels):
            break
    else:
        raise InputError(
            f"{listed(grid.sheet for grid in grids)} hold {measure} for the same dates, with no location. "
            "Choose one with --sheet.",
            setting="sheet",
        )
    if any(VERSION.search(label.replace("_", " ")) for label in labels):
        candidates = [Candidate(f"only {quoted(name)}", {"sheet": name}) for name in dict.fromkeys(names)]
        candidates.append(Candidate("all, each as a location", {"column": {"location": SHEET}}))
        text = f"The sheets {listed(names)} each hold {measure}, and name no location. Which should be read?"
        raise asking(grids[0].whole_name, text, *candidates, setting="sheet")
    header = "disease" if all(map(DISEASE_NAME.fullmatch, labels)) else "location"
    note = f"Each {header} was taken from the name of its sheet, block or file."
    return [
        table.with_column(header, label).noting(note) for table, label in zip(tables, labels, strict=True)
    ]


# As a header in --column, it stands for the name of each row's sheet.
SHEET = "(sheet)"


def with_sheet_names(tables: Sequence[Table], grids: Sequence[Grid]) -> list[Table]:
    """With the column that `SHEET` names."""
    return [
        table.with_column(SHEET, grid.sheet or grid.file_stem)
        for table, grid in zip(tables, grids, strict=True)
    ]


def as_vintages(tables: Sequence[Table], grids: Sequence[Grid]) -> list[Table] | None:
    """Downloads of one history on several days, each with the day in its name as `as_of`. Otherwise None."""
    dates = [date_within(grid.file_stem) for grid in grids]
    if not all(dates) or len(set(dates)) < 2 or len({_without_date(grid.file_stem) for grid in grids}) > 1:
        return None
    note = "The files repeat each other's dates, so each was taken as published on the day in its name."
    return [
        table.with_column("as_of", str(date)).noting(note) for table, date in zip(tables, dates, strict=True)
    ]


def _without_date(name: str) -> str:
    date = date_within(name)
    if date is None:
        return name.strip(" :")
    return name.replace("_", "-").replace(date, "").strip(EDGES)
