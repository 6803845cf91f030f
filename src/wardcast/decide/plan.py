"""Joining forecast, capacity and track record into a plan for each location."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wardcast.core.errors import InputError, about, log, setting_at_fault
from wardcast.core.kinds import Span
from wardcast.core.measures import CAPACITY_MEASURES, WHOLE_CENSUSES, of_disease
from wardcast.core.progress import tracked
from wardcast.core.reuse import reused
from wardcast.counts.table import Counts
from wardcast.decide.assumption import Assumption
from wardcast.decide.assumptions import assumptions_of, hospital_file_assumptions, timing_assumptions
from wardcast.decide.beside_others import beside_other_patients, without_others_in_critical_care
from wardcast.decide.capacity import Limits, Supply, find_supply, given_schedule, without_hindsight
from wardcast.decide.cautions import calendar_cautions, capacity_cautions, evidence_cautions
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
from wardcast.forecasting.preparation.history import History
from wardcast.hospital.flows import Study
from wardcast.hospital.hospital_file import Hospital, open_hospital
from wardcast.hospital.pathway import Pathway
from wardcast.settings.planning import PlanSettings

# The order in which planners ask about them.
MEASURE_ORDER = ("beds", "critical_care_beds", "admissions")
# The capacity that each census of all patients is judged against. Its part with the disease stands in for it.
CAPACITY_OF = {"all_patients": "capacity", "all_critical_care_patients": "critical_care_capacity"}
SAME_CAPACITY = "The same capacity settings apply to each location. A capacity column can give each its own."
NO_ADVICE = "There is no advice on when to act, since that needs both beds and a capacity."
# Added to both sides of a ratio of counts, so that a rise from 1 to 3 does not rank as the fastest growth.
GROWTH_OFFSET = 5


@dataclass(frozen=True)
class LocationPlan:
    """Everything that is said of one location. `outlooks` is by measure, and leads with those judged."""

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
    # Those that were forecast apart. Empty unless the file has several.
    diseases: tuple[str, ...]
    # Whether capacity is for all patients, even if they could not be forecast.
    is_whole_hospital: bool

    @property
    def lead(self) -> Outlook:
        """The outlook that the answer is about: beds, if they are forecast."""
        return next(iter(self.outlooks.values()))

    @property
    def beds(self) -> Outlook | None:
        """What is judged against capacity: all patients, or else those with the disease."""
        return self.outlooks.get("all_patients") or self.outlooks.get("beds")

    @property
    def critical_care(self) -> Outlook | None:
        """The same, for critical care."""
        return self.outlooks.get("all_critical_care_patients") or self.outlooks.get("critical_care_beds")

    @property
    def censuses(self) -> list[Outlook]:
        """Those of the two that are forecast."""
        return [outlook for outlook in (self.beds, self.critical_care) if outlook]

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
    full_at: float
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
    options = ForecastOptions(settings.horizon, settings.stay, settings.seed, country=settings.country)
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
        full_at=settings.full_at,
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

    def limits(self, rows: pd.DataFrame, history: History, dates: pd.DatetimeIndex) -> dict[str, Limits]:
        """For the measures that are judged against a capacity: all beds, and then critical care.

        They come from one location's rows, the settings and the hospital file.
        """
        counted = [name for name in WHOLE_CENSUSES if name in history.cleaned]
        self._check_suits(history)
        if "all_patients" in counted:
            rows = rows.drop(columns="other_beds", errors="ignore")
        supplies = {
            name: find_supply(name, self.schedules.get(name), rows, dates[0]) for name in CAPACITY_MEASURES
        }
        for measure in counted:
            name = CAPACITY_OF[measure]
            if supply := supplies[name]:
                supplies[name] = supply.without_faulty_last_value(name, dates[0])
        if self.hospital:
            with about("hospital"):
                stated = _stated_beds(self.hospital.pathway, counted, dates[0])
                check_agreement(stated, supplies, dates)
            for name, beds in stated.items():
                supplies[name] = Supply(beds, "the hospital file, with every surge phase open")

        limits = {}
        for whole, part in WHOLE_CENSUSES.items():
            other_beds = supplies["other_beds"] if part == "beds" else None
            # Where the file counts all patients its capacity is for all, even if they cannot be forecast.
            measure = whole if whole in rows and not other_beds else part
            limits[measure] = Limits(supplies[CAPACITY_OF[whole]], other_beds, self.settings.full_at)
        return limits

    def _check_suits(self, history: History) -> None:
        """Refuses a setting that contradicts these counts, or that would be misleading with them."""
        counts_all = "all_patients" in history.cleaned
        if counts_all and "other_beds" in self.schedules:
            raise InputError(
                "--other-beds fixes the other patients, but the file counts all patients, "
                "so they are forecast. Leave it out.",
                setting="other_beds",
            )
        if self.timing and counts_all:
            raise InputError(
                "--population says when to act on one disease beside a fixed number of other patients, "
                "but the file counts all patients. Leave it out, "
                'or leave them out with --column "all_patients=" and give --other-beds.',
                setting="population",
            )
        if self.timing and history.diseases != [None]:
            raise InputError(
                "--population says when to act on one disease, but the file has several. "
                "Leave it out, or choose one with --where disease=NAME.",
                setting="population",
            )

    def plan(self, baseline: Forecast, limits: dict[str, Limits], record: TrackRecord | None) -> LocationPlan:
        """One location's plan, from its forecast with stays as they are now."""
        settings = self.settings
        forecast = with_stays_changed(baseline, settings.stay_change)
        outlooks = {
            name: Outlook.of(forecast, name, limits.get(name, Limits()))
            for name in _measures(forecast, list(limits))
        }
        assumptions = assumptions_of(forecast, outlooks, settings.seed)
        if self.hospital:
            assumptions += hospital_file_assumptions(forecast, settings.full_at)
        warnings = [note.text for note in forecast.notes if note.is_warning]
        warnings += capacity_cautions(outlooks, limits)
        warnings += calendar_cautions(forecast, settings.country)

        timing = None
        if self.timing and "beds" in outlooks and outlooks["beds"].breach:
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
            diseases=forecast.diseases,
            is_whole_hospital="all_patients" in limits,
        )

    def _needs(self, forecast: Forecast) -> Study | None:
        if self.hospital is None:
            return None
        with about("hospital"):
            study = needs_of(self.hospital.name, self.hospital.pathway, forecast, self.settings.seed)
            return beside_other_patients(study, forecast)


def _stated_beds(pathway: Pathway, counted: list[str], start: pd.Timestamp) -> dict[str, pd.Series]:
    """The hospital file's capacities. Its other patients are left out of any census that is `counted`."""
    stated = stated_beds(pathway, start)
    if "all_patients" in counted:
        stated.pop("other_beds", None)
    if "all_critical_care_patients" in counted and "critical_care_capacity" in stated:
        for_all = stated_beds(without_others_in_critical_care(pathway), start)
        stated["critical_care_capacity"] = for_all["critical_care_capacity"]
    return stated


def _measures(forecast: Forecast, judged: list[str]) -> list[str]:
    """Those that are forecast: the judged, then the diseases' totals, then each disease's own."""
    parts = [of_disease(measure, disease) for disease in forecast.diseases for measure in MEASURE_ORDER]
    names = dict.fromkeys([*judged, *WHOLE_CENSUSES, *MEASURE_ORDER, *parts])
    forecast_names = [name for name in names if name in forecast.paths.measures]
    # All beds lead critical care, even where only the disease's are forecast.
    leader = [name for name in ("all_patients", "beds") if name in forecast_names][:1]
    return list(dict.fromkeys([*leader, *forecast_names]))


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
    # Rows after the last count plan capacity, so a fault in one matters though it is not yet due.
    for fault in counts.faults:
        if fault.measure in CAPACITY_MEASURES and fault.known_from > counts.last_day(fault.location):
            forecaster.refuse(fault.location, fault.message)
    rows = counts.published_by(as_of).latest().set_index("date").groupby("location")
    last_day = as_of + pd.Timedelta(days=planner.settings.horizon)
    limits = {}
    for name in set(locations) & forecaster.histories.keys():
        try:
            history = forecaster.histories[name]
            known = without_hindsight(rows.get_group(name), as_of)
            limits[name] = planner.limits(known, history, history.dates_ahead(last_day))
        except InputError as error:
            forecaster.refuse(name, str(error), setting_at_fault(error))
    return limits
