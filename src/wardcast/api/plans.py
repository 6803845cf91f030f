"""Plans."""

from dataclasses import replace
from importlib import resources
from pathlib import Path

import pandas as pd

from wardcast.api.counts import select
from wardcast.core import defaults
from wardcast.core.errors import InputError
from wardcast.core.files import File
from wardcast.core.outputs import csv_bytes, write_folder
from wardcast.counts.demo import simulated_counts
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.counts.text.dates import DateLike
from wardcast.decide import tables
from wardcast.decide.capacity import Schedule, given_schedule
from wardcast.decide.futures import Intervention
from wardcast.decide.plan import PlanRequest, Plans, make_plans
from wardcast.decide.policies import Costs
from wardcast.decide.timing import TimingRequest
from wardcast.epidemic.declaration.disease import open_disease
from wardcast.forecasting.forecaster import ForecastOptions
from wardcast.hospital.hospital_file import open_hospital
from wardcast.report.page import Page
from wardcast.report.plan.answer import answer_for
from wardcast.report.plan.plan_files import plan_files
from wardcast.report.plan.plan_page import overview_answer, plan_page

DEMO_FILE, DEMO_HOSPITAL = "demo-counts.csv", "demo-hospital.toml"
DEMO_POPULATION, DEMO_COSTS = 600_000, (500, 2000, 150_000)
DEMO_BANNER = "These data are simulated. They describe no real hospital."


class Plan:
    """What `plan` and `demo` return. Printing it gives the answer in sentences."""

    def __init__(
        self,
        plans: Plans,
        inputs: list[Path | None],
        banner: str = "",
        extra_files: dict[str, bytes] | None = None,
    ) -> None:
        self._inputs = [path for path in inputs if path]
        self._plans, self._banner, self._extra_files = plans, banner, extra_files or {}

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each location, highest risk first."""
        return tables.summary(self._plans)

    @property
    def daily(self) -> pd.DataFrame:
        """Ranges, beds available and the chance of a breach by each date, from the as-of date on."""
        return tables.daily(self._plans)

    @property
    def forecast(self) -> pd.DataFrame:
        return tables.forecast(self._plans)

    @property
    def track_record(self) -> pd.DataFrame:
        return tables.track_record(self._plans)

    @property
    def assumptions(self) -> pd.DataFrame:
        return tables.assumptions(self._plans)

    @property
    def notes(self) -> pd.DataFrame:
        return tables.notes(self._plans)

    @property
    def acting(self) -> pd.DataFrame:
        """With a population: the chance of ever exceeding capacity, by the date of acting."""
        return tables.extras(self._plans)["acting"]

    @property
    def policies(self) -> pd.DataFrame:
        """If they were searched: each rule's deaths, days under intervention, risk and cost."""
        return tables.extras(self._plans)["policies"]

    @property
    def needs(self) -> pd.DataFrame:
        """With a hospital: its wards, staff and discharges by date."""
        return tables.extras(self._plans)["needs"]

    @property
    def phases(self) -> pd.DataFrame:
        """With a hospital: the chance that each surge phase opens, and when."""
        return tables.extras(self._plans)["phases"]

    def save(self, folder: str | Path) -> None:
        """Write report.html, plan.xlsx and forecast.csv: all of them, or none."""
        write_folder(folder, self._files(), self._inputs)

    def _page(self) -> Page:
        return plan_page(self._plans, self._banner)

    def _files(self) -> dict[str, bytes]:
        return plan_files(self._plans, self._banner) | self._extra_files

    def __str__(self) -> str:
        first, *rest = self._plans.locations
        answer = overview_answer(self._plans) if rest else answer_for(first)
        lines = [answer.headline if rest else f"{first.location}: {answer.headline}", *answer.sentences]
        return "\n".join(filter(None, [self._banner, *lines]))


def plan(
    counts: Source,
    *,
    location: str | None = None,
    as_of: DateLike | None = None,
    capacity: Schedule | None = None,
    other_beds: Schedule | None = None,
    critical_care_capacity: Schedule | None = None,
    hospital: str | File | None = None,
    population: int | None = None,
    disease: str | Path = defaults.DISEASE,
    effect: float | tuple[float, float] = defaults.EFFECT,
    delay: float = defaults.DELAY_DAYS,
    risk: float = defaults.RISK,
    policies: bool = False,
    costs: tuple[float, float, float] | None = None,
    horizon: int = defaults.HORIZON_DAYS,
    stay: float | None = None,
    stay_change: float = 0,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
    reading: ReadOptions | None = None,
) -> Plan:
    """Forecast beds and the risk of running out, for one location or for all.

    Each capacity is a number, or a mapping from a date to the number from then on, where the key
    None means "until the first date". It overrides the column of the same name.

    With `population`, it also says when to act. `policies` searches rules for starting and lifting, and
    `costs`, of a bed-day, a surge bed-day and an intervention day, picks the cheapest. With `hospital`,
    it adds wards, surge phases, staff and discharges. `stay_change` supposes that stays change by that share
    from now on. `scheduler` is the address of a Dask cluster.
    """
    options = ForecastOptions(horizon, stay, seed)
    given = {"capacity": capacity, "other_beds": other_beds, "critical_care_capacity": critical_care_capacity}
    schedules = {name: given_schedule(name, value) for name, value in given.items() if value is not None}
    action = Intervention(
        (effect, effect) if isinstance(effect, int | float) else (effect[0], effect[1]), delay, risk
    )
    if population is None and (action != Intervention() or policies or costs or disease != defaults.DISEASE):
        raise InputError(
            "The disease, the intervention and the policies matter only with --population. Add it."
        )
    if population is not None and not 1 <= population <= 10**10:
        raise InputError(f"--population must be the number of people served, not {population}.")
    if not -0.5 <= stay_change <= 1:
        raise InputError(
            f"--stay-change is a share from -0.5 to 1, such as -0.2 for a fifth shorter, not {stay_change:g}."
        )
    timing = population and TimingRequest(
        int(population), open_disease(disease), action, policies, costs and Costs(*costs)
    )
    opened = None if hospital is None else open_hospital(hospital)
    plans = make_plans(
        *select(counts, reading, location, as_of),
        PlanRequest(options, schedules, timing or None, opened, stay_change, scheduler),
    )
    return Plan(
        plans, [plans.counts.path, timing.disease.path if timing else None, *(opened.files if opened else [])]
    )


def demo(*, seed: int = defaults.SEED) -> Plan:
    """A whole plan for a simulated hospital. Saving it also writes its counts and its hospital file."""
    counts = simulated_counts()
    with resources.as_file(resources.files("wardcast.hospital") / DEMO_HOSPITAL) as hospital:
        plans = plan(
            counts, hospital=hospital, population=DEMO_POPULATION, costs=DEMO_COSTS, seed=seed
        )._plans
        files = {DEMO_FILE: csv_bytes(counts), DEMO_HOSPITAL: hospital.read_bytes()}
    return Plan(replace(plans, counts=replace(plans.counts, name=DEMO_FILE)), [], DEMO_BANNER, files)
