"""Backtest on the published benchmarks, and score each with its own scorer.

Usage: python benchmarks/accuracy.py [BENCHMARK ...] [--data FOLDER]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

NAMES = ["nhs-trusts", "nhs-regions-spring-2020", "us-flu"]


def run(folder: Path, forecasts: Path) -> None:
    published = pd.read_csv(folder / "published.csv", usecols=["as_of", "target"])
    horizon = json.loads((folder / "benchmark.json").read_text())["horizon_days"]
    backtest = [
        *(sys.executable, "-m", "wardcast", "backtest", next(folder.glob("counts.csv*"))),
        *("--dates", ",".join(published["as_of"].unique()), "--target", published["target"][0]),
        *("--horizon", str(horizon), "--out", forecasts),
    ]
    subprocess.run(backtest, check=True, stdout=subprocess.DEVNULL)
    subprocess.run([sys.executable, folder.parent / "score.py", folder, forecasts], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmarks", nargs="*", default=NAMES)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "benchmarks")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.benchmarks:
            run(arguments.data / name, Path(scratch) / "forecasts.csv")
