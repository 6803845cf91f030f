"""Reasons to doubt a plan's answer, to be shown beside it.

Each check gives its caution, or None if all is well.
"""

import numpy as np

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide.capacity import FROM_THE_START, Limits
from wardcast.decide.outlook import Outlook
from wardcast.forecasting.evaluation.backtest import TrackRecord
from wardcast.forecasting.forecast import Forecast
from wardcast.forecasting.growth.widening import DAYS_CALIBRATED

# These thresholds are judgements of when a planner would want to be told. None changes a number.
# A capacity this many times the most that the disease ever filled is probably not for the disease alone.
WHOLE_HOSPITAL_RATIO = 2.0
SHORT_HISTORY_DAYS = 28
STALE_DAYS = 14
# A 90% range should hold 90% of counts, with 5% above it. A few weeks' record strays from that by chance, so
# only a clear failure is reported.
LEAST_COVERAGE = 0.75
MOST_ABOVE_RANGE = 0.15


def capacity_cautions(outlooks: dict[str, Outlook], limits: dict[str, Limits]) -> list[str]:
    """Where the capacities and the counts of beds do not fit together. Both arguments are by measure."""
    beds = outlooks.get("beds")
    critical = outlooks.get("critical_care_beds")
    cautions: list[str | None] = []
    if not beds:
        cautions.append(_no_beds(limits["beds"]))
    if limits["critical_care_beds"].capacity and not critical:
        cautions.append(
            "No risk is given for critical care apart, "
            "because there are no usable counts of critical-care beds."
        )
    if beds:
        cautions += [_whole_hospital_capacity(beds), _stale_other_beds(beds)]
    if beds and critical:
        cautions.append(_critical_care_above_beds(beds, critical))
    return [caution for caution in cautions if caution]


def _no_beds(limits: Limits) -> str:
    caution = (
        "Beds are not forecast, because there are no usable counts of them. "
        "Add recent counts of occupied beds, or state the mean stay with --stay DAYS."
    )
    if limits.capacity:
        caution += " The capacity was not used."
    return caution


def _whole_hospital_capacity(beds: Outlook) -> str | None:
    if not beds.limits.capacity or beds.limits.other_beds:
        return None
    capacity = beds.limits.room(beds.dates).iloc[0]
    most_filled = np.fmax(beds.reported.max(), beds.now)
    if capacity <= WHOLE_HOSPITAL_RATIO * most_filled:
        return None
    return (
        f"A capacity of {words.number(capacity)} may be the whole hospital’s: "
        f"this disease has filled at most {words.counted(most_filled, 'bed')}. "
        "If other patients use some of them, the risk is higher than shown. "
        "Give their number with --other-beds."
    )


def _stale_other_beds(beds: Outlook) -> str | None:
    other_beds = beds.limits.other_beds
    if not other_beds or "file" not in other_beds.source:
        return None
    start = beds.dates[0]
    last_given = other_beds.changes[:start].index[-1]
    if last_given <= FROM_THE_START or (start - last_given).days <= STALE_DAYS:
        return None
    return (
        f"Other patients’ beds were last given on {words.day(last_given)}, and are taken to be the same now."
    )


def _critical_care_above_beds(beds: Outlook, critical: Outlook) -> str | None:
    above = critical.reported > beds.reported
    if not above.any():
        return None
    return (
        f"Critical-care beds exceed all beds on {words.days(list(above.index[above]))}. "
        "Beds should include critical care: "
        "if they are ward beds only, add the columns with --column beds=WARD+CRITICAL."
    )


def evidence_cautions(forecast: Forecast, measure: str, record: TrackRecord | None) -> list[str]:
    """Where the counts, or the method's record on them, give weak support. `measure` leads the plan."""
    cautions = [_short_history(forecast), _long_horizon(forecast), _weekly_census(forecast, measure)]
    if record is not None:
        cautions.append(_narrow_ranges(record, measure))
    return [caution for caution in cautions if caution]


def _short_history(forecast: Forecast) -> str | None:
    history = forecast.history
    most_counts = max(np.count_nonzero(~np.isnan(values)) for values in history.cleaned.values())
    days = most_counts * history.step_days
    if days >= SHORT_HISTORY_DAYS:
        return None
    return (
        f"There are only {days} days of counts, so this forecast leans heavily on its defaults. "
        "If a new epidemic is starting, it can grow much faster than shown."
    )


def _long_horizon(forecast: Forecast) -> str | None:
    if (forecast.paths.dates[-1] - forecast.as_of).days <= DAYS_CALIBRATED:
        return None
    return f"Beyond {DAYS_CALIBRATED} days the ranges are extrapolated. Treat them as a rough guide."


def _weekly_census(forecast: Forecast, measure: str) -> str | None:
    if forecast.history.step_days == 1 or measure == "admissions":
        return None
    return (
        "The counts are weekly, so beds are forecast at each week’s end. A peak between them would be missed."
    )


def _narrow_ranges(record: TrackRecord, measure: str) -> str | None:
    weeks = record.by_week[record.by_week["target"] == measure]
    if weeks.empty:
        return None
    covered = np.average(weeks["coverage_90"], weights=weeks["forecasts"])
    above = np.average(weeks["above_90"], weights=weeks["forecasts"])
    if covered < LEAST_COVERAGE or above > MOST_ABOVE_RANGE:
        return (
            f"In recent weeks this method’s 90% ranges held only {covered:.0%} of the later counts of "
            f"{label(measure)}, and {above:.0%} came in above them. Allow a wider margin than shown."
        )
    return None
