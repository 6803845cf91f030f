"""Scenario files from the COVID-19 Scenarios web app, as our own documents."""

import json
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from wardcast.core.documents import Document, Strict, validated
from wardcast.core.errors import InputError, quoted
from wardcast.epidemic.declaration.schema import LONGEST_RUN_DAYS

VERSIONS = ("2.0.0", "2.1.0", "2.2.0")
AGE_GROUPS = [*(f"{age}-{age + 9}" for age in range(0, 80, 10)), "80+"]
# The app never lets a measure cut more than this.
STRONGEST_EFFECT = 0.99
# The app counts its seasons from this date, in years and months of these lengths, and peaks mid-month.
SEASON_EPOCH = date(2020, 1, 1)
YEAR_DAYS = 365
MONTH_DAYS = 30
HALF_DAY = timedelta(hours=12)
# Enough to keep every digit typed, and to drop the rounding that dividing by 100 adds.
SHARE_DECIMALS = 12


def _nearest_day(value: Any) -> date:
    """The app writes local midnight in UTC, which may fall on the evening before."""
    try:
        moment = datetime.fromisoformat(value)
        if moment.tzinfo:
            moment = moment.astimezone(UTC)
        return (moment + HALF_DAY).date()
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"is {quoted(value)}, which is not a date. Write it as YYYY-MM-DD") from error


Day = Annotated[date, BeforeValidator(_nearest_day)]
Amount = Annotated[float, Field(ge=0)]
Percent = Annotated[float, Field(ge=0, le=100)]
Days = Annotated[float, Field(ge=1)]
Content = TypeVar("Content")


class Part(Strict):
    """The classes below mirror the app's own schema, whose keys are in camel case."""

    model_config = ConfigDict(alias_generator=to_camel)


class Span(Part, Generic[Content]):
    begin: Content
    end: Content

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.begin:  # type: ignore[operator]
            raise ValueError(f"ends at {self.end}, before it begins at {self.begin}. Swap them")
        return self


class Named(Part, Generic[Content]):
    name: str
    data: Content


class Population(Part):
    population_served: int = Field(ge=1)
    initial_number_of_cases: Amount
    seroprevalence: Percent = 0
    imports_per_day: Amount
    icu_beds: Amount
    hospital_beds: Amount
    age_distribution_name: str
    case_counts_name: str


class Epidemiological(Part):
    r0: Span[Amount]
    latency_days: Days
    infectious_period_days: Days
    hospital_stay_days: Days
    icu_stay_days: Days
    seasonal_forcing: float = Field(ge=0, le=1)
    # January is 0.
    peak_month: int = Field(ge=0, le=11)
    overflow_severity: Amount


class Simulation(Part):
    simulation_time_range: Span[Day]
    number_stochastic_runs: int


class Interval(Part):
    name: str
    color: str
    time_range: Span[Day]
    transmission_reduction: Span[Percent]


class Mitigation(Part):
    mitigation_intervals: list[Interval]


class Settings(Part):
    population: Population
    epidemiological: Epidemiological
    simulation: Simulation
    mitigation: Mitigation


class Age(Part):
    age_group: str
    population: Amount


class Severity(Part):
    age_group: str
    confirmed: Percent
    severe: Percent
    critical: Percent
    palliative: Percent = 0
    fatal: Percent
    isolated: Percent

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.critical + self.palliative > 100:
            raise ValueError(
                f"has critical and palliative summing to {self.critical + self.palliative:g}%. "
                "Lower them to 100% or less"
            )
        return self


class AppFile(Part):
    schema_ver: str
    scenario_data: Named[Settings]
    age_distribution_data: Named[list[Age]]
    severity_distribution_data: Named[list[Severity]]


def from_app_file(name: str, text: str) -> Document:
    """The file's scenario, on the age-structured model. `name` is the file's, for messages."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from error
    version = content.get("schemaVer") if isinstance(content, dict) else None
    if version not in VERSIONS:
        problem = "is missing" if version is None else f"{quoted(version)} is unknown"
        raise InputError(
            f"{name}: schemaVer {problem}. COVID-19 Scenarios files of {', '.join(VERSIONS)} can be read."
        )
    file = validated(AppFile, content, name)
    by_age: dict[str, list[Age] | list[Severity]] = {
        "ageDistributionData": file.age_distribution_data.data,
        "severityDistributionData": file.severity_distribution_data.data,
    }
    for field, rows in by_age.items():
        if sorted(row.age_group for row in rows) != AGE_GROUPS:
            raise InputError(
                f"{name}: {field}.data must have one row for each ageGroup: {', '.join(AGE_GROUPS)}."
            )
    span = file.scenario_data.data.simulation.simulation_time_range
    if not 1 <= (span.end - span.begin).days <= LONGEST_RUN_DAYS:
        raise InputError(f"{name}: simulationTimeRange must last from 1 to {LONGEST_RUN_DAYS:,} days.")
    return _document(file)


def _document(file: AppFile) -> Document:
    settings = file.scenario_data.data
    people = settings.population
    disease = settings.epidemiological
    span = settings.simulation.simulation_time_range
    severities = sorted(file.severity_distribution_data.data, key=lambda row: row.age_group)
    shares = ("confirmed", "severe", "critical", "palliative", "fatal", "isolated")
    peak = _peak_day_of_year(disease.peak_month, span.begin.year)
    return {
        "name": file.scenario_data.name,
        "model": "age-structured",
        "population": people.population_served,
        "start_date": span.begin,
        "days": (span.end - span.begin).days,
        "r0": _range(disease.r0.begin, disease.r0.end),
        "groups": dict(sorted((row.age_group, row.population) for row in file.age_distribution_data.data)),
        "season": {"amplitude": disease.seasonal_forcing, "peak_day_of_year": peak},
        "parameters": {
            "initial_cases": people.initial_number_of_cases,
            "immune_share": _share(people.seroprevalence),
            "imports_per_day": people.imports_per_day,
            "ward_beds": people.hospital_beds,
            "critical_care_beds": people.icu_beds,
            "latency_days": disease.latency_days,
            "infectious_days": disease.infectious_period_days,
            "ward_days": disease.hospital_stay_days,
            "critical_care_days": disease.icu_stay_days,
            "overflow_severity": disease.overflow_severity,
            **{f"{name}_share": [_share(getattr(row, name)) for row in severities] for name in shares},
        },
        "measures": _measures(settings.mitigation.mitigation_intervals),
    }


def _peak_day_of_year(month: int, year: int) -> int:
    """Where the app's seasonal peak falls in that year, since it ignores leap days."""
    days_since_epoch = (date(year, 1, 1) - SEASON_EPOCH).days
    mid_month = MONTH_DAYS * month + MONTH_DAYS // 2
    return (mid_month - days_since_epoch) % YEAR_DAYS


def _measures(intervals: list[Interval]) -> list[Document]:
    measures: dict[str, Document] = {}
    for number, interval in enumerate(intervals, 1):
        name = interval.name.strip() or "Measure"
        while name in measures:
            name = f"{name} ({number})"
        cut = interval.transmission_reduction
        effect = _range(min(_share(cut.begin), STRONGEST_EFFECT), min(_share(cut.end), STRONGEST_EFFECT))
        # A length, not an end, so that moving the start moves the whole measure.
        days = (interval.time_range.end - interval.time_range.begin).days
        measures[name] = {"name": name, "start": interval.time_range.begin, "days": days, "effect": effect}
    return list(measures.values())


def _share(percent: float) -> float:
    return round(percent / 100, SHARE_DECIMALS)


def _range(low: float, high: float) -> float | dict[str, float]:
    return low if low == high else {"low": low, "high": high}
