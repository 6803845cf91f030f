"""Reasons to doubt a plan's answer, to be shown beside it."""

import numpy as np

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide.capacity import FROM_THE_START, Limits
from wardcast.decide.outlook import Outlook
from wardcast.forecasting.evaluation.backtest import TrackRecord
from wardcast.forecasting.forecaster import Forecast
from wardcast.forecasting.growth.calibration import DAYS_CALIBRATED

WHOLE_HOSPITAL_RATIO = 2.0
SHORT_HISTORY_DAYS = 28
STALE_DAYS = 14


def capacity_cautions(outlooks: dict[str, Outlook], limits: dict[str, Limits]) -> list[str]:
    cautions = []
    beds, critical = outlooks.get("beds"), outlooks.get("critical_care_beds")
    if not beds:
        cautions.append(
            "Beds are not forecast, because there are no usable counts of them. "
            "Add recent counts of occupied beds, "
            "or state the mean stay with --stay DAYS."
            + " The capacity was not used."
            * bool(limits["beds"].capacity)
        )
    if limits["critical_care_beds"].capacity and not critical:
        cautions.append(
            "No risk is given for critical care apart, "
            "because there are no usable counts of critical-care beds."
        )
    if beds and beds.limits.capacity and not beds.limits.other_beds:
        capacity, most = beds.limits.room(beds.dates).iloc[0], np.fmax(beds.reported.max(), beds.now)
        if capacity > WHOLE_HOSPITAL_RATIO * most:
            cautions.append(
                f"A capacity of {words.number(capacity)} may be the whole hospital’s: "
                "this disease has filled at most "
                f"{words.counted(most, 'bed')}. If other patients use some of them, "
                "the risk is higher than shown. "
                "Give their number with --other-beds."
            )
    if beds and (other := beds.limits.other_beds):
        given = other.changes[: beds.dates[0]].index[-1]
        if given > FROM_THE_START and (beds.dates[0] - given).days > STALE_DAYS and "file" in other.source:
            cautions.append(
                f"Other patients’ beds were last given on {words.day(given)}, "
                "and are taken to be the same now."
            )
    if beds and critical and (above := critical.reported > beds.reported).any():
        cautions.append(
            f"Critical-care beds exceed all beds on {words.days(list(above.index[above]))}. "
            "Beds should include "
            "critical care: if they are ward beds only, add the columns with --column beds=WARD+CRITICAL."
        )
    return cautions


def evidence_cautions(forecast: Forecast, measure: str, record: TrackRecord | None) -> list[str]:
    cautions, history = [], forecast.history
    days = max(np.count_nonzero(~np.isnan(values)) for values in history.cleaned.values()) * history.step_days
    if days < SHORT_HISTORY_DAYS:
        cautions.append(
            f"There are only {days} days of counts, so this forecast leans heavily on its defaults. "
            "If a new epidemic is starting, it can grow much faster than shown."
        )
    if (forecast.paths.dates[-1] - forecast.as_of).days > DAYS_CALIBRATED:
        cautions.append(
            f"Beyond {DAYS_CALIBRATED} days the ranges are extrapolated. Treat them as a rough guide."
        )
    if history.step_days > 1 and measure != "admissions":
        cautions.append(
            "The counts are weekly, so beds are forecast at each week’s end. "
            "A peak between them would be missed."
        )
    if record is not None and len(weeks := record.by_week[record.by_week["target"] == measure]):
        covered, above = (
            np.average(weeks[name], weights=weeks["forecasts"]) for name in ("coverage_90", "above_90")
        )
        if covered < 0.75 or above > 0.15:
            cautions.append(
                f"In recent weeks this method’s 90% ranges held only {covered:.0%} of the later "
                f"counts of {label(measure)}"
                f", and {above:.0%} came in above them. Allow a wider margin than shown."
            )
    return cautions
