"""Scoring forecasts against what happened, beside a no-change forecast of the very same counts."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags, Floats
from wardcast.core.measures import PEAK, measure_and_disease
from wardcast.counts.table import Counts
from wardcast.forecasting.evaluation.baseline import baseline_quantiles
from wardcast.forecasting.preparation.spacing import in_weekly_run

# The columns that tell one forecast from another.
KEY = ["location", "as_of", "target", "date"]
# The quantile levels that the scores read by name.
MEDIAN = 0.5
RANGE_50 = (0.25, 0.75)
RANGE_90 = (0.05, 0.95)
# Levels are matched at this many decimals, since 0.15 may have been written as 0.15000000000000002.
LEVEL_DECIMALS = 6


def weighted_interval_score(quantiles: Floats, levels: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss (Bracher et al. 2021), in the unit of the counts.

    `quantiles` is forecasts × levels. `observed` and the result have one value for each forecast.
    """
    errors = observed[:, None] - quantiles
    pinball_loss = np.maximum(errors * levels, errors * (levels - 1))
    return np.asarray(2 * pinball_loss.mean(axis=1))


def score(forecasts: pd.DataFrame, counts: Counts) -> pd.DataFrame:
    """One row for each forecast whose outcome is in `counts`, with our scores and the baseline's.

    `forecasts` has the columns of the forecast CSV. A `miss` is the median's absolute error.
    """
    wide = forecasts.pivot(index=KEY, columns="quantile", values="value")
    levels = wide.columns.to_numpy(float)
    column_of = {level: column for column, level in enumerate(levels.round(LEVEL_DECIMALS))}
    rows = wide.index.to_frame(index=False)
    rows["days_ahead"] = (rows["date"] - rows["as_of"]).dt.days
    # Days 1 to 7 are week 1.
    rows["week"] = (rows["days_ahead"] - 1) // 7 + 1
    observed = _observed(rows, counts)
    rows["observed"] = observed

    def add_errors(prefix: str, quantiles: Floats) -> None:
        rows[f"{prefix}wis"] = weighted_interval_score(quantiles, levels, observed)
        rows[f"{prefix}log_wis"] = weighted_interval_score(np.log1p(quantiles), levels, np.log1p(observed))
        rows[f"{prefix}miss"] = np.abs(quantiles[:, column_of[MEDIAN]] - observed)

    ours = wide.to_numpy()

    def covered(lower: float, upper: float) -> Flags:
        return np.asarray((ours[:, column_of[lower]] <= observed) & (observed <= ours[:, column_of[upper]]))

    add_errors("", ours)
    rows["median"] = ours[:, column_of[MEDIAN]]
    rows["coverage_50"] = covered(*RANGE_50)
    rows["coverage_90"] = covered(*RANGE_90)
    rows["above_90"] = observed > ours[:, column_of[RANGE_90[1]]]
    add_errors("baseline_", baseline_quantiles(rows, counts, levels))
    # Both methods are judged on the same forecasts.
    return rows[rows["wis"].notna() & rows["baseline_wis"].notna()].reset_index(drop=True)


def _observed(rows: pd.DataFrame, counts: Counts) -> Floats:
    """For each row, the newest count of its target, or NaN. A peak needs a count on its own last date."""
    table = counts.latest().set_index(["location", "date"])
    measures = rows["target"].str.removeprefix(PEAK)
    table = table[table.columns.intersection(pd.Index(measures.unique()))]
    # A week's total cannot be compared with the forecast for one day.
    shares_its_week = rows.duplicated(["location", "as_of", "target", "week"])
    is_forecast_daily = table.index.isin(rows.loc[shares_its_week, "location"].unique(), "location")
    for name in table.columns:
        if measure_and_disease(name)[0] == "admissions":
            weekly = _weekly_rows(table.loc[is_forecast_daily, name])
            table[name] = table[name].mask(table.index.isin(weekly))

    by_target = table.stack()
    index = pd.MultiIndex.from_arrays([rows["location"], rows["date"], measures])
    observed = np.array(by_target.reindex(index), float)
    peaks = rows[rows["target"] != measures]
    for (target, as_of), own in peaks.groupby(["target", "as_of"]):
        counted = table[str(target).removeprefix(PEAK)].dropna()
        later = counted[counted.index.get_level_values("date") > as_of]
        highest = later.groupby("location").cummax()
        observed[own.index] = highest.reindex(pd.MultiIndex.from_frame(own[["location", "date"]]))
    return observed


def _weekly_rows(admissions: "pd.Series[float]") -> list[tuple[str, pd.Timestamp]]:
    """The locations and dates at which these admissions, indexed by both, are a week's."""
    found = []
    for _, admitted in admissions.dropna().groupby("location"):
        days = admitted.index.get_level_values("date").to_numpy("datetime64[D]").astype(float)
        found += list(admitted.index[in_weekly_run(days)])
    return found


def summarise(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Means of the rows of `score` in each group. `relative_wis` below 1 beats no change.

    `bias` is the share by which the medians were too high.
    """
    groups = scores.groupby(by)
    means = groups.mean(numeric_only=True)
    summary = pd.DataFrame(
        {
            "forecasts": groups.size(),
            "wis": means["wis"],
            "relative_wis": means["wis"] / means["baseline_wis"],
            "relative_log_wis": means["log_wis"] / means["baseline_log_wis"],
            "coverage_50": means["coverage_50"],
            "coverage_90": means["coverage_90"],
            "above_90": means["above_90"],
            "bias": means["median"] / means["observed"] - 1,
            "miss": means["miss"],
            "baseline_miss": means["baseline_miss"],
        }
    )
    return summary.replace(np.inf, np.nan).reset_index()
