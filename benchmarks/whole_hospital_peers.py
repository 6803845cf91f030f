"""Other forecasters' four-week forecasts of whole hospitals, on the cases that wardcast is scored on.

Each gets a folder under --out, which the replay's scorer reads with --saved. Chronos-2 needs the `peers`
extra, and downloads its weights from huggingface.co. wardcast itself uses neither.
"""

import argparse
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

HORIZON_DAYS = 28
LEVELS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95]
CHRONOS_DAYS = 800
STATSFORECAST_DAYS = 365
# statsforecast takes no gaps. Shorter ones are filled in, and a series starts after a longer one.
LONGEST_GAP_DAYS = 28
STATSFORECAST_COLUMNS = ["-lo-90", "-lo-80", "-lo-50", "", "-hi-50", "-hi-80", "-hi-90"]

# A model's name, and its locations × days ahead × LEVELS.
Forecasts = Iterator[tuple[str, np.ndarray]]


@cache
def chronos_pipeline() -> Any:
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(census: pd.DataFrame) -> Forecasts:
    """All of a file's locations together, unscaled."""
    together = census.tail(CHRONOS_DAYS).to_numpy(np.float32).T
    (quantiles,), _ = chronos_pipeline().predict_quantiles([together], HORIZON_DAYS, LEVELS)
    yield "Chronos-2", quantiles.numpy()


def without_gaps(series: pd.Series) -> np.ndarray:
    series = series.tail(STATSFORECAST_DAYS)
    known = series.dropna().index.to_series()
    starts = known[~(known.diff().dt.days <= LONGEST_GAP_DAYS)]
    return series[starts.iloc[-1] :].interpolate().to_numpy()


def statsforecast(census: pd.DataFrame) -> Forecasts:
    """Its models with a weekly season, and the mean of their quantiles."""
    from statsforecast.models import ARIMA, MSTL, AutoETS, SeasonalNaive

    models = {
        "AutoETS": AutoETS(season_length=7),
        "MSTL": MSTL(season_length=7),
        "SARIMA": ARIMA(order=(1, 0, 1), seasonal_order=(0, 1, 1), season_length=7),
        "SeasonalNaive": SeasonalNaive(season_length=7),
    }
    keys = [ending.removeprefix("-") or "mean" for ending in STATSFORECAST_COLUMNS]
    made: dict[str, list[np.ndarray]] = {name: [] for name in models}
    for _, series in census.items():
        for name, model in models.items():
            try:
                result = model.forecast(without_gaps(series), HORIZON_DAYS, level=[50, 80, 90])
                quantiles = np.column_stack([result[key] for key in keys])
            except Exception:
                quantiles = np.full((HORIZON_DAYS, len(LEVELS)), np.nan)
            made[name].append(quantiles)
    # Where a model cannot be fitted, the simplest stands in.
    simplest = np.stack(made["SeasonalNaive"])
    whole = {name: np.where(np.isfinite(each), each, simplest) for name, each in made.items()}
    yield from whole.items()
    yield "statsforecast-mean", np.mean([whole[name] for name in ("AutoETS", "MSTL", "SARIMA")], axis=0)


def as_table(quantiles: np.ndarray, census: pd.DataFrame) -> pd.DataFrame:
    as_of = census.index[-1]
    dates = pd.date_range(as_of, periods=HORIZON_DAYS + 1)[1:]
    index = pd.MultiIndex.from_product(
        [census.columns, dates, LEVELS], names=["location", "date", "quantile"]
    )
    table = pd.DataFrame({"value": np.maximum(quantiles, 0).ravel()}, index)
    return table.reset_index().assign(as_of=as_of, target="all_patients")


def main() -> None:
    peers = {"chronos": chronos, "statsforecast": statsforecast}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=peers)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).parents[2] / "shared/history/whole-hospital"
    )
    arguments = parser.parse_args()
    for file, replay in json.loads((arguments.data / "replays.json").read_text()).items():
        counts = pd.read_csv(arguments.data / f"{file}.csv.gz", dtype={"location": str}, parse_dates=["date"])
        census = counts.pivot(index="date", columns="location", values="all_patients").asfreq("D")
        tables: dict[str, list[pd.DataFrame]] = {}
        for day in replay["dates"]:
            known = census[:day]
            known = known.loc[:, known.tail(HORIZON_DAYS).notna().any()]
            for model, quantiles in peers[arguments.peer](known):
                tables.setdefault(model, []).append(as_table(quantiles, known))
        for model, parts in tables.items():
            (arguments.out / model).mkdir(parents=True, exist_ok=True)
            pd.concat(parts).to_csv(arguments.out / model / f"{file}.csv", index=False)


if __name__ == "__main__":
    main()
