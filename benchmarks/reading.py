"""The reader's speed beside pandas, and its limits under a 2 GB cap on memory (Linux only).

Usage: python benchmarks/reading.py
"""

import gzip
import logging
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import seconds

import wardcast


def write(path: Path, rows: int) -> Path:
    random, dates = np.random.default_rng(0), pd.date_range("2020-03-01", periods=1000).strftime("%Y-%m-%d")
    places = np.array([f"Hospital {number}" for number in range(rows // 1000)], dtype=object)
    counts = {name: random.poisson(mean, rows) for name, mean in (("admissions", 30), ("beds", 250))}
    pd.DataFrame({"date": np.tile(dates, len(places)), "location": places.repeat(1000), **counts}).to_csv(
        path, index=False
    )
    return path


def capped(path: Path) -> str:
    code = (
        "import sys, wardcast\ntry: print(len(wardcast.read_counts(sys.argv[1])), "
        "'rows')\nexcept wardcast.InputError as e: print(e)"
    )
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", code, path.name],
        cwd=path.parent,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2),
    )
    return f"{time.perf_counter() - start:.1f} s: {printed.strip()}"


if __name__ == "__main__":
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = write(folder / "small.csv", 100_000), write(folder / "large.csv", 1_000_000)
        tenth, whole = (seconds(lambda path=path: wardcast.read_counts(path)) for path in (small, large))
        theirs = seconds(lambda: pd.read_csv(large, parse_dates=["date"]))
        print(
            f"A million rows: {whole / theirs:.1f} times pandas (target 3), "
            f"and {whole / tenth:.1f} times a tenth of them.",
            flush=True,
        )
        (folder / "rows.csv").write_bytes(b"2021-01-01,1\n" * 7_000_000)
        (folder / "columns.csv").write_bytes(b"a," * 100_000)
        (folder / "bomb.csv.gz").write_bytes(gzip.compress(b"0" * 10**7) * 300)
        with (folder / "bytes.csv").open("wb") as file:
            file.truncate(3 * 10**9)
        for path in (
            write(folder / "national.csv", 5_000_000),
            *map(folder.joinpath, ("rows.csv", "columns.csv", "bomb.csv.gz", "bytes.csv")),
        ):
            print(path.name, capped(path), flush=True)
