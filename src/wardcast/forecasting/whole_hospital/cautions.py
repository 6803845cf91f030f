"""What a planner should be told about a forecast of all patients."""

import numpy as np

from wardcast.core import words
from wardcast.core.measures import label, measure_and_disease, of_disease
from wardcast.forecasting.preparation.history import History
from wardcast.forecasting.preparation.notes import Note
from wardcast.forecasting.whole_hospital.flows import ELECTIVE, FEWEST_DAYS
from wardcast.forecasting.whole_hospital.inputs import Parts
from wardcast.forecasting.whole_hospital.model import OtherPatientsModel

# These thresholds are judgements of when a planner would want to be told. None changes a number.
# The last count is worth a warning if this share of it, and this many patients, were not believed.
DISBELIEVED_SHARE = 0.03
DISBELIEVED_PATIENTS = 5
# A week's bookings below this share of the usual may be a list that is still being filled.
THIN_BOOKINGS = 0.7


def cautions_of(
    model: OtherPatientsModel, column: int, measure: str, history: History, parts: Parts
) -> list[Note]:
    """For the location in this column of the model, whose history this is."""
    notes = [_sudden_change(model, column, measure, history), _thin_bookings(model, column)]
    if measure == "all_patients":
        notes += _diseases_without_beds(history, parts)
        notes += _flows_not_used(model, column)
    return [note for note in notes if note]


def _sudden_change(model: OtherPatientsModel, column: int, measure: str, history: History) -> Note | None:
    count = history.cleaned[measure][-1]
    beyond = model.disbelieved[column]
    if not abs(beyond) > max(DISBELIEVED_PATIENTS, DISBELIEVED_SHARE * count):
        return None
    direction = "rise" if beyond > 0 else "fall"
    consequence = "low" if beyond > 0 else "high"
    return Note(
        f"The {direction} in {label(measure)} to {words.number(count)} on {words.day(history.dates[-1])} "
        "is far larger than usual, and was only partly believed. "
        f"If it lasts, this forecast is too {consequence}.",
        is_warning=True,
    )


def _thin_bookings(model: OtherPatientsModel, column: int) -> Note | None:
    stream = model.streams[column].get(ELECTIVE)
    if stream is None:
        return None
    past = len(stream.surplus)
    is_booked = np.isfinite(stream.booked)
    usual = np.where(is_booked, stream.usual[past:], 0)
    weeks = np.arange(len(usual)) // 7
    usual_by_week = np.bincount(weeks, usual)
    booked_by_week = usual_by_week + np.bincount(weeks, np.nan_to_num(stream.booked))
    thin_weeks = np.flatnonzero(booked_by_week < THIN_BOOKINGS * usual_by_week)
    if not len(thin_weeks):
        return None
    week = thin_weeks[0]
    return Note(
        f"Bookings in the week from {words.day(model.dates[past + 7 * week])} are only "
        f"{max(booked_by_week[week], 0) / usual_by_week[week]:.0%} of the usual, and were taken as final. "
        "If those lists are still being filled, this forecast is too low: leave such days blank.",
        is_warning=True,
    )


def _diseases_without_beds(history: History, parts: Parts) -> list[Note]:
    admissions = [name for name in history.cleaned if measure_and_disease(name)[0] == "admissions"]
    own = [name for name in admissions if name != "admissions"] or admissions
    return [
        Note(
            f"{words.capitalised(label(name))} do not move the forecast of all patients, "
            "since their beds are not counted. Add those, or state the mean stay with --stay DAYS.",
            is_warning=True,
        )
        for name in own
        if of_disease("beds", measure_and_disease(name)[1]) not in parts.counted
    ]


def _flows_not_used(model: OtherPatientsModel, column: int) -> list[Note]:
    return [
        Note(
            f"{words.capitalised(label(name))} were not used: that needs {FEWEST_DAYS} days of them "
            f"in the last {2 * FEWEST_DAYS}.",
            # Bookings that are ignored could change the answer.
            is_warning=bool(np.isfinite(values[len(model.counts.dates) :, column]).any()),
        )
        for name, values in model.counts.admissions.items()
        if name not in model.streams[column] and np.isfinite(values[:, column]).any()
    ]
