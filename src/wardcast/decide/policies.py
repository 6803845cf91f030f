"""Rules that start and lift an intervention on occupancy, over the coming year.

Results jump wherever one more intervention is triggered, so the search is a grid, not a descent.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from wardcast.core.progress import tracked
from wardcast.decide.futures import FOLLOWED_DAYS, Futures
from wardcast.epidemic.engines import system as columns

POLICY_MEMBERS = 200
START_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
LIFT_SHARES = (0.1, 0.25, 0.5, 0.75)
AIMS = ["deaths", "intervention_days", "breach_probability"]


@dataclass(frozen=True)
class Costs:
    """A surge bed-day is one above capacity."""

    bed_day: float
    surge_bed_day: float
    intervention_day: float


def search_policies(futures: Futures, costs: Costs | None, least_chance: float) -> pd.DataFrame:
    """One row for each rule, after one for never acting. `frontier` marks those that no other beats on
    every aim.
    """
    # `least_chance` is that of acting today and never lifting, which no rule can better.
    top = max(futures.room.max(), 1)
    grid = sorted(
        {
            (math.ceil(start * top), max(math.floor(start * top * lift), 0.5))
            for start in START_SHARES
            for lift in LIFT_SHARES
        }
    )
    rows = []
    for start_at, lift_at in tracked([(math.inf, 0.0), *grid], "Trying policies"):
        results = futures.run(
            {columns.START_AT: start_at, columns.LIFT_AT: lift_at}, POLICY_MEMBERS, FOLLOWED_DAYS
        )
        beds = futures.beds(results)[:, 1:]
        surge = np.maximum(beds - futures.room[1:], 0)
        spells = np.minimum(results.episodes[..., 2], FOLLOWED_DAYS) - results.episodes[..., 1]
        rows.append(
            {
                "start_at": start_at if lift_at else math.nan,
                "lift_at": lift_at or math.nan,
                "deaths": results.daily[
                    :, -1, futures.model.structure.output_index("cumulative_deaths")
                ].mean(),
                "intervention_days": spells.sum(axis=1).mean(),
                "breach_probability": max(surge.any(axis=1).mean(), least_chance),
                "bed_days": (beds - surge).sum(axis=1).mean(),
                "surge_bed_days": surge.sum(axis=1).mean(),
            }
        )
    table = pd.DataFrame(rows)
    aims = table[AIMS].to_numpy()
    table["frontier"] = [
        not any((other <= own).all() and (other < own).any() for other in aims) for own in aims
    ]
    table["meets_risk"] = table["breach_probability"] <= futures.risk
    table["cost"] = (
        table[["bed_days", "surge_bed_days", "intervention_days"]] @ np.array(astuple(costs))
        if costs
        else math.nan
    )
    allowed = table["cost"][table["meets_risk"]].dropna()
    table["cheapest"] = table.index == (allowed.idxmin() if len(allowed) else -1)
    return table
