"""Fitting any numbers of any scenario to counts. The method is in docs/background/epidemic-models.md."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from wardcast.core.arrays import Floats, Integers
from wardcast.core.errors import InputError
from wardcast.core.streams import Streams
from wardcast.epidemic.building.assembly import assemble
from wardcast.epidemic.building.quantities import is_share
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.inference.least_squares import Solutions, minimise
from wardcast.epidemic.inference.observations import Observed
from wardcast.epidemic.runs.running import RunOptions, batches, plan_job

REFITS = 200
MOST_STEPS = 150
# A number may move this many times its doubt from where it starts.
REACH = 4


@dataclass(frozen=True)
class Free:
    """A number to fit. `doubt` is its prior's standard deviation, on the log scale or, for a share, the
    logit.
    """

    path: str
    guess: float
    doubt: float
    most: float = np.inf
    least: float = 1e-12

    def inward(self, value: float) -> float:
        return float(special.logit(np.clip(value, 1e-6, 1 - 1e-6)) if is_share(self.path) else np.log(value))

    def outward(self, point: Floats) -> Floats:
        return np.asarray(special.expit(point) if is_share(self.path) else np.exp(point))


class Calibration:
    """Quasi-Poisson deviance, over one dispersion, with weak priors."""

    def __init__(self, scenario: Scenario, free: list[Free], observed: list[Observed]) -> None:
        self.scenario, self.free, self.observed = scenario, free, observed
        self.structure, self.start = (
            Structure(scenario.declaration),
            pd.Timestamp(scenario.declaration.start_date),
        )
        self.days = (max(each.counts.index[-1] for each in observed) - self.start).days
        self.counts = np.concatenate([each.counts.to_numpy(float) for each in observed])
        self.series = np.repeat(np.arange(len(observed)), [len(each.counts) for each in observed])
        self.centre, self.doubt = np.array([[each.inward(each.guess), each.doubt] for each in free]).T
        self.low = np.maximum(self.centre - REACH * self.doubt, [each.inward(each.least) for each in free])
        self.high = np.minimum(self.centre + REACH * self.doubt, [each.inward(each.most) for each in free])
        self.dispersion = 1 + 0.02 * float(self.counts.mean())
        # Rows of days for each measure, found once: fitting asks for them thousands of times.
        numbers = np.arange(self.days + 1.0)
        self._days = [
            replace(each, span_days=1).expected(numbers, self.start).astype(int) for each in observed
        ]

    def values(self, points: Floats) -> dict[str, Floats]:
        return {
            each.path: each.outward(column[:, None]) for each, column in zip(self.free, points.T, strict=True)
        }

    def expected(self, points: Floats) -> Floats:
        """Points × counts. NaN where a point makes no valid model, such as shares that sum past 1."""
        options = RunOptions(runs=len(points), step_days=1, days=self.days)
        try:
            model = assemble(self.scenario, self.values(points), self.structure)
            job = plan_job(model, options)._replace(
                recorded=1 + max(self.structure.output_index(each.output) for each in self.observed)
            )
        except InputError:
            halves = np.array_split(points, 2)
            return (
                np.vstack([self.expected(half) for half in halves])
                if len(points) > 1
                else np.full((1, len(self.counts)), np.nan)
            )
        daily = np.concatenate([each.daily for each in batches(model, options, job)])
        parts = [
            sum(
                daily[:, days - back, self.structure.output_index(each.output)]
                for back in range(each.span_days)
            )
            for each, days in zip(self.observed, self._days, strict=True)
        ]
        return np.asarray(np.maximum(np.column_stack(parts), 0) + 1e-3)

    def _solve(
        self, starts: Floats, counts: Floats, centres: Floats, tolerance: float, most_steps: int
    ) -> Solutions:
        """`counts` and `centres` have a row for each start."""
        saturated = special.xlogy(counts, counts) - counts

        def residuals(points: Floats, problems: Integers) -> Floats:
            means, seen = self.expected(points), counts[problems]
            deviance = 2 * np.maximum(saturated[problems] + means - seen * np.log(means), 0)
            return np.hstack(
                [
                    np.sign(means - seen) * np.sqrt(deviance / self.dispersion),
                    (points - centres[problems]) / self.doubt,
                ]
            )

        return minimise(residuals, starts, self.low, self.high, tolerance, most_steps)

    def best_fit(self, streams: Streams) -> Floats:
        """From the guess and the best of a spread of other starts, then again as the dispersion settles."""
        spread = self.centre + self.doubt * streams.generator("starts").standard_normal((64, len(self.free)))
        spread = np.clip(spread, self.low, self.high)
        misfit = np.nan_to_num(
            ((np.sqrt(self.expected(spread)) - np.sqrt(self.counts)) ** 2).sum(axis=1), nan=np.inf
        )
        starts = np.vstack([self.centre, spread[np.argsort(misfit)[:2]]])
        for tolerance in (0.1, 0.01, 1e-3):
            copies = (len(starts), 1)
            found = self._solve(
                starts, np.tile(self.counts, copies), np.tile(self.centre, copies), tolerance, MOST_STEPS
            )
            best = int(found.costs.argmin())
            starts = found.points[[best]]
            misses = 2 * (np.sqrt(self.counts + 0.375) - np.sqrt(self.expected(starts)[0] + 0.375))
            self.dispersion = float(np.fmax(np.mean(misses**2), 1))
        if not found.converged[best]:
            raise InputError(
                "The fit did not converge, so there is no result. Try a window with one steady trend, "
                "give --change-on for each date when transmission changed, or fit fewer numbers."
            )
        return np.asarray(starts[0])

    def refits(self, best: Floats, streams: Streams, count: int = REFITS) -> Floats:
        """Fits to counts simulated round the best fit, each with its own draw of the priors' centres."""
        means, random = self.expected(best[None])[0], streams.generator("refits")
        counts = np.hstack(
            [
                _counts_like(self.counts[self.series == index], means[self.series == index], count, random)
                for index in range(len(self.observed))
            ]
        )
        centres = best + self.doubt * random.standard_normal((count, len(best)))
        found = self._solve(np.tile(best, (count, 1)), counts, centres, 0.1, 40)
        if found.converged.mean() < 0.5:
            raise InputError(
                "The fit's uncertainty did not converge, so there is no result. Fit fewer numbers, "
                "or a longer window."
            )
        return found.points[found.costs < 1e17]


def _counts_like(counts: Floats, means: Floats, copies: int, random: np.random.Generator) -> Floats:
    """Copies × counts, with the real residuals' size at each level and their persistence from count to
    count.
    """
    residuals, length = counts - means, len(counts)
    terms = np.column_stack([means, means**2])
    variance = means + 0.01 * means**2 + 0.1
    for _ in range(3):
        variance = (
            terms @ optimize.nnls(terms / variance[:, None], residuals**2 / variance)[0] + 1e-3 * means + 1e-6
        )
    scores = residuals / np.sqrt(variance)
    persistence = float(scores[1:] @ scores[:-1] / (scores @ scores + 1e-9))
    # Fitting absorbs the slowest part of the noise, so both its persistence and its size are seen too small.
    persistence = float(np.clip(persistence + (1.5 + 5 * max(persistence, 0)) / length, 0, 0.98))
    absorbed = min(1.5 * (1 + persistence) / (1 - persistence) / length, 0.75)
    variance = np.maximum(variance / (1 - absorbed), 1e-3 * means)
    noise = random.standard_normal((copies, length))
    for index in range(1, length):
        noise[:, index] = persistence * noise[:, index - 1] + np.sqrt(1 - persistence**2) * noise[:, index]
    return np.asarray(special.gammaincinv(means**2 / variance, special.ndtr(noise)) * variance / means)
