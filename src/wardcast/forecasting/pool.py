"""The fitted models of locations that learn from each other."""

from functools import cached_property

import pandas as pd

from wardcast.forecasting.beds.census import CensusModel
from wardcast.forecasting.growth.ensemble import Ensemble
from wardcast.forecasting.growth.members import members_for
from wardcast.forecasting.growth.panel import MOST_ORIGINS, Panel
from wardcast.forecasting.growth.series import COMPANIONS, Series, series_of
from wardcast.forecasting.growth.widening import DAYS_CALIBRATED
from wardcast.forecasting.preparation.history import History


class Pool:
    """One disease's models, for locations that share a calendar. Each is fitted when first needed."""

    def __init__(
        self, histories: list[History], as_of: pd.Timestamp, horizon_days: int, disease: str | None
    ) -> None:
        """`disease` is None for a file's only disease."""
        self.histories = histories
        self._by_location = {history.location: history for history in histories}
        self._disease = disease
        self.step_days = histories[0].step_days
        # The last step of the histories, and each one within the horizon.
        self.dates = histories[0].dates_ahead(as_of + pd.Timedelta(days=horizon_days))
        # The widening always sees the same horizons, so a shorter forecast is the start of a longer one.
        self.steps_ahead = max(len(self.dates) - 1, DAYS_CALIBRATED // self.step_days)
        longest_history_days = max(len(each.dates) for each in histories) * self.step_days
        self.member_names = list(members_for(longest_history_days))
        self._series: dict[str, Series] = {}
        self._censuses: dict[str, CensusModel] = {}

    def history_of(self, location: str) -> History:
        """The disease's own counts there."""
        return self._by_location[location]

    @cached_property
    def admissions(self) -> Ensemble | None:
        """The model of admissions, or None if no location counts them."""
        counted = any("admissions" in each.cleaned for each in self.histories)
        return self._ensemble("admissions") if counted else None

    def census(self, measure: str) -> CensusModel:
        """The model of one kind of occupied bed."""
        if measure not in self._censuses:
            self._censuses[measure] = CensusModel(self._ensemble(measure), self.admissions)
        return self._censuses[measure]

    def _series_of(self, measure: str) -> Series:
        if measure not in self._series:
            self._series[measure] = series_of(measure, self.histories)
        return self._series[measure]

    def _ensemble(self, measure: str) -> Ensemble:
        series = self._series_of(measure)
        panel = Panel(
            measure=measure,
            locations=[each.location for each in self.histories],
            series=series,
            companion=self._series_of(COMPANIONS[measure]),
            step_days=self.step_days,
            steps_ahead=self.steps_ahead,
            origins=Panel.origins_for(len(series.values), self.step_days)[-MOST_ORIGINS:],
        )
        return Ensemble(panel, self._disease)
