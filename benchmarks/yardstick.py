"""Timing and memory, and the plain NumPy job that speeds are stated in."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The median of several runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


def peak_megabytes(code: str) -> float:
    """Of a new process that runs this code. Not available on Windows."""
    report = "; import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    printed = subprocess.check_output([sys.executable, "-c", code + report], text=True)
    return int(printed.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)


def yardstick() -> None:
    """SEIR-D's eight binomial draws, over 1,000 runs and 400 steps: the South East at R0 = 1.5."""
    random, people, step = np.random.default_rng(0), 9_217_265, 0.25
    susceptible, exposed, mild, severe, beds = (
        np.full(1000, each) for each in (people - 9217, 9217, 0, 0, 0)
    )
    for _ in range(400):
        infected = random.binomial(susceptible, 1 - (1 - 0.3144 / 9 * (mild + severe) / people) ** (9 * step))
        onsets = random.binomial(exposed, 0.2258 * step)
        mild_onsets = random.binomial(onsets, 0.9401)
        ended = random.binomial(mild, 0.2145 * step)
        random.binomial(ended, 0.0013)
        admitted = random.binomial(severe, 0.1543 * step)
        left = random.binomial(beds, 0.123 * step)
        random.binomial(left, 0.384)
        susceptible, exposed = susceptible - infected, exposed + infected - onsets
        mild, severe, beds = (
            mild + mild_onsets - ended,
            severe + onsets - mild_onsets - admitted,
            beds + admitted - left,
        )
