"""From one location's counts to a fitted scenario that carries its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Floats
from wardcast.core.documents import leaves
from wardcast.core.errors import InputError, quoted
from wardcast.core.measures import label
from wardcast.core.streams import Streams
from wardcast.epidemic.building.quantities import is_share, midpoint
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.inference import observations
from wardcast.epidemic.inference.calibration import Calibration, Free
from wardcast.epidemic.inference.observations import Observed
from wardcast.epidemic.runs.running import RunOptions
from wardcast.epidemic.runs.simulation import Simulation, simulate

FEWEST_DAYS = 14
# A number counts as determined if the counts at least halve its doubt, and its range spans less than this.
WIDEST_DETERMINED_RATIO = 3


@dataclass(frozen=True)
class Fitted:
    """`estimates` has a row for each fitted number, with its 90% range."""

    scenario: Scenario
    observed: list[Observed]
    estimates: pd.DataFrame
    simulation: Simulation
    rt: tuple[float, float, float]
    errors: pd.DataFrame
    warnings: list[str]


def chosen_numbers(scenario: Scenario, paths: list[str]) -> list[Free]:
    """Each starts from its value in the scenario."""
    numbers, free = leaves(scenario.merged), []
    for path in dict.fromkeys(map(scenario.full_path, paths)):
        guess = midpoint(numbers.get(path))
        if (
            not isinstance(guess, int | float)
            or path in ("population", "days")
            or not (guess > 0 or is_share(path))
        ):
            raise InputError(
                f"--free: {quoted(path)} is {quoted(guess)} in {scenario.source}. Only a single rate, "
                "share or "
                "starting number can be fitted, and it needs a value above 0 to start from."
            )
        doubt = 1.5 if is_share(path) else 0.5 if path.endswith(("r0", "days")) else 2.5
        free.append(
            Free(
                path,
                float(np.clip(guess, 0.02, 0.98)) if path.endswith("effect") or not guess else guess,
                doubt,
            )
        )
    return free


def calibration_for(
    scenario: Scenario, free: list[Free], counts: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp
) -> Calibration:
    observed = observations.line_up(counts, Structure(scenario.declaration), first, last)
    dates = {date for each in observed for date in each.counts.index}
    if (
        not dates
        or (max(dates) - min(dates)).days + 1 < FEWEST_DAYS
        or sum(len(each.counts) for each in observed) < 2 * len(free)
    ):
        raise InputError(
            f"There are too few counts from {first:%Y-%m-%d} to {last:%Y-%m-%d}: "
            f"a fit needs {FEWEST_DAYS} days, and "
            f"{2 * len(free)} counts dated after the scenario starts. Widen the window."
        )
    if not any(each.counts.any() for each in observed):
        raise InputError(
            f"Every count from {first:%Y-%m-%d} to {last:%Y-%m-%d} is zero, so there is nothing to fit."
        )
    return Calibration(scenario, free, observed)


def fit(calibration: Calibration, first: pd.Timestamp, seed: int) -> Fitted:
    streams, free = Streams(seed).within("fit"), calibration.free
    best = calibration.best_fit(streams)
    points = calibration.refits(best, streams)
    values = {path: float(f"{value[0, 0]:.7g}") for path, value in calibration.values(best[None]).items()}
    draws = np.hstack(list(calibration.values(points).values()))

    scenario = calibration.scenario
    for path, value in values.items():
        scenario = scenario.with_setting(path, value)
    ratios = [[float(f"{each:.5g}") for each in row] for row in draws / np.array(list(values.values()))]
    scenario = replace(
        scenario, document=scenario.document | {"uncertainty": {"numbers": list(values), "ratios": ratios}}
    )
    simulation = simulate(scenario, RunOptions(days=calibration.days, seed=seed), None, False)

    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    shrunk = points.std(axis=0) < calibration.doubt / 2
    at_bound = (best <= calibration.low + 1e-6) | (best >= calibration.high - 1e-6)
    estimates = pd.DataFrame(
        {
            "number": [each.path.removeprefix("parameters.") for each in free],
            "estimate": list(values.values()),
            "low_90": low,
            "high_90": high,
            "determined": shrunk & (high < WIDEST_DETERMINED_RATIO * low) & ~at_bound,
        }
    )
    day = max(first - pd.Timedelta(days=1), calibration.start)
    rt_low, rt_high = np.quantile(
        simulation.spread.paths["rt"][:, (day - calibration.start).days], [0.05, 0.95]
    )
    errors = observations.errors(calibration.observed, simulation.main.means)
    warnings = _warnings(calibration, calibration.expected(best[None])[0], estimates, at_bound)
    return Fitted(
        scenario,
        calibration.observed,
        estimates,
        simulation,
        (simulation.main.means["rt"][day], rt_low, rt_high),
        errors,
        warnings,
    )


def _warnings(
    calibration: Calibration, means: Floats, estimates: pd.DataFrame, at_bound: np.ndarray
) -> list[str]:
    warnings, missed = [], []
    for index, each in enumerate(calibration.observed):
        misses = means[calibration.series == index] - each.counts.to_numpy()
        # Chance cancels over a week; a wrong shape does not.
        weekly = pd.Series(misses).rolling(7 if len(misses) > 20 else 1).mean()
        if np.sqrt((weekly**2).mean()) > 0.2 * each.counts.mean() + np.sqrt(each.counts.mean()):
            missed.append(label(each.measure))
    if missed:
        warnings.append(
            f"The model does not follow the {words.joined(missed)} well, so its ranges are too narrow. "
            "Shorten the window, or give --change-on for each date when transmission changed."
        )
    if at_bound.any():
        warnings.append(
            f"The fit pushed {words.joined(list(estimates['number'][at_bound]))} to the edge of what "
            "is allowed. Other numbers may be bent to make up for it."
        )
    return warnings
