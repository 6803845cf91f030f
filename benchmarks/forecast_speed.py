"""The forecast beside statsforecast, and its growth with the number of locations.

Usage: python benchmarks/forecast_speed.py [rivals] [scale] [--every N] [--data FOLDER]
The rivals need the "benchmark" extra, and are slow: --every N gives them every Nth trust only.
"""

import argparse
import logging
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import task
from national import simulated_counts
from yardstick import peak_megabytes

import wardcast
from wardcast.forecasting.evaluation.scoring import weighted_interval_score

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
HORIZON_DAYS = 14
THREE_YEARS = 3 * 365


def rivals(arguments: argparse.Namespace) -> None:
    """The mean of AutoETS's and AutoARIMA's quantiles, with a weekly season, on the same cases."""
    from statsforecast.models import AutoARIMA, AutoETS

    warnings.simplefilter("ignore")
    ask = task(arguments.data / "nhs-trusts")
    counts = wardcast.read_counts(ask["counts"])
    counts = counts[counts["location"].isin(counts["location"].unique()[:: arguments.every])]
    admissions = counts.pivot(index="date", columns="location", values="admissions")

    def theirs(history: pd.Series) -> np.ndarray:
        fits = [
            model(season_length=7).forecast(history.ffill().dropna().to_numpy(), HORIZON_DAYS, level=[50, 90])
            for model in (AutoETS, AutoARIMA)
        ]
        return np.mean(
            [[fit[key] for key in ("lo-90", "lo-50", "mean", "hi-50", "hi-90")] for fit in fits], axis=0
        ).T.clip(0)

    def ours(as_of: str) -> np.ndarray:
        table = wardcast.backtest(counts, dates=[as_of], horizon=HORIZON_DAYS, target="admissions").forecasts
        return table["value"][table["quantile"].isin(LEVELS)].to_numpy().reshape(-1, len(LEVELS))

    methods = {
        "wardcast": ours,
        "statsforecast": lambda as_of: np.vstack([theirs(admissions[name][:as_of]) for name in admissions]),
    }
    # Once each, untimed, so that neither is charged for its imports or for compiling.
    theirs(admissions.iloc[:60, 0])
    ours(ask["dates"][0])
    found = {}
    for name, method in methods.items():
        total = 0.0
        start = time.process_time()
        for as_of in ask["dates"]:
            observed = (
                admissions.reindex(pd.date_range(as_of, periods=HORIZON_DAYS + 1)[1:]).to_numpy().T.ravel()
            )
            total += np.nansum(weighted_interval_score(method(as_of), LEVELS, observed))
        found[name] = np.array([total, time.process_time() - start])
    wis, seconds = found["wardcast"] / found["statsforecast"]
    print(
        f"On {admissions.shape[1]} trusts: {wis:.3f} of their WIS, in {seconds:.3f} of their processor time.",
        flush=True,
    )


def scale(_: argparse.Namespace) -> None:
    """Three years of daily admissions, beds and critical care."""
    for locations in (100, 1000):
        table = simulated_counts(locations, THREE_YEARS).drop(columns="capacity")
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "counts.csv"
            table.to_csv(path, index=False)
            start = time.perf_counter()
            megabytes = peak_megabytes(
                f"import logging, wardcast; logging.disable(); wardcast.forecast({str(path)!r})"
            )
            print(
                f"{locations} locations: {time.perf_counter() - start:.1f} s, {megabytes:.0f} MB", flush=True
            )


if __name__ == "__main__":
    checks = {each.__name__: each for each in (rivals, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(checks))
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/benchmarks")
    parsed = parser.parse_args()
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    for check in parsed.checks:
        checks[check](parsed)
