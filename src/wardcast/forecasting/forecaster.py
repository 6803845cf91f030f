"""A forecast as of one day, for any location in the counts."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, log, quoted
from wardcast.core.measures import CENSUS_MEASURES, FORECAST_MEASURES
from wardcast.core.paths import QUANTILE_LEVELS, Paths, quantiles_of
from wardcast.core.streams import Streams
from wardcast.counts.table import Counts
from wardcast.forecasting.beds.census import CensusModel, stated_stay_paths
from wardcast.forecasting.beds.stay_fit import Stay, stated_stay
from wardcast.forecasting.growth.calibration import DAYS_CALIBRATED
from wardcast.forecasting.growth.ensemble import Ensemble
from wardcast.forecasting.growth.features import Series
from wardcast.forecasting.growth.members import members_for
from wardcast.forecasting.growth.panel import COMPANIONS, MOST_ORIGINS, Panel, series_of
from wardcast.forecasting.preparation.cleaning import Note
from wardcast.forecasting.preparation.history import History, histories_as_of, sharing_a_calendar

RUNS = 2000


@dataclass(frozen=True)
class ForecastOptions:
    horizon_days: int = defaults.HORIZON_DAYS
    stay_days: float | None = None
    seed: int = defaults.SEED
    measures: tuple[str, ...] = FORECAST_MEASURES
    runs: int = RUNS

    def __post_init__(self) -> None:
        if self.horizon_days not in range(1, defaults.LONGEST_HORIZON_DAYS + 1):
            raise InputError(
                f"--horizon must be a whole number of days from 1 to {defaults.LONGEST_HORIZON_DAYS}, "
                f"not {self.horizon_days}."
            )
        if self.stay_days is not None and not 0.5 <= self.stay_days <= 45:
            raise InputError(f"--stay is the mean stay in days, from 0.5 to 45, not {self.stay_days:g}.")
        Streams(self.seed)


@dataclass(frozen=True)
class Forecast:
    """One location's paths, which start on the last step of its history."""

    as_of: pd.Timestamp
    history: History
    paths: Paths
    stays: dict[str, Stay]
    notes: list[Note]
    pooled_locations: int
    members: list[str]
    # The history of admissions with its gaps filled. Empty if they are not counted.
    admitted: Floats
    # The share by which stays are supposed to change from now on.
    stay_change: float = 0.0

    def table(self) -> pd.DataFrame:
        """The rows of the forecast CSV."""
        dates, levels = self.paths.dates[1:], len(QUANTILE_LEVELS)
        measures = list(self.paths.measures)
        values = [quantiles_of(self.paths[name][:, 1:], QUANTILE_LEVELS).T.ravel() for name in measures]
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


class _Pool:
    """The models of locations that share a calendar. Each is fitted when first needed."""

    def __init__(self, histories: list[History], as_of: pd.Timestamp, horizon_days: int) -> None:
        self.histories = histories
        self.dates = histories[0].dates_ahead(as_of + pd.Timedelta(days=horizon_days))
        # Calibration always sees the same horizons, so a shorter forecast is the start of a longer one.
        self.steps = max(len(self.dates) - 1, DAYS_CALIBRATED // histories[0].step_days)
        self.members = list(members_for(max(len(each.dates) for each in histories) * histories[0].step_days))
        self._series: dict[str, Series] = {}
        self._censuses: dict[str, CensusModel] = {}

    def _ensemble(self, measure: str) -> Ensemble:
        for name in {measure, COMPANIONS[measure]} - self._series.keys():
            self._series[name] = series_of(name, self.histories)
        series, step_days = self._series[measure], self.histories[0].step_days
        origins = Panel.origins_for(len(series.values), step_days)[-MOST_ORIGINS:]
        locations = [each.location for each in self.histories]
        return Ensemble(
            Panel(
                measure, locations, series, self._series[COMPANIONS[measure]], step_days, self.steps, origins
            )
        )

    @cached_property
    def admissions(self) -> Ensemble | None:
        counted = any("admissions" in each.cleaned for each in self.histories)
        return self._ensemble("admissions") if counted else None

    def census(self, measure: str) -> CensusModel:
        if measure not in self._censuses:
            self._censuses[measure] = CensusModel(self._ensemble(measure), self.admissions)
        return self._censuses[measure]


class Forecaster:
    """Learns from all locations once. Paths are drawn one location at a time, to bound memory."""

    def __init__(self, counts: Counts, as_of: pd.Timestamp, options: ForecastOptions) -> None:
        self.as_of, self.options = as_of, options
        self.histories, self.refused = histories_as_of(counts, as_of)
        self._pools: dict[str, _Pool] = {}
        for group in sharing_a_calendar(self.histories):
            pool = _Pool(group, as_of, int(options.horizon_days))
            for history in group:
                self._pools[history.location] = pool
                if len(pool.dates) < 2:
                    self.refuse(
                        history.location,
                        f"{counts.name} has weekly counts, and no week ends within the horizon. "
                        "Give --horizon 7 or more.",
                    )

    def copy(self) -> "Forecaster":
        """One that shares these fits, and can refuse locations of its own."""
        other = copy(self)
        other.histories, other.refused = dict(self.histories), dict(self.refused)
        return other

    def refuse(self, location: str, reason: str) -> None:
        self.histories.pop(location, None)
        self.refused.setdefault(location, reason)

    def usable(self, locations: list[str]) -> list[str]:
        """Those that can be forecast, with a warning for each of the rest. None at all is an error."""
        usable = [name for name in locations if name in self.histories]
        reasons = [self.refused[name] for name in locations if name in self.refused]
        if not usable:
            raise InputError(reasons[0] + " No other location can be forecast either." * (len(reasons) > 1))
        for name in locations:
            if name in self.refused:
                log.warning("Left out %s. %s", quoted(name), self.refused[name])
        return usable

    def forecast(self, location: str) -> Forecast:
        history, pool, options = self.histories[location], self._pools[location], self.options
        streams = Streams(options.seed).within("forecast", location)
        paths: dict[str, Floats] = {}
        stays, notes, admissions = {}, list(history.notes), None
        admitted = np.empty(0)
        wants_beds = set(options.measures) & set(CENSUS_MEASURES)

        if "admissions" in history.cleaned and pool.admissions:
            admitted = pool.admissions.filled(location)
            admissions = pool.admissions.paths(location, options.runs, streams)
            paths["admissions"] = np.hstack([np.full((options.runs, 1), np.rint(admitted[-1])), admissions])
            if wants_beds and options.stay_days and "beds" not in history.cleaned:
                stays["beds"] = stated_stay(options.stay_days, history.step_days)
                paths["beds"] = stated_stay_paths(
                    stays["beds"], admitted, admissions, history.step_days, streams
                )
        if options.stay_days and "beds" in history.cleaned:
            notes.append(Note("The stated stay was not used, because beds are counted in the file.", True))
        for measure in CENSUS_MEASURES:
            if wants_beds and measure in history.cleaned:
                model = pool.census(measure)
                paths[measure] = model.paths(location, admissions, options.runs, streams)
                if location in model.stays:
                    stays[measure] = model.stays[location]
        if set(CENSUS_MEASURES) <= paths.keys():
            paths["critical_care_beds"] = np.minimum(paths["critical_care_beds"], paths["beds"])

        wanted = {
            name: values[:, : len(pool.dates)] for name, values in paths.items() if name in options.measures
        }
        return Forecast(
            self.as_of,
            history,
            Paths(pool.dates, wanted),
            stays,
            notes,
            len(pool.histories),
            pool.members,
            admitted[-len(history.dates) :],
        )
