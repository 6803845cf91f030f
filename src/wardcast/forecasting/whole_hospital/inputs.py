"""From locations' histories to the daily arrays that the model of other patients takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.core.measures import ALL_CAUSE_FLOWS, WHOLE_CENSUSES, measure_and_disease, of_disease
from wardcast.counts.table import Counts
from wardcast.forecasting.beds.stated_stay import stated_stay
from wardcast.forecasting.preparation.history import History
from wardcast.forecasting.units import DAILY
from wardcast.forecasting.whole_hospital.census import UNCOUNTED_CRITICAL_SHARE
from wardcast.forecasting.whole_hospital.flows import ELECTIVE, EMERGENCY, beds_filled
from wardcast.forecasting.whole_hospital.model import DailyCounts
from wardcast.forecasting.whole_hospital.series import filled, lagged, smoothed

# Where a disease's admissions are not counted, they are what would keep its beds so full with this stay.
ASSUMED_STAY_DAYS = 8
ASSUMED_ADMISSIONS_HALF_LIFE_DAYS = 2


@dataclass(frozen=True)
class Parts:
    """The names of the diseases' paths that lie within one census of all patients."""

    counted: tuple[str, ...]
    # Beds whose critical care is within it, but is not counted apart.
    uncounted: tuple[str, ...]


def all_cause_flows(counts: Counts, as_of: pd.Timestamp) -> dict[str, pd.DataFrame]:
    """For each flow that the file has: dates × locations, up to `as_of` and then as booked."""
    names = [name for name in ALL_CAUSE_FLOWS if name in counts.table]
    if not names or "all_patients" not in counts.table:
        return {}
    table = counts.published_by(as_of).latest()
    is_later = table["date"] > as_of
    # In a file that goes on counting past this day, the later electives are hindsight and not bookings.
    with_hindsight = table.loc[is_later & table["all_patients"].notna(), "location"]
    is_booking = is_later & ~table["location"].isin(with_hindsight)
    flows = {}
    for name in names:
        rows = table[~is_later | is_booking] if name == ELECTIVE else table[~is_later]
        flows[name] = rows.pivot(index="date", columns="location", values=name)
    return flows


def parts_of(measure: str, history: History, stay_days: float | None) -> Parts:
    """`measure` is a census of all patients. With a stated stay, a disease's admissions give it beds."""
    counted = []
    uncounted = []
    for disease in history.diseases:
        own = of_disease(WHOLE_CENSUSES[measure], disease)
        beds = of_disease("beds", disease)
        has_stated_beds = bool(stay_days) and of_disease("admissions", disease) in history.cleaned
        if own in history.cleaned or (own == beds and has_stated_beds):
            counted.append(own)
        elif beds in history.cleaned or has_stated_beds:
            uncounted.append(beds)
    return Parts(tuple(counted), tuple(uncounted))


def daily_counts(
    measure: str, histories: list[History], flows: dict[str, pd.DataFrame], stay_days: float | None
) -> DailyCounts:
    """For locations that share a calendar and count this. Days between weekly counts are unknown."""
    dates = pd.date_range(min(each.dates[0] for each in histories), histories[0].dates[-1])
    columns = [_Location(history, dates, stay_days) for history in histories]
    census = np.column_stack([each.on_days(each.history.cleaned[measure]) for each in columns])
    disease = np.column_stack([each.disease_within(measure) for each in columns])
    if measure != "all_patients" or histories[0].step_days != DAILY or not flows:
        return DailyCounts(dates, census, disease)

    last_booked = max(dates[-1], *(each.index.max() for each in flows.values()))
    with_bookings = pd.date_range(dates[0], last_booked)
    locations = [each.location for each in histories]
    unknown = pd.DataFrame(index=with_bookings, columns=locations, dtype=float)
    emergency, elective, discharges = (
        np.array(flows.get(name, unknown).reindex_like(unknown), float) for name in ALL_CAUSE_FLOWS
    )
    past = slice(len(dates))
    # Whoever was added to the census or left it was admitted, so discharges stand in for a missing stream.
    admitted = census - lagged(census, 1) + discharges[past]
    implied_elective = np.maximum(admitted - emergency[past], 0)
    implied_emergency = admitted - np.where(np.isnan(elective).all(axis=0), 0, elective[past])
    emergency[past] = np.where(np.isnan(emergency).all(axis=0), implied_emergency, emergency[past])
    elective[past] = np.where(np.isnan(elective[past]).all(axis=0), implied_elective, elective[past])
    # The diseases have their own forecasts, and would count twice.
    emergency[past] -= np.column_stack([each.disease_admissions() for each in columns])
    return DailyCounts(dates, census, disease, {EMERGENCY: emergency, ELECTIVE: elective})


@dataclass(frozen=True)
class _Location:
    """Each method gives a value for each of `dates`, which are days."""

    history: History
    dates: pd.DatetimeIndex
    stay_days: float | None

    def on_days(self, by_step: Floats) -> Floats:
        values = np.full(len(self.dates), np.nan)
        values[(self.history.dates - self.dates[0]).days] = by_step
        return values

    def disease_within(self, measure: str) -> Floats:
        parts = parts_of(measure, self.history, self.stay_days)
        nobody = np.zeros(len(self.dates))
        counted = sum(map(self._beds, parts.counted), nobody)
        return counted + UNCOUNTED_CRITICAL_SHARE * sum(map(self._beds, parts.uncounted), nobody)

    def disease_admissions(self) -> Floats:
        total = np.zeros(len(self.dates))
        for name in parts_of("all_patients", self.history, self.stay_days).counted:
            beds = self._beds(name)
            implied = np.diff(beds, prepend=beds[0]) + beds / ASSUMED_STAY_DAYS
            assumed = np.maximum(smoothed(implied, ASSUMED_ADMISSIONS_HALF_LIFE_DAYS), 0)
            counted = self.on_days(self._admissions_behind(name))
            total += np.where(np.isnan(counted), assumed, counted)
        return total

    def _admissions_behind(self, beds: str) -> Floats:
        """By step, and NaN where they are not counted."""
        name = of_disease("admissions", measure_and_disease(beds)[1])
        return self.history.cleaned.get(name, np.full(len(self.history.dates), np.nan))

    def _beds(self, name: str) -> Floats:
        if name in self.history.cleaned or not self.stay_days:
            by_step = self.history.cleaned[name]
        else:
            still_in = stated_stay(self.stay_days, self.history.step_days).still_in
            by_step = beds_filled(filled(self._admissions_behind(name))[:, 0], still_in)
        return filled(self.on_days(by_step))[:, 0]
