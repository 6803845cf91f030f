"""Scoring forecasts against what happened, beside a no-change forecast of the very same counts."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.counts.table import Counts
from wardcast.forecasting.preparation.history import in_weekly_run
from wardcast.forecasting.windows import quantiles_of_known

KEY = ["location", "as_of", "target", "date"]
BASELINE_DAYS = 56


def weighted_interval_score(quantiles: Floats, levels: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss (Bracher et al. 2021), for each row of `quantiles`."""
    errors = observed[:, None] - quantiles
    return np.asarray(2 * np.maximum(errors * levels, errors * (levels - 1)).mean(axis=1))


def no_change(history: Floats, days_ahead: int, levels: Floats) -> Floats:
    """Days ahead × locations × levels, from daily rows × locations.

    The median is the last count. The spread is that of the last eight weeks' changes over the same
    number of days, taken with both signs. Where none is that long, the longest there is is used.
    """
    last = pd.DataFrame(history).ffill().to_numpy()[-1]
    spread = np.zeros((history.shape[1], len(levels)))
    forecasts = []
    for days in range(1, days_ahead + 1):
        changes = (history[days:] - history[:-days])[-BASELINE_DAYS:].T
        if changes.size:
            found = quantiles_of_known(np.hstack([changes, -changes]), levels)
            spread = np.where(np.isnan(found), spread, found)
        forecasts.append(np.maximum(last[:, None] + spread, 0))
    return np.stack(forecasts)


def score(forecasts: pd.DataFrame, counts: Counts) -> pd.DataFrame:
    """One row for each forecast whose outcome is in `counts`, with our scores and the baseline's."""
    wide = forecasts.pivot(index=KEY, columns="quantile", values="value")
    levels = wide.columns.to_numpy(float)
    rows = wide.index.to_frame(index=False)
    rows["days_ahead"] = (rows["date"] - rows["as_of"]).dt.days
    rows["week"] = (rows["days_ahead"] + 6) // 7
    rows["observed"] = _observed(rows, counts)
    ours, baseline = wide.to_numpy(), _baseline(rows, counts, levels)
    observed = rows["observed"].to_numpy()
    for prefix, quantiles in (("", ours), ("baseline_", baseline)):
        at = dict(zip(levels.round(6), quantiles.T, strict=True))
        rows[f"{prefix}wis"] = weighted_interval_score(quantiles, levels, observed)
        rows[f"{prefix}log_wis"] = weighted_interval_score(np.log1p(quantiles), levels, np.log1p(observed))
        rows[f"{prefix}miss"] = np.abs(at[0.5] - observed)
        if not prefix:
            rows["median"] = at[0.5]
            rows["coverage_50"] = (at[0.25] <= observed) & (observed <= at[0.75])
            rows["coverage_90"] = (at[0.05] <= observed) & (observed <= at[0.95])
            rows["above_90"] = observed > at[0.95]
    return rows[rows["wis"].notna() & rows["baseline_wis"].notna()].reset_index(drop=True)


def _observed(rows: pd.DataFrame, counts: Counts) -> Floats:
    table = counts.latest().set_index(["location", "date"])
    if "admissions" in table:
        # A week's total cannot be compared with the forecast for one day.
        daily = rows.loc[rows.duplicated(["location", "as_of", "target", "week"]), "location"].unique()
        for _, admitted in (
            table.loc[table.index.isin(daily, "location"), "admissions"].dropna().groupby("location")
        ):
            days = admitted.index.get_level_values("date").to_numpy("datetime64[D]").astype(float)
            if (weekly := in_weekly_run(days)).any():
                table.loc[admitted.index[weekly], "admissions"] = np.nan
    long = table.stack().rename_axis(["location", "date", "target"])
    return np.asarray(long.reindex(pd.MultiIndex.from_frame(rows[["location", "date", "target"]])), float)


def _baseline(rows: pd.DataFrame, counts: Counts, levels: Floats) -> Floats:
    quantiles = np.full((len(rows), len(levels)), np.nan)
    for as_of in rows["as_of"].unique():
        known = counts.known_on(as_of).latest()
        for target, part in rows[rows["as_of"] == as_of].groupby("target"):
            if target not in known:
                continue
            # Weekly counts may end some days before the forecast is made.
            last_dates = known.dropna(subset=[target]).groupby("location")["date"].max()
            since = (part["date"] - pd.to_datetime(last_dates.reindex(part["location"]).to_numpy())).dt.days
            part, since = part[since.notna()], since.dropna().astype(int)
            if part.empty:
                continue
            days = pd.date_range(end=as_of, periods=BASELINE_DAYS + since.max())
            locations = pd.Index(part["location"].unique())
            history = known.pivot(index="date", columns="location", values=target).reindex(
                index=days, columns=locations
            )
            forecasts = no_change(history.to_numpy(), since.max(), levels)
            quantiles[part.index] = forecasts[since - 1, locations.get_indexer(part["location"])]
    return quantiles


def summarise(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Means for each group. `relative_wis` below 1 beats no change; `bias` above 0 is too high."""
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
