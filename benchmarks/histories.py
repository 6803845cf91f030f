"""The real series that the trials of reading draw on."""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

HISTORY = Path(__file__).parents[2] / "shared/history"


def tables(*folders: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each file in these folders, with its name."""
    if not HISTORY.is_dir():
        sys.exit("The published histories are not beside this checkout, in ../shared/history.")
    for folder in folders:
        for path in sorted((HISTORY / folder).glob("*.csv.gz")):
            name = f"{folder}/{path.name.removesuffix('.csv.gz')}"
            yield name, pd.read_csv(path, dtype={"location": str}, parse_dates=["date"])
