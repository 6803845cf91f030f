"""Values that `read` points out, and prints unaltered. The forecast makes its own, finer checks."""

import numpy as np
import pandas as pd

from wardcast.core.errors import quoted
from wardcast.core.measures import COUNTED_MEASURES, label, measure_and_disease, parts_of

MOST_ROWS_SHOWN = 3
# Between two counts this large, a zero is not chance.
SMALLEST_NEIGHBOUR_OF_A_MISSED_RETURN = 20
# A catch-up passes this many times its larger neighbour, by a margin that keeps small counts from doing so.
CATCH_UP_RATIO = 4
CATCH_UP_MARGIN = 20


def oddities(table: pd.DataFrame) -> list[str]:
    """Sentences on counts in a tidy table that stand far from those on either side. None, with vintages."""
    if "as_of" in table or len(table) < 3:
        return []
    date_before, date, date_after = _with_neighbours(table["date"].to_numpy())
    # Rows are sorted by location, then date, so time runs back where a new location starts.
    has_both_neighbours = (date_before < date) & (date < date_after)

    notes = []
    for measure in table.columns:
        if measure_and_disease(measure)[0] not in COUNTED_MEASURES or parts_of(measure, table.columns):
            continue
        before, count, after = _with_neighbours(table[measure].to_numpy())
        is_missed = (count == 0) & (np.minimum(before, after) >= SMALLEST_NEIGHBOUR_OF_A_MISSED_RETURN)
        is_catch_up = count > CATCH_UP_RATIO * np.maximum(before, after) + CATCH_UP_MARGIN
        for oddity, is_odd in {"a missed return": is_missed, "a catch-up": is_catch_up}.items():
            rows = np.flatnonzero(is_odd & has_both_neighbours) + 1
            if len(rows):
                notes.append(f"{_capitalised(label(measure))} look like {oddity} at {_places(table, rows)}.")
    return notes


def _capitalised(text: str) -> str:
    """The rest keeps its case, as in "COVID beds"."""
    return text[0].upper() + text[1:]


def _with_neighbours(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row but the first and last: the value before, its own, and the value after."""
    return values[:-2], values[1:-1], values[2:]


def _places(table: pd.DataFrame, rows: np.ndarray) -> str:
    shown = table.iloc[rows[:MOST_ROWS_SHOWN]]
    text = "; ".join(f"{quoted(row['location'])} on {row['date']:%Y-%m-%d}" for _, row in shown.iterrows())
    if len(rows) > MOST_ROWS_SHOWN:
        text += f" and {len(rows) - MOST_ROWS_SHOWN:,} more"
    return text
