"""Joining forecast, capacity and track record into a plan for each location."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wardcast.core.errors import InputError, about, log, setting_at_fault
from wardcast.core.kinds import Span
from wardcast.core.measures import CAPACITY_MEASURES
from wardcast.core.progress import tracked
from wardcast.core.reuse import reused
from wardcast.counts.table import Counts
from wardcast.decide.assumptions import Assumption, assumptions_of, timing_assumptions
from wardcast.decide.capacity import Limits, Supply, find_supply, given_schedule
from wardcast.decide.cautions import capacity_cautions, evidence_cautions
from wardcast.decide.futures import Intervention
from wardcast.decide.needs import check_agreement, needs_of, stated_beds
from wardcast.decide.outlook import Outlook
from wardcast.decide.policies import Costs
from wardcast.decide.timing import Timing, TimingRequest, time_to_act
from wardcast.epidemic.declaration.disease import open_disease
from wardcast.forecasting.beds.stay_change import with_stays_changed
from wardcast.forecasting.evaluation.backtest import TrackRecord, track_records
from wardcast.forecasting.forecast import Forecast, ForecastOptions
from wardcast.forecasting.forecaster import Forecaster
from wardcast.hospital.flows import Study
from wardcast.hospital.hospital_file import Hospital, open_hospital
from wardcast.settings.planning import PlanSettings

# The order in which planners ask about them.
MEASURE_ORDER = ("beds", "critical_care_beds", "admissions")
SAME_CAPACITY = "The same capacity settings apply to each location. A capacity column can give each its own."
NO_ADVICE = "There is no advice on when to act, since that needs both beds and a capacity."
# Added to both sides of a ratio of counts, so that a rise from 1 to 3 does not rank as the fastest growth.
GROWTH_OFFSET = 5


@dataclass(frozen=True)
class LocationPlan:
    """Everything that is said of one location. `outlooks` is by measure, in MEASURE_ORDER."""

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
        """The outlook that the answer is about: beds, if they are forecast."""
        return next(iter(self.outlooks.values()))

    def risk_order(self) -> tuple[float, float, float]:
        """Sorts the likeliest breach of either kind first, then the soonest, then the fastest growth."""
        risks = [each.breach.by_date for each in self.outlooks.values() if each.breach]
        growth = (self.lead.quantiles[0.5].max() + GROWTH_OFFSET) / (self.lead.now + GROWTH_OFFSET)
        return (
            -max((float(risk.iloc[-1]) for risk in risks), default=-1),
            -max((float(risk.mean()) for risk in risks), default=0),
            -growth,
        )


@dataclass(frozen=True)
class Plans:
    """Every planned location, highest risk first, and why each of the others was left out.

    `inputs` are the files that were read, which no output may replace.
    """

    counts: Counts
    as_of: pd.Timestamp
    options: ForecastOptions
    locations: list[LocationPlan]
    left_out: dict[str, str]
    warnings: list[str]
    inputs: list[Path]


def make_plans(counts: Counts, locations: list[str], as_of: pd.Timestamp, settings: PlanSettings) -> Plans:
    """Plan each of these locations that can be forecast. It is an error if none can."""
    planner = _Planner(settings)
    if (planner.timing or planner.hospital) and len(locations) > 1:
        raise InputError(
            "--population and --hospital describe one location, "
            f"and {counts.name} has {len(locations)}. Choose one with --location.",
            setting="location",
        )
    options = ForecastOptions(settings.horizon, settings.stay, settings.seed)
    forecaster = reused(Forecaster, counts, as_of, options).copy()
    limits = _limits_by_location(planner, forecaster, counts, locations, as_of)
    usable = forecaster.usable(locations)

    warnings = []
    if planner.schedules and len(usable) > 1:
        warnings.append(SAME_CAPACITY)
        log.warning("%s", SAME_CAPACITY)

    records = reused(track_records, counts, as_of, usable, options, settings.scheduler)
    plans = [
        planner.plan(forecaster.forecast(name), limits[name], records.get(name))
        for name in tracked(usable, "Planning")
    ]
    return Plans(
        counts=counts,
        as_of=as_of,
        options=options,
        locations=sorted(plans, key=LocationPlan.risk_order),
        left_out={name: forecaster.refused[name] for name in locations if name in forecaster.refused},
        warnings=warnings,
        inputs=[path for path in (counts.path, *planner.files()) if path],
    )


class _Planner:
    """The settings, with the files that they name opened once for every location."""

    def __init__(self, settings: PlanSettings) -> None:
        self.settings = settings
        self.timing = _timing_request(settings)
        self.hospital = _hospital(settings)
        # Each capacity's setting has the name of the column that it overrides.
        given = {name: getattr(settings, name) for name in CAPACITY_MEASURES}
        self.schedules = {
            name: given_schedule(name, each) for name, each in given.items() if each is not None
        }

    def files(self) -> list[Path]:
        """Those that the hospital and the disease were read from."""
        files = list(self.hospital.files) if self.hospital else []
        if self.timing and self.timing.disease.path:
            files.append(self.timing.disease.path)
        return files

    def limits(self, rows: pd.DataFrame, dates: pd.DatetimeIndex) -> dict[str, Limits]:
        """By measure, from one location's rows, the settings and the hospital file."""
        supplies = {
            name: find_supply(name, self.schedules.get(name), rows, dates[0]) for name in CAPACITY_MEASURES
        }
        if self.hospital:
            with about("hospital"):
                stated = stated_beds(self.hospital.pathway, dates[0])
                check_agreement(stated, supplies, dates)
            for name, beds in stated.items():
                supplies[name] = Supply(beds, "the hospital file, with every surge phase open")
        return {
            "beds": Limits(supplies["capacity"], supplies["other_beds"]),
            "critical_care_beds": Limits(supplies["critical_care_capacity"]),
            "admissions": Limits(),
        }

    def plan(self, baseline: Forecast, limits: dict[str, Limits], record: TrackRecord | None) -> LocationPlan:
        """One location's plan, from its forecast with stays as they are now."""
        settings = self.settings
        forecast = with_stays_changed(baseline, settings.stay_change)
        outlooks = {
            name: Outlook.of(forecast, name, limits[name])
            for name in MEASURE_ORDER
            if name in forecast.paths.measures
        }
        assumptions = assumptions_of(forecast, outlooks, settings.seed)
        warnings = [note.text for note in forecast.notes if note.is_warning]
        warnings += capacity_cautions(outlooks, limits)

        timing = None
        if self.timing and "beds" in outlooks and limits["beds"].capacity is not None:
            timing = time_to_act(forecast, limits["beds"], self.timing, settings.seed)
            assumptions += timing_assumptions(timing.request)
        elif self.timing:
            warnings.append(NO_ADVICE)
        warnings += evidence_cautions(forecast, next(iter(outlooks)), record)

        return LocationPlan(
            location=forecast.history.location,
            as_of=forecast.as_of,
            step_days=forecast.history.step_days,
            outlooks=outlooks,
            forecast=forecast.table(),
            track_record=record,
            assumptions=assumptions,
            warnings=warnings,
            notes=[note.text for note in forecast.notes if not note.is_warning],
            timing=timing,
            needs=self._needs(forecast),
        )

    def _needs(self, forecast: Forecast) -> Study | None:
        if self.hospital is None:
            return None
        with about("hospital"):
            return needs_of(self.hospital.name, self.hospital.pathway, forecast, self.settings.seed)


def _timing_request(settings: PlanSettings) -> TimingRequest | None:
    if settings.population is None:
        return None
    with about("disease"):
        disease = open_disease(settings.disease)
    intervention = Intervention(Span.ends(settings.effect), settings.delay, settings.risk)
    costs = Costs(*settings.costs) if settings.costs else None
    return TimingRequest(settings.population, disease, intervention, settings.policies, costs)


def _hospital(settings: PlanSettings) -> Hospital | None:
    if settings.hospital is None:
        return None
    with about("hospital"):
        return open_hospital(settings.hospital)


def _limits_by_location(
    planner: _Planner, forecaster: Forecaster, counts: Counts, locations: list[str], as_of: pd.Timestamp
) -> dict[str, dict[str, Limits]]:
    """A location whose capacity is at fault is taken out of the forecaster."""
    # Capacity is read from later rows too, so a fault in it matters whatever its date.
    for fault in counts.faults:
        if fault.measure in CAPACITY_MEASURES:
            forecaster.refuse(fault.location, fault.message)
    rows = counts.published_by(as_of).latest().set_index("date").groupby("location")
    last_day = as_of + pd.Timedelta(days=planner.settings.horizon)
    limits = {}
    for name in set(locations) & forecaster.histories.keys():
        try:
            dates = forecaster.histories[name].dates_ahead(last_day)
            limits[name] = planner.limits(rows.get_group(name), dates)
        except InputError as error:
            forecaster.refuse(name, str(error), setting_at_fault(error))
    return limits
