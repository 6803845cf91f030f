"""The whole-hospital models of locations that learn from each other, and the draws from them."""

import numpy as np
import pandas as pd

from wardcast.core import defaults
from wardcast.core.arrays import Floats
from wardcast.core.measures import WHOLE_CENSUSES
from wardcast.core.streams import Streams
from wardcast.forecasting.calendar import Calendar
from wardcast.forecasting.preparation.history import History
from wardcast.forecasting.units import WEEKLY
from wardcast.forecasting.whole_hospital import starting_values
from wardcast.forecasting.whole_hospital.cautions import cautions_of
from wardcast.forecasting.whole_hospital.census import WholeCensus
from wardcast.forecasting.whole_hospital.findings import findings_of
from wardcast.forecasting.whole_hospital.inputs import daily_counts, parts_of
from wardcast.forecasting.whole_hospital.model import RUN_SCORES, OtherPatientsModel
from wardcast.forecasting.whole_hospital.reversion import VARIOGRAMS
from wardcast.forecasting.whole_hospital.spread import SHARING_LAG_DAYS, correlation
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS

# Always fitted this far, so that a shorter forecast is the start of a longer one. A week may end early.
DAYS_FITTED = defaults.LONGEST_HORIZON_DAYS + WEEKLY
# Critical care is part of the census, so their errors are taken to be a little alike until more is seen.
STARTING_CORRELATION = 0.3
STARTING_CORRELATION_DAYS = 100


class Hospitals:
    """For locations that share a calendar. Each model is fitted when first needed."""

    def __init__(
        self,
        histories: list[History],
        flows: dict[str, pd.DataFrame],
        calendar: Calendar,
        stay_days: float | None,
    ) -> None:
        """`flows` are from `inputs.all_cause_flows`. `stay_days` is a stated stay of the diseases."""
        self.histories = {each.location: each for each in histories}
        self._flows = flows
        self._calendar = calendar
        self._stay_days = stay_days
        self._models: dict[str, OtherPatientsModel] = {}
        self._columns: dict[str, list[str]] = {
            measure: [each.location for each in histories if measure in each.cleaned]
            for measure in WHOLE_CENSUSES
        }

    def draw(
        self, location: str, dates: pd.DatetimeIndex, runs: int, streams: Streams
    ) -> dict[str, WholeCensus]:
        """Each census of all patients that the location counts, over the forecast's dates."""
        history = self.histories[location]
        days = (dates[-1] - dates[0]).days
        drawn = {}
        shocks_of_all_beds = None
        for measure in WHOLE_CENSUSES:
            if measure not in history.cleaned:
                continue
            model = self._model(measure)
            column = self._columns[measure].index(location)
            shocks = _shocks(measure, (1 + days, runs, VARIOGRAMS.shape[1]), model.spread.shared, streams)
            if shocks_of_all_beds is not None:
                shocks = _mixed(shocks, shocks_of_all_beds, self._likeness(location) ** 2)
            shocks_of_all_beds = shocks
            run_scores = _shocks("whole runs", (RUN_SCORES, runs), model.spread.shared, streams)
            parts = parts_of(measure, history, self._stay_days)
            drawn[measure] = WholeCensus(
                other_patients=model.other_patients(column, shocks, run_scores),
                step_days=history.step_days,
                parts=parts.counted,
                uncounted_parts=parts.uncounted,
                findings=findings_of(model, column, dates),
                notes=cautions_of(model, column, measure, history, parts),
            )
        return drawn

    def _model(self, measure: str) -> OtherPatientsModel:
        if measure not in self._models:
            histories = [self.histories[location] for location in self._columns[measure]]
            counts = daily_counts(measure, histories, self._flows, self._stay_days)
            start = starting_values.shipped()
            self._models[measure] = OtherPatientsModel(counts, self._calendar, DAYS_FITTED, start)
        return self._models[measure]

    def _likeness(self, location: str) -> float:
        """The correlation of the location's past errors in all beds and in critical care, from 0 to 1."""
        lag = list(LAG_DAYS).index(SHARING_LAG_DAYS)
        errors = [
            self._model(measure).errors[:, lag, self._columns[measure].index(location)]
            for measure in WHOLE_CENSUSES
        ]
        days = min(len(each) for each in errors)
        seen, evidence = correlation(errors[0][-days:], errors[1][-days:])
        weights = [evidence, STARTING_CORRELATION_DAYS]
        return max(float(np.average([seen, STARTING_CORRELATION], weights=weights)), 0)


def _shocks(purpose: str, shape: tuple[int, ...], shared_share: float, streams: Streams) -> Floats:
    """Standard normals. Locations have this share in common, so that their paths can be added."""
    own = streams.within("other patients").generator(purpose).standard_normal(shape)
    if not shared_share:
        return own
    shared = Streams(streams.seed).within("shared other patients").generator(purpose).standard_normal(shape)
    return _mixed(own, shared, shared_share)


def _mixed(own: Floats, shared: Floats, share: float) -> Floats:
    """Standard normals, with this share of their variance from the second."""
    return np.asarray(np.sqrt(1 - share) * own + np.sqrt(share) * shared)
