"""Fitting an epidemic model to counts."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from wardcast.api.counts import one_location
from wardcast.core import defaults
from wardcast.core.errors import InputError, log
from wardcast.core.files import File
from wardcast.core.measures import CENSUS_OUTPUTS, COUNT_MEASURES
from wardcast.core.outputs import csv_bytes, write_folder
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source
from wardcast.counts.text.dates import DateLike, given_date
from wardcast.epidemic.declaration.scenario import Scenario, open_scenario
from wardcast.epidemic.inference import fitting, seird_fit
from wardcast.epidemic.inference.fitting import Fitted
from wardcast.epidemic.inference.observations import with_derived_discharges
from wardcast.report.epidemic import fit_page


class Fit:
    """What `fit` returns. Pass it to `simulate` or `trigger` as a scenario."""

    def __init__(
        self, fitted: Fitted, location: str, first: pd.Timestamp, notes: list[str], inputs: list[Path]
    ) -> None:
        self._fitted, self._location, self._first, self._notes, self._inputs = (
            fitted,
            location,
            first,
            notes,
            inputs,
        )

    @property
    def summary(self) -> pd.DataFrame:
        """One row: Rt at the window's start with its 90% range, each measure's RMSE, and what is
        undetermined.
        """
        fitted = self._fitted
        row: dict[str, object] = {
            "location": self._location,
            **dict(zip(("rt", "rt_low", "rt_high"), fitted.rt, strict=True)),
        }
        row |= {
            f"{measure}_rmse": rmse
            for measure, rmse in zip(fitted.errors["measure"], fitted.errors["rmse"], strict=True)
        }
        return pd.DataFrame(
            [row | {"undetermined": list(fitted.estimates["number"][~fitted.estimates["determined"]])}]
        )

    @property
    def estimates(self) -> pd.DataFrame:
        """Each fitted number, its 90% range, and whether the counts determine it."""
        return self._fitted.estimates.copy()

    @property
    def fitted(self) -> pd.DataFrame:
        """The model's counts for each day of the window, as a tidy table."""
        means = self._fitted.simulation.main.means.loc[self._first :]
        outputs = {
            name: means[output]
            for name in COUNT_MEASURES
            for output in (CENSUS_OUTPUTS.get(name), name)
            if output in means
        }
        return pd.DataFrame({"location": self._location, **outputs}).reset_index()

    def save(self, folder: str | Path) -> None:
        """Write scenario.toml, fitted.csv, estimates.csv and report.html."""
        files = {
            "scenario.toml": self._fitted.scenario.toml(),
            "fitted.csv": csv_bytes(self.fitted),
            "estimates.csv": csv_bytes(self.estimates),
            "report.html": fit_page.fit_page(self._fitted, self._location, self._notes).document(),
        }
        write_folder(folder, files, self._inputs)

    def __str__(self) -> str:
        answer = fit_page.answer_for(self._fitted, self._notes)
        return "\n".join(
            [answer.headline, *answer.sentences, "", str(fit_page.estimates_table(self._fitted))]
        )


ScenarioSource = str | File | Fit


def scenario_of(source: ScenarioSource) -> Scenario:
    return source._fitted.scenario if isinstance(source, Fit) else open_scenario(source)


def fit(
    counts: Source,
    *,
    location: str | None = None,
    population: int | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    change_on: Iterable[DateLike] = (),
    scenario: ScenarioSource | None = None,
    free: Iterable[str] = (),
    seed: int = defaults.SEED,
    reading: ReadOptions | None = None,
) -> Fit:
    """Fit SEIR-D to the counts from `start` to `end`, with a new R0 from each date in `change_on`.

    With a `scenario`, fit only the numbers named in `free`.
    """
    free = [free] if isinstance(free, str) else list(free)
    dates = sorted(
        {
            given_date(each, "--change-on")
            for each in ([change_on] if isinstance(change_on, str) else change_on)
        }
    )
    if (scenario is None) != (not free) or (scenario is not None and dates):
        raise InputError(
            "--scenario and --free go together, and a scenario has its own changes in place of --change-on."
        )
    if scenario is None and (population is None or population < 1):
        raise InputError(
            "Give --population, the number of people that these hospitals serve, or a --scenario."
        )
    table, name, rows = one_location(counts, reading, location)
    first, last = (
        rows.index[index] if given is None else given_date(given, option)
        for given, option, index in ((start, "--from", 0), (end, "--to", -1))
    )
    if not rows.index[0] - pd.Timedelta(days=6) <= first < last <= rows.index[-1] + pd.Timedelta(days=6):
        raise InputError(
            f"The window {first:%Y-%m-%d} to {last:%Y-%m-%d} must run forwards, within the data: "
            f"{table.name} "
            f"covers {rows.index[0]:%Y-%m-%d} to {rows.index[-1]:%Y-%m-%d}."
        )
    if outside := [each for each in dates if not first < each < last]:
        raise InputError(f"--change-on {outside[0]:%Y-%m-%d} is outside the window. Leave it out.")
    rows, derived = with_derived_discharges(rows.loc[:last])
    notes = ["Discharges were not given, and were derived from admissions, deaths and beds."] * derived

    if scenario is None:
        template, numbers = seird_fit.starting_scenario(
            name, int(population or 0), rows.loc[first:last], first, dates
        )
    else:
        template = scenario_of(scenario)
        template = template if population is None else template.with_setting("population", population)
        numbers = fitting.chosen_numbers(template, free)
    fitted = fitting.fit(fitting.calibration_for(template, numbers, rows, first, last), first, seed)
    if scenario is None:
        with_intervention, note = seird_fit.with_default_intervention(fitted.scenario)
        fitted = replace(fitted, scenario=with_intervention)
        notes.append(f"In the saved scenario: {note[0].lower()}{note[1:]}")
    for warning in fitted.warnings:
        log.warning("%s", warning)
    return Fit(fitted, name, first, notes, [path for path in (table.path, template.path) if path])
