"""Patient flow through one hospital."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from wardcast.api.arrivals import LONGEST_DAYS, demand_of, from_curve, inflow_of
from wardcast.api.epidemics import Simulation
from wardcast.core import defaults
from wardcast.core.errors import InputError, log
from wardcast.core.outputs import csv_bytes, write_files, write_folder
from wardcast.core.streams import Streams
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.counts.text.dates import DateLike, given_date
from wardcast.hospital import calibration, flows, stay_files
from wardcast.hospital.flows import Study
from wardcast.hospital.hospital_file import commented_template, open_hospital
from wardcast.hospital.runs import FlowPaths
from wardcast.report import flow_page
from wardcast.report.workbook import workbook


class Flow:
    """What `flow` returns. With scenarios, each frame gains a column that names them."""

    def __init__(self, study: Study, census: pd.DataFrame, inputs: list[Path]) -> None:
        self._study, self._census, self._inputs = study, census, inputs

    def _stacked(self, part: Callable[[FlowPaths], pd.DataFrame]) -> pd.DataFrame:
        cases = self._study.cases
        if len(cases) == 1:
            return part(self._study.base)
        return pd.concat(
            [part(case).assign(scenario=name) for name, case in cases.items()], ignore_index=True
        )

    @property
    def summary(self) -> pd.DataFrame:
        """One row for the base case and for each scenario: mean peaks and totals, and each chance of a
        breach.
        """
        return flows.summary(self._study)

    @property
    def daily(self) -> pd.DataFrame:
        """Each output's mean at the end of each day, then its 90% range."""
        return self._stacked(flows.daily)

    @property
    def breaches(self) -> pd.DataFrame:
        """Every date on which a capacity may be exceeded, with the chance and the size."""
        return self._stacked(flows.breach_days)

    @property
    def phases(self) -> pd.DataFrame:
        """The chance that each surge phase opens, and when."""
        return self._stacked(lambda case: flows.phases(case, self._study.runner.pathway.surging))

    @property
    def sensitivity(self) -> pd.DataFrame:
        """Results with each uncertain input at its 2.5th and 97.5th percentile, if that was asked for."""
        return pd.DataFrame(self._study.sensitivity).copy()

    def events(self, runs: int = 1) -> pd.DataFrame:
        """Every event of every patient, in the base case's first runs."""
        return self._study.runner.event_log(range(max(min(runs, self._study.runs), 1)))

    def save(self, folder: str | Path, *, events: bool = False) -> None:
        """Write report.html and a CSV file for each table."""
        tables = {
            "summary": self.summary,
            "daily": self.daily,
            "breaches": self.breaches,
            "phases": self.phases,
        }
        tables |= {"sensitivity": self.sensitivity} if self._study.sensitivity is not None else {}
        tables |= {"events": self.events()} if events else {}
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files["report.html"] = flow_page.flow_page(self._study, self._census).document()
        write_folder(folder, files, self._inputs)

    def __str__(self) -> str:
        answer = flow_page.answer_for(self._study)
        table = [f"\n{flow_page.scenarios_table(self._study)}"] * (len(self._study.cases) > 1)
        return "\n".join([answer.headline, *answer.sentences, *table])


def flow(
    arrivals: Source | Simulation,
    *,
    hospital: str | Path | None = None,
    pathway: str | Path | None = None,
    location: str | None = None,
    as_of: DateLike | None = None,
    curve: float | None = None,
    calibrate: bool = True,
    uncertainty: bool = False,
    sensitivity: bool = False,
    runs: int | None = None,
    days: int | None = None,
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> Flow:
    """Follow each arrival through a hospital's pathway.

    `arrivals` has daily admissions, or sample paths of them in rows marked by a column called run.
    If it has beds too, the pathway is calibrated to them, up to `as_of`. With `curve`, the counts are local
    cases, and that share of a curve fitted to them arrives.
    With no `runs`, runs go on until the peak is stable.
    """
    streams = Streams(seed).within("flow")
    if (runs is not None and runs < 1) or (days is not None and not 1 <= days <= LONGEST_DAYS):
        raise InputError(f"--runs must be 1 or more, and --days from 1 to {LONGEST_DAYS:,}.")
    day = None if as_of is None else given_date(as_of, "--as-of")
    opened = open_hospital(hospital, pathway)
    model = opened.pathway
    flows.scenarios_of(model)
    if (uncertainty or sensitivity) and not model.uncertainty:
        raise InputError(
            f"{model.tables.source} has no rows under Uncertainty. Add one for each uncertain input."
        )
    inflow = inflow_of(arrivals, reading, location)
    if curve is not None:
        inflow = from_curve(inflow, curve, days, streams)
    demand = demand_of(inflow, model, day, days)

    census, calibrated = inflow.census[[name for name in inflow.census if name in model.outputs]], None
    if calibrate:
        calibrated = calibration.calibrate(
            model, inflow.arrivals.iloc[:, 0].loc[:day], census.loc[:day], streams
        )
    found = flows.study(opened.name, model, demand, calibrated, runs, uncertainty, sensitivity, streams)
    for warning in flow_page.answer_for(found).warnings:
        log.warning("%s", warning)
    return Flow(found, census, [*opened.files, *([inflow.path] if inflow.path else [])])


def fit_stays(
    stays: Source,
    *,
    as_of: DateLike | None = None,
    reading: ReadOptions | None = None,
) -> pd.DataFrame:
    """Families of stay fitted to a list of patients, best first, and the Kaplan-Meier estimate.

    `as_of` is the day on which those with no discharge were still in.
    """
    return stay_files.fit_stays(
        stays, reading or ReadOptions(), None if as_of is None else given_date(as_of, "--as-of")
    )


def write_template(
    kind: str, path: str | Path, *, hospital: str | Path | None = None, pathway: str | Path | None = None
) -> None:
    """Write a commented hospital file, or a pathway's tables as .xlsx or .toml. It never replaces a file."""
    target = Path(path)
    if kind not in ("hospital", "pathway") or target.suffix.lower() not in (
        ".toml",
        *[".xlsx"] * (kind == "pathway"),
    ):
        raise InputError("A template is a hospital, ending in .toml, or a pathway, ending in .xlsx or .toml.")
    if target.exists():
        raise InputError(f"{target} exists, and may hold your edits. Remove it, or choose another name.")
    model = open_hospital(hospital, pathway).pathway
    tables = model.tables
    if kind == "hospital":
        content = commented_template(model)
    else:
        content = workbook(tables.frames()) if target.suffix.lower() == ".xlsx" else tables.toml()
    write_files({target: content})
