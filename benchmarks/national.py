"""A plan for many hospitals, from the command line to the opened report.

Usage: python benchmarks/national.py [--hospitals 100 1000] [--days 365]
It needs the "test" extra, and Chromium on the path.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright
from scipy.signal import lfilter

BYTES_IN_MB = 1e6
SECONDS_BETWEEN_SAMPLES = 0.1
# The simulated hospitals. Sizes are admissions a day, and are lognormal.
LOG_SIZE_MEAN = 2
LOG_SIZE_SD = 0.7
# A wave takes about half a year, and hospitals are a little out of step.
DAYS_FOR_EACH_RADIAN = 29
PHASE_SD = 0.3
SHARE_STAYING_EACH_DAY = 0.88
CRITICAL_SHARE = 0.12
BEDS_FOR_EACH_DAILY_ADMISSION = (10, 30)


def simulated_counts(hospitals: int, days: int) -> pd.DataFrame:
    """Waves of admissions, beds and critical care, with a capacity for each hospital."""
    random = np.random.default_rng(0)
    size = random.lognormal(LOG_SIZE_MEAN, LOG_SIZE_SD, (hospitals, 1))
    phase = np.arange(-days, 0) / DAYS_FOR_EACH_RADIAN + random.normal(0, PHASE_SD, size.shape)
    admissions = random.poisson(size * np.exp(np.sin(phase)))
    beds = random.poisson(lfilter([1], [1, -SHARE_STAYING_EACH_DAY], admissions))
    columns = {
        "admissions": admissions,
        "beds": beds,
        "critical_care_beds": random.binomial(beds, CRITICAL_SHARE),
        "capacity": np.rint(size * random.uniform(*BEDS_FOR_EACH_DAILY_ADMISSION, size.shape)).repeat(
            days, axis=1
        ),
    }
    keys = {
        "date": np.tile(pd.date_range(end="2026-01-12", periods=days), hospitals),
        "location": np.repeat([f"Hospital {number}" for number in range(hospitals)], days),
    }
    return pd.DataFrame(keys | {name: each.ravel() for name, each in columns.items()})


def planned(counts: Path, out: Path) -> dict[str, float]:
    """Memory is resident memory, sampled ten times a second."""
    together = 0
    largest = 0
    start = time.perf_counter()
    command = [sys.executable, "-m", "wardcast", "plan", counts, "--out", out]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            sizes = [each.memory_info().rss for each in (process, *process.children(recursive=True))]
            together = max(together, sum(sizes))
            largest = max(largest, *sizes)
        time.sleep(SECONDS_BETWEEN_SAMPLES)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return {
        "seconds": time.perf_counter() - start,
        "MB, all processes": together / BYTES_IN_MB,
        "MB, largest": largest / BYTES_IN_MB,
    }


def opened(report: Path) -> dict[str, float]:
    """The seconds until Chromium shows the overview, and then the last location's charts."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        start = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("#overview a")
        loaded = time.perf_counter()
        page.locator("#overview a").last.click()
        page.wait_for_selector(".location:target .scatterlayer path", state="attached")
        return {"seconds to open": loaded - start, "seconds to show one": time.perf_counter() - loaded}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hospitals", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--days", type=int, default=365)
    arguments = parser.parse_args()
    found = {}
    for hospitals in arguments.hospitals:
        with tempfile.TemporaryDirectory() as scratch:
            counts = Path(scratch) / "counts.csv"
            out = Path(scratch) / "out"
            simulated_counts(hospitals, arguments.days).to_csv(counts, index=False)
            found[hospitals] = planned(counts, out) | opened(out / "report.html")
            found[hospitals] |= {
                f"MB, {file.name}": file.stat().st_size / BYTES_IN_MB for file in out.iterdir()
            }
    table = pd.DataFrame(found)
    print(table.assign(ratio=table.iloc[:, -1] / table.iloc[:, 0]).round(2).to_string())
