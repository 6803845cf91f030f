"""A forecast as of one day, for any location in the counts."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, log, quoted
from wardcast.core.measures import CENSUS_MEASURES, FORECAST_MEASURES
from wardcast.core.paths import QUANTILE_LEVELS, Paths, quantiles_of
from wardcast.core.streams import Streams
from wardcast.counts.table import Counts
from wardcast.forecasting.beds.occupancy import Stay, with_critical_care_capped
from wardcast.forecasting.beds.stated_stay import stated_stay, stated_stay_paths
from wardcast.forecasting.pool import Pool
from wardcast.forecasting.preparation.history import History, histories_as_of, sharing_a_calendar
from wardcast.forecasting.preparation.notes import Note

RUNS = defaults.FORECAST_RUNS
STAY_NOT_USED = Note("The stated stay was not used, because beds are counted in the file.", is_warning=True)


@dataclass(frozen=True)
class ForecastOptions:
    """What to forecast. `stay_days` is a mean stay, which gives beds where only admissions are counted."""

    horizon_days: int = defaults.HORIZON_DAYS
    stay_days: float | None = None
    seed: int = defaults.SEED
    measures: tuple[str, ...] = FORECAST_MEASURES
    runs: int = RUNS


@dataclass(frozen=True)
class Forecast:
    """One location's paths, which start on the last step of its history."""

    as_of: pd.Timestamp
    history: History
    # Runs × (1 + steps ahead) of whole patients, for each measure.
    paths: Paths
    # For each census that was forecast through a stay, whether fitted or stated.
    stays: dict[str, Stay]
    notes: list[Note]
    # How many locations learnt from each other, this one included.
    pooled_locations: int
    # The ensemble's members, in the report's words.
    members: list[str]
    # The admissions on each of the history's dates, with their gaps filled. Empty if they are not counted.
    admitted: Floats
    # The share by which stays are supposed to change from now on.
    stay_change: float = 0.0

    def table(self) -> pd.DataFrame:
        """The rows of the forecast CSV, in order of measure, date and quantile level."""
        dates = self.paths.dates[1:]
        measures = list(self.paths.measures)
        levels = len(QUANTILE_LEVELS)
        # Measures × dates × levels.
        values = [quantiles_of(self.paths[measure][:, 1:], QUANTILE_LEVELS).T for measure in measures]
        return pd.DataFrame(
            {
                "location": self.history.location,
                "as_of": self.as_of,
                "target": np.repeat(measures, len(dates) * levels),
                "date": np.tile(dates.repeat(levels), len(measures)),
                "quantile": np.tile(QUANTILE_LEVELS, len(dates) * len(measures)),
                "value": np.ravel(values),
            }
        )


class Forecaster:
    """Learns from all locations once. Paths are drawn one location at a time, to bound memory.

    Each location is either in `histories`, or in `refused` with the reason that it cannot be forecast.
    """

    def __init__(self, counts: Counts, as_of: pd.Timestamp, options: ForecastOptions) -> None:
        self.as_of = as_of
        self.options = options
        self.histories, refusals = histories_as_of(counts, as_of)
        self.refused: dict[str, str] = {}
        self._settings_at_fault: dict[str, str | None] = {}
        for location, refusal in refusals.items():
            self.refuse(location, refusal.reason, refusal.setting)

        self._pools: dict[str, Pool] = {}
        for group in sharing_a_calendar(self.histories):
            pool = Pool(group, as_of, int(options.horizon_days))
            for history in group:
                self._pools[history.location] = pool
                if len(pool.dates) < 2:
                    reason = (
                        f"{counts.name} has weekly counts, and no week ends within the horizon. "
                        "Give --horizon 7 or more."
                    )
                    self.refuse(history.location, reason, setting="horizon")

    def copy(self) -> "Forecaster":
        """One that shares these fits, and can refuse locations of its own."""
        other = copy(self)
        other.histories = dict(self.histories)
        other.refused = dict(self.refused)
        other._settings_at_fault = dict(self._settings_at_fault)
        return other

    def refuse(self, location: str, reason: str, setting: str | None = None) -> None:
        """Give no forecast for this location. The first reason stands, with the setting that it is about."""
        self.histories.pop(location, None)
        self.refused.setdefault(location, reason)
        self._settings_at_fault.setdefault(location, setting)

    def usable(self, locations: list[str]) -> list[str]:
        """Those that can be forecast, with a warning for each of the rest. None at all is an error."""
        usable = [name for name in locations if name in self.histories]
        left_out = [name for name in locations if name in self.refused]
        if not usable:
            message = self.refused[left_out[0]]
            if len(left_out) > 1:
                message += " No other location can be forecast either."
            raise InputError(message, setting=self._settings_at_fault[left_out[0]])
        for name in left_out:
            log.warning("Left out %s. %s", quoted(name), self.refused[name])
        return usable

    def forecast(self, location: str) -> Forecast:
        """Draw a usable location's paths. They do not depend on which others are drawn."""
        history = self.histories[location]
        pool = self._pools[location]
        runs = self.options.runs
        streams = Streams(self.options.seed).within("forecast", location)

        paths: dict[str, Floats] = {}
        admitted = np.empty(0)
        admissions = None
        if "admissions" in history.cleaned and pool.admissions:
            admitted = pool.admissions.filled(location)
            admissions = pool.admissions.paths(location, runs, streams)
            today = np.full((runs, 1), np.rint(admitted[-1]))
            paths["admissions"] = np.hstack([today, admissions])

        stays: dict[str, Stay] = {}
        if set(self.options.measures) & set(CENSUS_MEASURES):
            censuses, stays = self._censuses(history, admitted, admissions, streams)
            paths |= censuses

        notes = list(history.notes)
        if self.options.stay_days and "beds" in history.cleaned:
            notes.append(STAY_NOT_USED)
        # The models may run past the horizon.
        wanted = {
            measure: values[:, : len(pool.dates)]
            for measure, values in paths.items()
            if measure in self.options.measures
        }
        return Forecast(
            as_of=self.as_of,
            history=history,
            paths=Paths(pool.dates, wanted),
            stays=stays,
            notes=notes,
            pooled_locations=len(pool.histories),
            members=pool.member_names,
            admitted=admitted[-len(history.dates) :],
        )

    def _censuses(
        self, history: History, admitted: Floats, admissions: Floats | None, streams: Streams
    ) -> tuple[dict[str, Floats], dict[str, Stay]]:
        """For each kind of bed: its paths, as runs × (1 + steps ahead), and the stay behind them if any.

        `admitted` are the past admissions by step, and `admissions` the future ones, as runs × steps ahead.
        """
        location = history.location
        paths = {}
        stays = {}
        if self.options.stay_days and admissions is not None and "beds" not in history.cleaned:
            stays["beds"] = stated_stay(self.options.stay_days, history.step_days)
            paths["beds"] = stated_stay_paths(stays["beds"], admitted, admissions, history.step_days, streams)
        for measure in CENSUS_MEASURES:
            if measure in history.cleaned:
                model = self._pools[location].census(measure)
                paths[measure] = model.paths(location, admissions, self.options.runs, streams)
                if location in model.stays:
                    stays[measure] = model.stays[location]
        return with_critical_care_capped(paths), stays
