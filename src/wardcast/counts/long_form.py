"""The tidy table as users see it: with several diseases, a row for each."""

import pandas as pd

from wardcast.core.measures import COUNT_MEASURES, MEASURES, of_disease, parts_of
from wardcast.counts.table import Counts

# The disease of a row whose counts are given only for all the diseases together.
TOTAL = "Total"


def long_form(counts: Counts) -> pd.DataFrame:
    """The table, with a `disease` column if there are several. It is empty on the hospital's own rows.

    A row with no count is left out, unless it is its date's only one. Reading this gives the same table.
    """
    table = counts.table
    if not counts.diseases:
        return table
    keys = [name for name in ("date", "location", "as_of") if name in table]
    measures = [name for name in MEASURES if name in table]
    of_diseases = [name for name in measures if name in COUNT_MEASURES]

    # For each kind of row, the column of `table` that fills each measure.
    sources = {"": {name: name for name in measures if name not in of_diseases}}
    for disease in counts.diseases:
        parts = {name: of_disease(name, disease) for name in of_diseases}
        sources[disease] = {name: part for name, part in parts.items() if part in table}
    sources[TOTAL] = {name: name for name in of_diseases if not parts_of(name, table.columns)}

    is_shown = pd.DataFrame(
        {disease: table[list(columns.values())].notna().any(axis=1) for disease, columns in sources.items()}
    )
    is_shown[""] |= ~is_shown.any(axis=1)
    # Diseases that never share a date would be read back as one series.
    if is_shown.sum(axis=1).max() == 1:
        is_shown[counts.diseases] = True

    blocks = []
    for disease, columns in sources.items():
        rows = table[is_shown[disease]]
        filled = {name: rows[column] for name, column in columns.items()}
        blocks.append(rows[keys].assign(disease=disease or None, **filled))
    long = pd.concat(blocks).sort_index(kind="stable").reset_index(drop=True)
    long["disease"] = long["disease"].astype(table["location"].dtype).where(long["disease"].notna())
    return long[["date", "location", "disease", *measures, *keys[2:]]]
