"""Reading a forecast CSV back."""

import pandas as pd

from wardcast.core.errors import InputError, quoted
from wardcast.core.measures import FORECAST_MEASURES
from wardcast.counts.reader import location_name
from wardcast.counts.sources import Source, read_grids
from wardcast.counts.text.dates import parse_dates
from wardcast.counts.text.numbers import parse_numbers
from wardcast.forecasting.evaluation.scoring import KEY

COLUMNS = [*KEY, "quantile", "value"]
NEEDED_LEVELS = {0.05, 0.25, 0.5, 0.75, 0.95}


def read_forecasts(source: Source) -> pd.DataFrame:
    grid = read_grids(source, None)[0]
    rows = [[cell.lower() for cell in row] for row in grid.cells.to_numpy()[:20]]
    start = next((index for index, row in enumerate(rows) if set(COLUMNS) <= set(row)), len(grid.cells))
    if start >= len(grid.cells) - 1:
        raise InputError(
            f"{grid.name} is not a forecast: it needs rows under the columns {', '.join(COLUMNS)}."
        )
    table = pd.DataFrame(index=grid.cells.index[start + 1 :])
    for name in COLUMNS:
        cells = grid.cells[rows[start].index(name)].iloc[start + 1 :]
        if name in ("as_of", "date"):
            table[name] = pd.to_datetime(cells.map(parse_dates(cells.unique(), None, grid.name)[0])).astype(
                "datetime64[ns]"
            )
        elif name in ("quantile", "value"):
            numbers = parse_numbers(
                cells.unique(), "," if cells.str.startswith("0,").any() else ".", ".", grid.name
            )
            table[name] = cells.map(numbers).astype(float).where(lambda values: values >= 0).round(6)
        else:
            table[name] = (
                cells.map(location_name) if name == "location" else cells.where(cells.isin(FORECAST_MEASURES))
            )
        if (bad := table[name].isna()).any():
            raise InputError(
                f"{grid.place(bad.idxmax())}: "
                f"{quoted(cells[bad].iloc[0])} cannot be a forecast's {name}. Correct it."
            )
    groups, ordered = table.groupby(KEY), table.sort_values([*KEY, "quantile"])
    problems = {
        "is given twice": table.duplicated([*KEY, "quantile"]),
        "is not dated after its as_of": table["date"] <= table["as_of"],
        "lacks some of the file's quantile levels": groups["value"].transform("size")
        != table["quantile"].nunique(),
        "has values that fall as the level rises": ordered.groupby(KEY)["value"].diff() < 0,
    }
    for problem, bad in problems.items():
        if bad.any():
            raise InputError(f"{grid.place(bad.idxmax())}: this forecast {problem}. Correct it.")
    if not set(table["quantile"]) >= NEEDED_LEVELS or table["quantile"].max() >= 1:
        raise InputError(
            f"{grid.name} needs quantile levels below 1, "
            f"among them {', '.join(map(str, sorted(NEEDED_LEVELS)))}."
        )
    return table
