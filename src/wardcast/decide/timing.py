"""When to act: from a location's counts to its last safe day."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, quoted
from wardcast.core.paths import quantiles_of
from wardcast.core.reuse import reused
from wardcast.core.streams import Streams
from wardcast.decide.capacity import Limits
from wardcast.decide.futures import FOLLOWED_DAYS, Futures, Intervention
from wardcast.decide.policies import Costs, search_policies
from wardcast.epidemic.declaration.disease import Disease
from wardcast.epidemic.engines.system import START, START_AT
from wardcast.epidemic.inference.tracking import Tracker
from wardcast.epidemic.studies.triggers import last_safe
from wardcast.forecasting.forecast import Forecast
from wardcast.forecasting.preparation.reporting import weekday_factors

DECISION_DAYS = 28
NEAR_DAYS = 42
BARELY_HELPS = 0.8
TRACKED_DAYS = 84
FEWEST_DAYS, FEWEST_ADMISSIONS = 14, 30
CATCHMENT_FACTORS = (0.5, 2.0)


@dataclass(frozen=True)
class TimingRequest:
    population: int
    disease: Disease
    intervention: Intervention
    search_policies: bool = False
    costs: Costs | None = None


@dataclass(frozen=True)
class Decision:
    """`status` is act_by, too_late, no_decision_needed, too_early_to_tell or too_few_counts.

    `day` counts from the paths' start.
    """

    status: str
    day: int | None = None


@dataclass(frozen=True)
class Timing:
    """`chances` is by the date of acting. `what_ifs` are the baseline's median beds, changed by each
    option.
    """

    request: TimingRequest
    decision: Decision
    act_by: pd.Timestamp | None = None
    rt: Floats | None = None
    chances: pd.Series | None = None
    chance_if_never: float | None = None
    act_at_beds: int | None = None
    extra_beds: float | None = None
    what_ifs: pd.DataFrame | None = None
    by_population: dict[int, Decision | None] | None = None
    policies: pd.DataFrame | None = None


def daily_admissions(admissions: Floats, beds: Floats, step_days: int, disease: Disease) -> Floats:
    """For each step, counted or else as a steady census would imply. NaN where neither is known."""
    return np.where(np.isnan(admissions), beds / disease.numbers.hospital_days, admissions / step_days)


def supports_advice(rate: Floats, step_days: int) -> bool:
    """Whether `daily_admissions` are long and large enough to show transmission."""
    recent = rate[-DECISION_DAYS // step_days :]
    return bool(
        np.count_nonzero(~np.isnan(recent)) * step_days >= FEWEST_DAYS
        and np.nansum(recent) * step_days >= FEWEST_ADMISSIONS
    )


def track(
    admissions: Floats, beds: Floats, step_days: int, disease: Disease, population: int, streams: Streams
) -> Tracker:
    rate = daily_admissions(admissions, beds, step_days, disease)
    infections = np.nan_to_num(rate) * step_days / disease.numbers.admitted_share
    first = max(len(rate) - TRACKED_DAYS // step_days, 0)
    first += int(np.isnan(rate[first:]).argmin())
    if (recent := infections[first:].sum()) > 0.7 * population:
        raise InputError(
            f"--population {population:,} is too small: "
            f"if {disease.numbers.admitted_share:.1%} of infections are admitted, the last "
            f"{(len(rate) - first) * step_days} days alone imply {recent:,.0f}. "
            "Give the whole population served, or another --disease.",
            setting="population",
        )
    if step_days == 1:
        admissions = admissions / weekday_factors(admissions[:, None])[np.arange(len(admissions)) % 7, 0]
    before = infections[max(len(rate) - 365 // step_days, 0) : first].sum()
    tracker = Tracker(
        disease,
        population,
        before,
        float(np.nanmean(rate[first : first + max(4 // step_days, 1)])),
        beds[first],
        streams,
    )
    for count, census in zip(admissions[first + 1 :], beds[first + 1 :], strict=True):
        tracker.advance(step_days, count, census)
    return tracker


def decide(chance: Callable[[float, int], float], risk: float, today: int = 0) -> Decision:
    """`chance` takes the day of acting and the days followed. Acting later is never safer."""
    if chance(today + DECISION_DAYS, FOLLOWED_DAYS) <= risk:
        return Decision("no_decision_needed")
    if chance(today + 1, FOLLOWED_DAYS) > risk:
        now = chance(today, FOLLOWED_DAYS)
        # Early in a wave, a small, distant risk is doubt about transmission. Haste does not remove it; more
        # counts do.
        if now < 0.5 and chance(today + 1, today + NEAR_DAYS) <= risk:
            return Decision("too_early_to_tell")
        return Decision("too_late" if now > risk else "act_by", today)
    safe, unsafe = today + 1, today + DECISION_DAYS
    while unsafe - safe > 1:
        middle = (safe + unsafe) // 2
        safe, unsafe = (middle, unsafe) if chance(middle, FOLLOWED_DAYS) <= risk else (safe, middle)
    return Decision("act_by", safe)


class Options:
    """The model's options, held to what the baseline forecast says."""

    def __init__(
        self, forecast: Forecast, limits: Limits, request: TimingRequest, population: int, streams: Streams
    ) -> None:
        history, paths = forecast.history, forecast.paths
        unknown = np.full(len(history.dates), np.nan)
        admissions, beds = (history.cleaned.get(name, unknown) for name in ("admissions", "beds"))
        if "beds" not in history.cleaned:
            beds = np.append(unknown[1:], np.median(paths["beds"][:, 0]))
        self.tracker = reused(
            track, admissions, beds, history.step_days, request.disease, population, streams
        )
        room = limits.room(pd.date_range(paths.dates[0], periods=FOLLOWED_DAYS + 1)).to_numpy()
        self.futures = Futures(
            self.tracker, paths.dates[0], room, request.intervention, streams, forecast.stay_change
        )
        self.days = (paths.dates - paths.dates[0]).days.to_numpy()
        self.baseline_excess, self.delay = paths["beds"] - room[self.days], request.intervention.delay_days

    def chance(self, day: float, within_days: int = FOLLOWED_DAYS) -> float:
        """Acting cannot stop a breach that comes before it bites, nor make one within the forecast
        likelier.
        """
        over, baseline = (
            self.futures.excess_acting_on(day)[:, : within_days + 1] > 0,
            self.baseline_excess > 0,
        )
        least = baseline[:, self.days <= day + self.delay].any(axis=1).mean()
        most = baseline.any(axis=1).mean() + over[:, self.days[-1] + 1 :].any(axis=1).mean()
        return float(np.clip(over.any(axis=1).mean(), least, max(most, least)))

    def what_if(self, day: float, baseline: Floats) -> Floats:
        """The baseline's median, changed in the proportion that the model gives."""
        acting, never = (
            self.futures.run({START: each}, 200, days=int(self.days[-1])).daily[:, self.days, 0]
            for each in (day, math.inf)
        )
        return np.asarray(baseline * np.median(acting / never, axis=0))


def time_to_act(forecast: Forecast, limits: Limits, request: TimingRequest, seed: int) -> Timing:
    history, start, risk = forecast.history, forecast.paths.dates[0], request.intervention.risk
    unknown = np.full(len(history.dates), np.nan)
    rate = daily_admissions(
        history.cleaned.get("admissions", unknown),
        history.cleaned.get("beds", unknown),
        history.step_days,
        request.disease,
    )
    if not supports_advice(rate, history.step_days):
        return Timing(request, Decision("too_few_counts"))
    streams, today = Streams(seed).within("timing", history.location), (forecast.as_of - start).days
    try:
        options = Options(forecast, limits, request, request.population, streams)
    except InputError as error:
        raise InputError(f"{quoted(history.location)}: {error}") from error
    decision, days = decide(options.chance, risk, today), np.arange(today, today + DECISION_DAYS + 1)

    def with_population(population: int) -> Decision | None:
        try:
            return decide(Options(forecast, limits, request, population, streams).chance, risk, today)
        except InputError:
            return None

    def excess_at(threshold: int) -> float:
        return float(quantiles_of(options.futures.excess({START_AT: threshold}).max(axis=1), [1 - risk])[0])

    median, act_at, extra = quantiles_of(forecast.paths["beds"], [0.5])[0], None, None
    if decision.status == "act_by":
        top = int(options.futures.room.max())
        act_at = max(
            last_safe(cache(excess_at), int(median[0]), top, max(top // 8, 1), top // 200), int(median[0])
        )
    if decision.status == "too_late":
        unstoppable = options.baseline_excess[:, options.days <= today + options.delay]
        # Where acting hardly lowers the risk, the forecast's own peak is the one to plan for.
        if options.chance(today) > BARELY_HELPS * options.chance(math.inf) and options.tracker.rt.mean() < 1:
            unstoppable = options.baseline_excess
        extra = max(
            math.ceil(quantiles_of(each.max(axis=1), [1 - risk])[0])
            for each in (options.futures.excess_acting_on(today), unstoppable)
        )
    shown = {
        f"Acting on {words.short_day(start + pd.Timedelta(days=day))}": day
        for day in (today, decision.day or today, today + 7)
    }
    populations = {round(request.population * factor) for factor in CATCHMENT_FACTORS}
    return Timing(
        request,
        decision,
        act_by=None if decision.day is None else start + pd.Timedelta(days=decision.day),
        rt=quantiles_of(options.tracker.rt, (0.05, 0.5, 0.95)),
        chances=pd.Series(
            np.array([options.chance(int(day)) for day in days]), start + pd.to_timedelta(days, unit="D")
        ),
        chance_if_never=options.chance(math.inf),
        act_at_beds=act_at,
        extra_beds=extra,
        what_ifs=pd.DataFrame(
            {
                name: options.what_if(day, median)
                for name, day in sorted(shown.items(), key=lambda each: each[1])
            },
            forecast.paths.dates,
        ),
        by_population=dict(
            sorted(
                (
                    {each: with_population(each) for each in populations} | {request.population: decision}
                ).items()
            )
        ),
        policies=search_policies(options.futures, request.costs, options.chance(today))
        if request.search_policies or request.costs
        else None,
    )
