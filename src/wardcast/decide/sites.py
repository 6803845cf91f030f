"""The table of sites: each location's capacity, population and group."""

import math
from dataclasses import dataclass

import pandas as pd

from wardcast.core.errors import InputError, about, listed, log, quoted, suggestion
from wardcast.counts.sources import Source, read_grids
from wardcast.counts.table import Counts
from wardcast.counts.text.numbers import parse_number

COLUMNS = ("location", "capacity", "critical_care_capacity", "population", "group")
OTHER_HEADERS = {"site": "location", "hospital": "location"}
LEAST = {"capacity": 0, "critical_care_capacity": 0, "population": 1}


@dataclass(frozen=True)
class Site:
    """What a row leaves empty is None."""

    capacity: int | None = None
    critical_care_capacity: int | None = None
    population: int | None = None
    group: str | None = None


def open_sites(source: Source | None, counts: Counts) -> dict[str, Site]:
    """By location, as the counts spell it. A row that names none of theirs is passed over, with a warning."""
    if source is None:
        return {}
    with about("sites"):
        grid = next((each for each in read_grids(source, None) if len(each.cells) > 1), None)
        if grid is None:
            raise InputError(f"--sites needs a row for each site, under the headers {', '.join(COLUMNS)}.")
        rows = _headed(grid.cells, grid.name)
        locations = set(counts.locations)
        sites: dict[str, Site] = {}
        unknown = []
        for line, row in rows.to_dict("index").items():
            name = row["location"]
            if not name:
                raise InputError(f"{grid.place(line)}: the location is empty. Name it, or remove the row.")
            try:
                name = name if name in locations else counts.find_location(name)
            except InputError:
                unknown.append(name)
                continue
            if name in sites:
                raise InputError(f"{grid.place(line)}: {quoted(name)} has two rows. Keep one.")
            numbers = {
                column: _whole(row.get(column, ""), column, grid.place(line), grid.usual_decimal)
                for column in LEAST
            }
            sites[name] = Site(**numbers, group=row.get("group") or None)
        if not sites:
            raise InputError(
                f"{grid.name} names no location of {counts.name}, which has {listed(counts.locations)}."
            )
        if unknown:
            log.warning(
                "%s: not used, as %s has no such location: %s.", grid.name, counts.name, listed(unknown)
            )
        return sites


def _headed(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    is_filled = cells.fillna("") != ""
    cells = cells.fillna("").loc[is_filled.any(axis=1), is_filled.any(axis=0)]
    headers = []
    for cell in cells.iloc[0]:
        header = "_".join(cell.lower().replace("-", " ").split())
        header = OTHER_HEADERS.get(header, header)
        if header not in COLUMNS:
            raise InputError(
                f"{name}: {quoted(cell)} is not a column of sites. {suggestion(header, COLUMNS)}"
            )
        if header in headers:
            raise InputError(f"{name} has two columns for the {header}. Keep one.")
        headers.append(header)
    if "location" not in headers:
        raise InputError(f'{name} has no column "location". Add it, with the names that the counts use.')
    return cells.iloc[1:].set_axis(headers, axis="columns")


def _whole(cell: str, column: str, place: str, decimal: str) -> int | None:
    number = parse_number(cell, decimal)
    if number is not None and math.isnan(number):
        return None
    if number is None or number % 1 or number < LEAST[column]:
        raise InputError(
            f"{place}: the {column.replace('_', ' ')} must be a whole number of {LEAST[column]} or more, "
            f"not {quoted(cell)}."
        )
    return int(number)
