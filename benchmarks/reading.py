"""The reader's speed beside pandas, and its limits under a 2 GB cap on memory (Linux only).

Usage: python benchmarks/reading.py
"""

import gzip
import logging
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from yardstick import seconds

import wardcast

DAYS = 1000
MEAN_COUNTS = {"admissions": 30, "beds": 250}
TIMED_ROWS = 1_000_000
FEWER_TIMED_ROWS = 100_000
MEMORY_CAP_BYTES = 2 * 10**9
# Just within the limit on rows.
NATIONAL_ROWS = 5_000_000
# Each is past one limit, and must be refused within the cap.
TOO_MANY_ROWS = 7_000_000
TOO_MANY_COLUMNS = 100_000
TOO_MANY_BYTES = 3 * 10**9
GZIP_MEMBER_BYTES = 10**7
ZIP_BOMB_BYTES = 10**8
# Near the most rows that .xls allows, and near the last cell of .xlsx.
WORKBOOK_ROWS = 60_000
FAR_CELL = (1_000_000, 1000)

READ_ONE_FILE = """
import sys, wardcast
try:
    print(len(wardcast.read_counts(sys.argv[1])), "rows")
except wardcast.InputError as error:
    print(error)
"""


def write_counts(path: Path, rows: int) -> Path:
    """A tidy CSV file, with as many hospitals as it takes to fill `rows`."""
    random = np.random.default_rng(0)
    dates = pd.date_range("2020-03-01", periods=DAYS).strftime("%Y-%m-%d")
    places = np.array([f"Hospital {number}" for number in range(rows // DAYS)], dtype=object)
    counts = {name: random.poisson(mean, rows) for name, mean in MEAN_COUNTS.items()}
    table = pd.DataFrame({"date": np.tile(dates, len(places)), "location": places.repeat(DAYS), **counts})
    table.to_csv(path, index=False)
    return path


def write_oversized_files(folder: Path) -> list[Path]:
    """Files with too many rows, columns, unpacked bytes and bytes."""
    contents = {
        "rows.csv": b"2021-01-01,1\n" * TOO_MANY_ROWS,
        "columns.csv": b"a," * TOO_MANY_COLUMNS,
        "bomb.csv.gz": gzip.compress(b"0" * GZIP_MEMBER_BYTES) * (TOO_MANY_BYTES // GZIP_MEMBER_BYTES),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    # A sparse file takes no room on disk.
    with (folder / "bytes.csv").open("wb") as file:
        file.truncate(TOO_MANY_BYTES)
    return [folder / name for name in (*contents, "bytes.csv")]


def write_workbooks(folder: Path) -> list[Path]:
    """A large workbook in each format, the same with one far cell, and zip files of both kinds of size."""
    table = pd.read_csv(write_counts(folder / "sheet.csv", WORKBOOK_ROWS))
    table.to_excel(folder / "large.xlsx", index=False)
    with xlsxwriter.Workbook(folder / "far-cell.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "beds"])
        sheet.write_row(1, 0, ["2021-01-01", 1])
        sheet.write(*FAR_CELL, 1)
    paths = [folder / "large.xlsx", folder / "far-cell.xlsx"]
    if office := shutil.which("soffice"):
        for ending in ("xls", "ods"):
            command = [office, "--headless", "--convert-to", ending, "large.xlsx", "far-cell.xlsx"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            paths += [folder / f"{name}.{ending}" for name in ("large", "far-cell")]
    else:
        print("LibreOffice is not installed, so .xls and .ods are left out.")

    with zipfile.ZipFile(folder / "large.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(folder / "large.csv", "large.csv")
    with zipfile.ZipFile(folder / "daily.zip", "w") as archive:
        for day, rows in table.groupby("date"):
            archive.writestr(f"{day}.csv", rows.drop(columns="date").to_csv(index=False))
    with zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("zeros.csv", b"0" * ZIP_BOMB_BYTES)
    return [*paths, *(folder / f"{name}.zip" for name in ("large", "daily", "bomb"))]


def compare_with_pandas(folder: Path) -> str:
    """A sentence on the time for a million rows, beside pandas' and beside our own for a tenth of them."""
    small = write_counts(folder / "small.csv", FEWER_TIMED_ROWS)
    large = write_counts(folder / "large.csv", TIMED_ROWS)
    ours_small = seconds(lambda: wardcast.read_counts(small))
    ours_large = seconds(lambda: wardcast.read_counts(large))
    pandas_large = seconds(lambda: pd.read_csv(large, parse_dates=["date"]))
    return (
        f"A million rows: {ours_large / pandas_large:.1f} times pandas (target 3), "
        f"and {ours_large / ours_small:.1f} times a tenth of them."
    )


def read_under_cap(path: Path) -> str:
    """How long a new process with capped memory takes over the file, and what it makes of it."""
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", READ_ONE_FILE, path.name],
        cwd=path.parent,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES)),
    )
    return f"{time.perf_counter() - start:.1f} s: {printed.strip()}"


def main() -> None:
    """Print each result as it comes."""
    logging.getLogger("wardcast").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print(compare_with_pandas(folder), flush=True)
        national = write_counts(folder / "national.csv", NATIONAL_ROWS)
        for path in (national, *write_oversized_files(folder), *write_workbooks(folder)):
            print(path.name, read_under_cap(path), flush=True)


if __name__ == "__main__":
    main()
