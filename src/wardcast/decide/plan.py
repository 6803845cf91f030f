"""Joining forecast, capacity and track record into a plan for each location."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from wardcast.core.errors import InputError, log
from wardcast.core.measures import CAPACITY_MEASURES
from wardcast.core.progress import tracked
from wardcast.core.reuse import reused
from wardcast.counts.table import Counts
from wardcast.decide.assumptions import Assumption, assumptions_of, timing_assumptions
from wardcast.decide.capacity import Limits, Supply, find_supply
from wardcast.decide.cautions import capacity_cautions, evidence_cautions
from wardcast.decide.needs import check_agreement, needs_of, stated_beds
from wardcast.decide.outlook import Outlook
from wardcast.decide.timing import Timing, TimingRequest, time_to_act
from wardcast.forecasting.beds.stay_change import with_stays_changed
from wardcast.forecasting.evaluation.backtest import TrackRecord, track_records
from wardcast.forecasting.forecaster import Forecast, Forecaster, ForecastOptions
from wardcast.hospital.flows import Study
from wardcast.hospital.hospital_file import Hospital

# The order in which planners ask about them.
MEASURE_ORDER = ("beds", "critical_care_beds", "admissions")
SAME_CAPACITY = "The same capacity settings apply to each location. A capacity column can give each its own."


@dataclass(frozen=True)
class PlanRequest:
    """`schedules` are the capacities given as options, by the name of their column."""

    options: ForecastOptions
    schedules: Mapping[str, pd.Series]
    timing: TimingRequest | None = None
    hospital: Hospital | None = None
    stay_change: float = 0.0
    scheduler: str | None = None


@dataclass(frozen=True)
class LocationPlan:
    location: str
    as_of: pd.Timestamp
    step_days: int
    outlooks: dict[str, Outlook]
    forecast: pd.DataFrame
    track_record: TrackRecord | None
    assumptions: list[Assumption]
    warnings: list[str]
    notes: list[str]
    timing: Timing | None
    needs: Study | None

    @property
    def lead(self) -> Outlook:
        return next(iter(self.outlooks.values()))

    def risk_order(self) -> tuple[float, float, float]:
        """Sorts the likeliest breach of either kind first, then the soonest, then the fastest growth."""
        risks = [each.breach.by_date for each in self.outlooks.values() if each.breach]
        growth = (self.lead.quantiles[0.5].max() + 5) / (self.lead.now + 5)
        return (
            -max((float(risk.iloc[-1]) for risk in risks), default=-1),
            -max((float(risk.mean()) for risk in risks), default=0),
            -growth,
        )


@dataclass(frozen=True)
class Plans:
    """Every planned location, highest risk first, and why each of the others was left out."""

    counts: Counts
    as_of: pd.Timestamp
    options: ForecastOptions
    locations: list[LocationPlan]
    left_out: dict[str, str]
    warnings: list[str]


def make_plans(counts: Counts, locations: list[str], as_of: pd.Timestamp, request: PlanRequest) -> Plans:
    if (request.timing or request.hospital) and len(locations) > 1:
        raise InputError(
            "--population and --hospital describe one location, "
            f"and {counts.name} has {len(locations)}. Choose one with --location."
        )
    forecaster = reused(Forecaster, counts, as_of, request.options).copy()
    rows = counts.published_by(as_of).latest().set_index("date").groupby("location")
    limits = {}
    # Capacity is read from later rows too, so a fault in it matters whatever its date.
    for fault in counts.faults:
        if fault.measure in CAPACITY_MEASURES:
            forecaster.refuse(fault.location, fault.message)
    for name in set(locations) & forecaster.histories.keys():
        try:
            dates = forecaster.histories[name].dates_ahead(
                as_of + pd.Timedelta(days=request.options.horizon_days)
            )
            limits[name] = _limits(rows.get_group(name), request, dates)
        except InputError as error:
            forecaster.refuse(name, str(error))
    usable = forecaster.usable(locations)
    warnings = [SAME_CAPACITY] * (bool(request.schedules) and len(usable) > 1)
    for warning in warnings:
        log.warning("%s", warning)

    records = reused(track_records, counts, as_of, usable, request.options, request.scheduler)
    plans = [
        _plan(
            with_stays_changed(forecaster.forecast(name), request.stay_change),
            limits[name],
            records.get(name),
            request,
        )
        for name in tracked(usable, "Planning")
    ]
    left_out = {name: forecaster.refused[name] for name in locations if name in forecaster.refused}
    return Plans(
        counts, as_of, request.options, sorted(plans, key=LocationPlan.risk_order), left_out, warnings
    )


def _limits(rows: pd.DataFrame, request: PlanRequest, dates: pd.DatetimeIndex) -> dict[str, Limits]:
    supplies = {
        name: find_supply(name, request.schedules.get(name), rows, dates[0]) for name in CAPACITY_MEASURES
    }
    if request.hospital:
        stated = stated_beds(request.hospital.pathway, dates[0])
        check_agreement(stated, supplies, dates)
        supplies |= {
            name: Supply(beds, "the hospital file, with every surge phase open")
            for name, beds in stated.items()
        }
    capacity, other_beds, critical = supplies.values()
    return {
        "beds": Limits(capacity, other_beds),
        "critical_care_beds": Limits(critical),
        "admissions": Limits(),
    }


def _plan(
    forecast: Forecast, limits: dict[str, Limits], record: TrackRecord | None, request: PlanRequest
) -> LocationPlan:
    outlooks = {
        name: Outlook.of(forecast, name, limits[name])
        for name in MEASURE_ORDER
        if name in forecast.paths.measures
    }
    seed, hospital = request.options.seed, request.hospital
    can_time = "beds" in outlooks and limits["beds"].capacity is not None
    timing = (
        time_to_act(forecast, limits["beds"], request.timing, seed) if request.timing and can_time else None
    )
    return LocationPlan(
        location=forecast.history.location,
        as_of=forecast.as_of,
        step_days=forecast.history.step_days,
        outlooks=outlooks,
        forecast=forecast.table(),
        track_record=record,
        assumptions=assumptions_of(forecast, outlooks, seed)
        + (timing_assumptions(timing.request) if timing else []),
        warnings=[
            *(note.text for note in forecast.notes if note.is_warning),
            *capacity_cautions(outlooks, limits),
            *(
                ["There is no advice on when to act, since that needs both beds and a capacity."]
                if request.timing and not timing
                else []
            ),
            *evidence_cautions(forecast, next(iter(outlooks)), record),
        ],
        notes=[note.text for note in forecast.notes if not note.is_warning],
        timing=timing,
        needs=needs_of(hospital.name, hospital.pathway, forecast, seed) if hospital else None,
    )
