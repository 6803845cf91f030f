"""Many runs of a scenario, reduced as they come so that memory does not grow with their days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.core.paths import Paths
from wardcast.core.streams import Streams
from wardcast.epidemic.building.assembly import Assembled, assemble
from wardcast.epidemic.building.quantities import draw_numbers
from wardcast.epidemic.building.reproduction import spectral_radius
from wardcast.epidemic.building.stay_tables import warn_of_stays
from wardcast.epidemic.building.structure import Structure
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.engines import system as columns
from wardcast.epidemic.engines.system import Results
from wardcast.epidemic.runs.running import RunOptions, batches, plan_job

# Whole paths, for ranges, are kept for this many runs. Means and summaries use them all.
PATHS_KEPT = 1000
RUNS_FOR_RT = 200
RUNS_FOR_BANDS = 200
NO_EPISODES = pd.DataFrame(
    {
        name: np.array([], kind)
        for name, kind in {
            "run": int,
            "measure": object,
            "start_day": float,
            "days": float,
            "lifted": bool,
        }.items()
    }
)


@dataclass(frozen=True)
class Runs:
    """`means` has a column for each output and compartment, and `by_run` a row for each run."""

    options: RunOptions
    r0: float
    means: pd.DataFrame
    means_by_group: pd.DataFrame
    paths: Paths
    by_run: pd.DataFrame
    episodes: pd.DataFrame
    susceptible_share: float
    unchecked_rt: float


@dataclass(frozen=True)
class Simulation:
    """The headline comes from `main`, and ranges from `spread`. They differ only for a central ODE run."""

    scenario: Scenario
    main: Runs
    spread: Runs

    @property
    def has_spread(self) -> bool:
        return self.spread.options.runs > 1

    def band(self, output: str) -> tuple[pd.Series, pd.Series]:
        """The 5th and 95th percentiles on each day.

        Runs peak on different days, so at its own peak a central run can top nearly all the others.
        The band is stretched to hold it.
        """
        line = self.main.means[output]
        ends = self.spread.paths.quantiles(output, (0.05, 0.95)).where(line.notna(), axis=0)
        if self.main is self.spread:
            return ends[0.05], ends[0.95]
        return ends[0.05].clip(upper=line), ends[0.95].clip(lower=line)


def prepare(scenario: Scenario, options: RunOptions, central: bool, by_group: bool = False) -> Assembled:
    draws = {} if central else draw_numbers(scenario, options.runs, Streams(options.seed).within("ranges"))
    return assemble(scenario, draws, Structure(scenario.declaration, by_group))


def simulate(scenario: Scenario, options: RunOptions, runs: int | None, central: bool) -> Simulation:
    """With no `runs`, the ODE gives its central run, and a few hundred more for ranges if numbers are
    uncertain.
    """
    is_random = options.engine != "ode"
    varies = not central and bool(draw_numbers(scenario, 1, Streams(0)))
    count = (runs or (defaults.RUNS if is_random else RUNS_FOR_BANDS)) if is_random or varies else 1
    is_main = is_random or bool(runs) or not varies
    spread = run_all(
        prepare(scenario, replace(options, runs=count), central, is_main), replace(options, runs=count)
    )
    if is_main:
        return Simulation(scenario, spread, spread)
    alone = replace(options, runs=1, days=len(spread.means) - 1)
    return Simulation(scenario, run_all(prepare(scenario, alone, True, True), alone), spread)


def run_all(model: Assembled, options: RunOptions) -> Runs:
    structure, job = model.structure, plan_job(model, options)
    warn_of_stays(model, options.engine)
    keys = list(structure.outputs)
    is_level = np.array([not structure.is_flow(name) for name, _ in keys] + [True])
    declared = [structure.output_index(name) for name in structure.model.outputs]
    totals, finals = np.zeros((2, job.days + 2, job.recorded + 1))
    kept, rts, tables, episodes, first = [], [], [], [], 0
    for results in batches(model, options, job):
        daily = _padded(results, is_level)
        totals[: daily.shape[1]] += daily.sum(axis=0)
        finals[daily.shape[1]] += daily[:, -1].sum(axis=0) * is_level
        spans = _episodes(model, results, first)
        tables.append(_by_run(model, results, daily, spans, first))
        if first < PATHS_KEPT:
            kept.append(daily[: PATHS_KEPT - first, :, declared])
            episodes.append(spans[spans["run"] < PATHS_KEPT] if len(spans) else spans)
        if first < RUNS_FOR_RT:
            rts.append(_rt(model, daily[: RUNS_FOR_RT - first], first))
        first += len(daily)

    by_run = pd.concat(tables, ignore_index=True)
    length = int(by_run.pop("last_day").max()) + 1
    dates = pd.date_range(structure.model.start_date, periods=length, name="date").as_unit("ns")
    means = pd.DataFrame(((totals + np.cumsum(finals, axis=0))[:length] / options.runs), dates)
    # A day's totals begin with the first whole day.
    means.iloc[0, ~is_level] = np.nan
    whole = pd.DataFrame({name: means[index] for index, (name, group) in enumerate(keys) if group is None})
    groups = list(structure.model.groups)
    by_group = pd.DataFrame(
        {(groups[group], name): means[index] for index, (name, group) in enumerate(keys) if group is not None}
    )
    rt, spans = _stacked(rts, length, np.ones(2, bool)), pd.concat(episodes, ignore_index=True)
    whole["rt"] = rt[..., 0].mean(axis=0)
    whole["intervention"] = _share_under_measures(spans, length, min(options.runs, PATHS_KEPT))
    paths = _stacked(kept, length, is_level[declared]).transpose(2, 0, 1)
    return Runs(
        options=replace(options, step_days=1 / job.steps_per_day),
        r0=float(model.r0.mean()),
        means=whole,
        means_by_group=by_group,
        paths=Paths(dates, dict(zip(structure.model.outputs, paths, strict=True)) | {"rt": rt[..., 0]}),
        by_run=by_run,
        episodes=spans,
        susceptible_share=float(whole[structure.susceptible].iloc[-1].sum() / structure.model.population),
        unchecked_rt=float(rt[:, -1, 1].mean()),
    )


def _padded(results: Results, is_level: np.ndarray) -> Floats:
    """To the batch's last day. After a run ends its levels stay as they were, and nothing flows."""
    last_days = results.summary[:, columns.LAST_DAY].astype(int)
    daily = results.daily[:, : last_days.max() + 1]
    for slot in np.flatnonzero(last_days < last_days.max()):
        daily[slot, last_days[slot] + 1 :] = daily[slot, last_days[slot]] * is_level
    return daily


def _stacked(parts: list[Floats], length: int, is_level: np.ndarray) -> Floats:
    return np.concatenate(
        [
            np.concatenate([part, (part[:, -1:] * is_level).repeat(length - part.shape[1], axis=1)], axis=1)
            for part in parts
        ]
    )


def _own_rows(by_run: Floats, first: int, count: int) -> Floats:
    return (
        by_run[first : first + count]
        if len(by_run) > 1
        else np.broadcast_to(by_run, (count, *by_run.shape[1:]))
    )


def _rt(model: Assembled, daily: Floats, first: int) -> Floats:
    """Runs × days × 2: Rt as it is, and as it would be with no measure and an average season."""
    structure = model.structure
    places = [
        [structure.output_index(name, group) for group in range(structure.groups)]
        for name in structure.susceptible
    ]
    yields = (daily[:, :, places] * _own_rows(model.yields, first, len(daily))[:, None]).sum(axis=2)
    unchecked = spectral_radius(yields, model.system.mixing)
    changes = _own_rows(model.system.measures, first, len(daily))[
        :, : len(structure.model.changes), columns.LEVEL
    ]
    return np.stack(
        [unchecked * daily[..., -1], unchecked * (changes[:, -1:] if changes.size else 1)], axis=-1
    )


def _episodes(model: Assembled, results: Results, first: int) -> pd.DataFrame:
    """Each spell of each measure within each run, dated or triggered."""
    declared, counts = model.structure.model, results.summary[:, columns.EPISODES]
    if counts.max() > columns.MOST_EPISODES:
        raise InputError(
            f"{model.source}: measures started over {columns.MOST_EPISODES} times in one run. "
            "Move lift_at further from start_at."
        )
    slots, order = np.nonzero(np.arange(columns.MOST_EPISODES) < counts[:, None])
    measures = _own_rows(model.system.measures, first, len(counts))[:, len(declared.changes) :]
    dated_slots, dated = np.nonzero(np.isfinite(measures[..., columns.START]))
    if not len(slots) + len(dated):
        return NO_EPISODES
    rows = measures[dated_slots, dated]
    dated_ends = np.minimum(
        rows[:, columns.END], rows[:, [columns.START, columns.DELAY, columns.LENGTH]].sum(axis=1)
    )
    triggered = results.episodes[slots, order] - [len(declared.changes), 0, 0]
    index, start, end = np.vstack([triggered, np.column_stack([dated, rows[:, columns.START], dated_ends])]).T
    slots = np.concatenate([slots, dated_slots])
    last, start = results.summary[slots, columns.LAST_DAY], np.maximum(start, 0)
    names = np.array([each.name for each in declared.measures], dtype=object)
    spans = pd.DataFrame(
        {
            "run": first + slots,
            "measure": names[index.astype(int)],
            "start_day": start,
            "days": np.minimum(end, last) - start,
            "lifted": end <= last,
        }
    )
    return spans[spans["days"] > 0].sort_values(["run", "start_day"], kind="stable")


def _share_under_measures(spans: pd.DataFrame, length: int, runs: int) -> Floats:
    steps = np.zeros((runs, length + 1))
    ends = np.where(spans["lifted"], np.ceil(spans["start_day"] + spans["days"]), length)
    np.add.at(steps, (spans["run"].to_numpy(), np.ceil(spans["start_day"].to_numpy()).astype(int)), 1)
    np.add.at(steps, (spans["run"].to_numpy(), np.minimum(ends, length).astype(int)), -1)
    return np.asarray((np.cumsum(steps, axis=1)[:, :length] > 0).mean(axis=0))


def _by_run(
    model: Assembled, results: Results, daily: Floats, spans: pd.DataFrame, first: int
) -> pd.DataFrame:
    structure, count = model.structure, len(daily)
    deaths = daily[..., structure.output_index("cumulative_deaths")]
    slots, starts = spans["run"].to_numpy() - first, spans["start_day"].to_numpy()
    ends = starts + spans["days"].to_numpy()
    # Days under two measures at once count once. Shifting each run's days apart lets one pass do all runs.
    shift = slots * (daily.shape[1] + 1.0)
    covered = np.maximum.accumulate(np.concatenate([[0], ends + shift]))[:-1] - shift
    table = {
        "peak_beds": results.summary[:, columns.PEAK],
        "peak_day": results.summary[:, columns.PEAK_TIME],
        "deaths": deaths[:, -1] - deaths[:, 0],
        "interventions": np.bincount(slots, minlength=count),
        "intervention_days": np.bincount(slots, np.maximum(ends - np.maximum(starts, covered), 0), count),
        "last_day": results.summary[:, columns.LAST_DAY],
    }
    if limits := structure.model.limits.values():
        over = daily[..., [structure.output_index(each.overflow) for each in limits]].sum(axis=-1) >= 0.5
        table |= {
            "first_overflow_day": np.where(over.any(axis=1), over.argmax(axis=1), np.nan),
            "overflow_days": over.sum(axis=1),
        }
    return pd.DataFrame(table)
