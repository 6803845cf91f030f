"""What was learnt of one location's other patients, in figures that a page can state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.calendar import CHRISTMAS_DAYS, Calendar, days_from_christmas
from wardcast.forecasting.whole_hospital.flows import ELECTIVE
from wardcast.forecasting.whole_hospital.model import OtherPatientsModel

# A Christmas has been seen if a count lies this near to it.
CHRISTMAS_SEEN_WITHIN_DAYS = 2
# Where electives have run below the usual for this long, as in a surge, they are expected to stay so.
RECENT_DAYS = 14
BUSIEST_OF_DAYS = 56


@dataclass(frozen=True)
class Findings:
    """Effects are shares of the other patients: -0.1 is a tenth fewer."""

    calendar: Calendar
    # Monday first, round the week's mean.
    weekdays: tuple[float, ...]
    # The lowest day round Christmas, against early December, and its days from 25 December.
    christmas_low: float
    christmas_low_day: int
    # How many Christmases the file's counts cover. With none, the effect is the starting value.
    christmases_seen: int
    # The lowest day round a usual public holiday, and the holidays that fall within the forecast.
    holiday_low: float
    holidays_ahead: dict[str, pd.Timestamp]
    # The others who give way for each extra patient with a disease, and its standard error.
    giving_way: float
    giving_way_error: float
    # For each kind of all-cause admission that was used: its learnt mean stay, in days.
    stay_days: dict[str, float]
    # The last date with a booking that was used.
    booked_until: pd.Timestamp | None
    # For the start and each day ahead: the electives booked, or else expected. None if they are not counted.
    electives: Floats | None
    # The most on any day that is booked, or in the last eight weeks.
    most_electives: float | None
    # How many locations learnt from each other, this one included.
    pooled_locations: int


def findings_of(model: OtherPatientsModel, column: int, dates: pd.DatetimeIndex) -> Findings:
    """For the location in this column. `dates` are the forecast's own, from its start."""
    effects = model.effects
    depth = effects.depths[column]
    counted_dates = model.counts.dates[np.asarray(np.isfinite(model.counts.census).any(axis=1))]
    near_christmas = np.abs(days_from_christmas(counted_dates)) <= CHRISTMAS_SEEN_WITHIN_DAYS
    days_ahead = pd.date_range(dates[0], dates[-1])[1:]
    holidays = model.calendar.holidays_on(days_ahead)

    streams = model.streams[column]
    booked_until = None
    if ELECTIVE in streams and np.isfinite(streams[ELECTIVE].booked).any():
        last_booked = np.flatnonzero(np.isfinite(streams[ELECTIVE].booked))[-1]
        booked_until = dates[0] + pd.Timedelta(days=int(last_booked) + 1)
    return Findings(
        calendar=model.calendar,
        weekdays=tuple(np.expm1(effects.weekdays[:, column]).tolist()),
        christmas_low=float(np.expm1(depth * effects.christmas.min())),
        christmas_low_day=int(CHRISTMAS_DAYS[effects.christmas.argmin()]),
        christmases_seen=counted_dates[near_christmas].year.nunique(),
        holiday_low=float(np.expm1(depth * effects.holiday.min())),
        holidays_ahead={name: days_ahead[falls][0] for name, falls in holidays.items()},
        giving_way=float(model.giving_way.shares[column]),
        giving_way_error=float(model.giving_way.errors[column]),
        stay_days={name: stream.mean_days for name, stream in streams.items()},
        booked_until=booked_until,
        electives=_electives(model, column) if ELECTIVE in streams else None,
        most_electives=_most_electives(model, column) if ELECTIVE in streams else None,
        pooled_locations=model.counts.census.shape[1],
    )


def _electives(model: OtherPatientsModel, column: int) -> Floats:
    past = len(model.counts.dates)
    usual = model.streams[column][ELECTIVE].usual
    counted = np.full(len(usual), np.nan)
    in_file = model.counts.admissions[ELECTIVE][: len(usual), column]
    counted[: len(in_file)] = in_file
    lately = slice(past - RECENT_DAYS, past)
    usual_lately = usual[lately] @ np.isfinite(counted[lately])
    share = min(np.nansum(counted[lately]) / usual_lately, 1) if usual_lately else 1
    return np.where(np.isnan(counted), usual * share, counted)[past - 1 :]


def _most_electives(model: OtherPatientsModel, column: int) -> float:
    first_day = max(len(model.counts.dates) - BUSIEST_OF_DAYS, 0)
    return float(np.nanmax(model.counts.admissions[ELECTIVE][first_day:, column]))
