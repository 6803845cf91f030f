"""Scaling up the latest admissions by what earlier vintages later gained."""

import numpy as np
import pandas as pd

from wardcast.counts.table import Counts
from wardcast.forecasting.preparation.cleaning import Note

SETTLED_AFTER_DAYS = 14
LEARNT_FROM_DAYS = 120
# The weight, in admissions, of the guess that each estimate is pulled towards.
PRIOR_ADMISSIONS = 20
LEAST_SHARE_REPORTED = 0.2


def completed(known: Counts) -> tuple[pd.DataFrame, dict[str, list[Note]]]:
    """The newest value for each date, with unsettled admissions divided by the share usually in by then."""
    table = known.latest().reset_index(drop=True)
    if not {"as_of", "admissions"} <= set(known.table) or table.empty:
        return table, {}
    newest = known.table["as_of"].max()
    recent = known.table[known.table["date"] > newest - pd.Timedelta(days=LEARNT_FROM_DAYS)]
    # A vintage may list only what changed, so a value stands until it is replaced.
    by_vintage = recent.pivot(index=["location", "date"], columns="as_of", values="admissions").ffill(axis=1)
    if by_vintage.shape[1] < 2:
        return table, {}
    dates = by_vintage.index.get_level_values("date").to_numpy()
    ages = (by_vintage.columns.to_numpy() - dates[:, None]) / np.timedelta64(1, "D")
    values = by_vintage.to_numpy()
    row, vintage = np.nonzero(
        ~np.isnan(values) & (ages < SETTLED_AFTER_DAYS) & (ages[:, -1:] >= SETTLED_AFTER_DAYS)
    )
    pairs = pd.DataFrame(
        {
            "location": by_vintage.index.get_level_values("location")[row],
            "age": ages[row, vintage].astype(int),
            "early": values[row, vintage],
            "settled": values[row, -1],
        }
    )
    own = pairs.groupby(["location", "age"]).sum()
    pooled = own.groupby("age").sum()
    pooled_share = (pooled["early"] + PRIOR_ADMISSIONS) / (pooled["settled"] + PRIOR_ADMISSIONS)
    # Revisions come in lumps, so a location's own record counts for at most half.
    weight = own["settled"] + PRIOR_ADMISSIONS
    own_share = (own["early"] + weight.mul(pooled_share, level="age")) / (own["settled"] + weight)

    wanted = pd.MultiIndex.from_arrays([table["location"], (newest - table["date"]).dt.days])
    share = own_share.reindex(wanted).fillna(1.0).clip(upper=1.0).to_numpy()
    admissions = table["admissions"].to_numpy()
    table["admissions"] = np.where(share < LEAST_SHARE_REPORTED, np.nan, admissions / np.maximum(share, 1e-9))
    least = pd.Series(share).groupby(table["location"]).min()
    return table, {
        str(location): [
            Note(
                f"In earlier vintages the newest admissions were only about {value:.0%} complete. "
                "The latest counts were raised to allow for that."
            )
        ]
        for location, value in least[least < 0.99].items()
    }
