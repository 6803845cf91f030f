"""Values that `read` points out, and prints unaltered. The forecast makes its own, finer checks."""

import numpy as np
import pandas as pd

from wardcast.core.errors import quoted
from wardcast.core.measures import COUNT_MEASURES, label

SHOWN = 3


def oddities(table: pd.DataFrame) -> list[str]:
    if "as_of" in table or len(table) < 3:
        return []
    dates, notes = table["date"].to_numpy(), []
    # Rows are sorted by location, then date, so time runs back where a new location starts.
    inside = (dates[:-2] < dates[1:-1]) & (dates[1:-1] < dates[2:])
    for name in table.columns.intersection(list(COUNT_MEASURES)):
        values = table[name].to_numpy()
        middle, low, high = (
            values[1:-1],
            np.minimum(values[:-2], values[2:]),
            np.maximum(values[:-2], values[2:]),
        )
        for what, odd in (
            ("a missed return", (middle == 0) & (low >= 20)),
            ("a catch-up", middle > 4 * high + 20),
        ):
            if len(rows := np.flatnonzero(odd & inside) + 1):
                places = "; ".join(
                    f"{quoted(row['location'])} on {row['date']:%Y-%m-%d}"
                    for _, row in table.iloc[rows[:SHOWN]].iterrows()
                )
                notes.append(
                    f"{label(name).capitalize()} look like {what} at {places}"
                    + f" and {len(rows) - SHOWN:,} more" * (len(rows) > SHOWN)
                    + "."
                )
    return notes
