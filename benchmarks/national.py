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


def simulated_counts(hospitals: int, days: int) -> pd.DataFrame:
    """Waves of admissions, beds and critical care, with a capacity for each hospital."""
    random = np.random.default_rng(0)
    size = random.lognormal(2, 0.7, (hospitals, 1))
    admissions = random.poisson(
        size * np.exp(np.sin(np.arange(-days, 0) / 29 + random.normal(0, 0.3, size.shape)))
    )
    beds = random.poisson(lfilter([1], [1, -0.88], admissions))
    columns = {
        "admissions": admissions,
        "beds": beds,
        "critical_care_beds": random.binomial(beds, 0.12),
        "capacity": np.rint(size * random.uniform(10, 30, size.shape)).repeat(days, axis=1),
    }
    keys = {
        "date": np.tile(pd.date_range(end="2026-01-12", periods=days), hospitals),
        "location": np.repeat([f"Hospital {number}" for number in range(hospitals)], days),
    }
    return pd.DataFrame(keys | {name: each.ravel() for name, each in columns.items()})


def planned(counts: Path, out: Path) -> dict[str, float]:
    """Memory is resident memory, sampled ten times a second."""
    start, together, largest = time.perf_counter(), 0, 0
    command = [sys.executable, "-m", "wardcast", "plan", counts, "--out", out]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            sizes = [each.memory_info().rss for each in (process, *process.children(recursive=True))]
            together, largest = max(together, sum(sizes)), max(largest, *sizes)
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return {
        "seconds": time.perf_counter() - start,
        "MB, all processes": together / 1e6,
        "MB, largest": largest / 1e6,
    }


def opened(report: Path) -> dict[str, float]:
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
    arguments, found = parser.parse_args(), {}
    for hospitals in arguments.hospitals:
        with tempfile.TemporaryDirectory() as scratch:
            counts, out = Path(scratch) / "counts.csv", Path(scratch) / "out"
            simulated_counts(hospitals, arguments.days).to_csv(counts, index=False)
            found[hospitals] = planned(counts, out) | opened(out / "report.html")
            found[hospitals] |= {f"MB, {file.name}": file.stat().st_size / 1e6 for file in out.iterdir()}
    table = pd.DataFrame(found)
    print(table.assign(ratio=table.iloc[:, -1] / table.iloc[:, 0]).round(2).to_string())
