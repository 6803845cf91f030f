"""Mending the faults that would mislead a forecast, and saying so. The user's table is never altered."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.arrays import Flags, Floats
from wardcast.core.measures import label, measure_and_disease
from wardcast.forecasting.preparation import faults
from wardcast.forecasting.preparation.notes import Note
from wardcast.forecasting.units import DAILY

# `_Findings.add` fills in the measure and the dates.
MISSING = Note("{what} are missing on {dates}, and were treated as unknown, not as zero.")
CATCH_UP = Note("{what} on {dates} seem to include the unreported days before, and were spread over them.")
AWAITED = Note("{what} on {dates} were set aside, as such days are usually reported later.")
INCOMPLETE = Note(
    "{what} on {dates} are so low that they look incomplete, and were set aside. "
    "If they are right, this forecast is too high.",
    is_warning=True,
)
LONE = Note("{what} on {dates} are far from the counts on either side, and were set aside.")
MISSED_RETURN = Note(
    "{what} on {dates} look like a missed return, and were set aside. "
    "If they are right, this forecast is too high.",
    is_warning=True,
)
LEAP = Note(
    "{what} on {dates} are far from the counts before. They were kept, and drive this forecast: "
    "please check them.",
    is_warning=True,
)
RUNNING_TOTAL = Note(
    "Admissions never fall. If they are a running total, this forecast is far too high: "
    "give each period's new admissions instead.",
    is_warning=True,
)


class _Findings:
    """The notes on one series."""

    def __init__(self, measure: str, dates: pd.DatetimeIndex) -> None:
        self.notes: list[Note] = []
        self._what = words.capitalised(label(measure))
        self._dates = dates

    def add(self, template: Note, steps: Flags) -> None:
        """Say this of the flagged steps, if there are any."""
        if steps.any():
            text = template.text.format(what=self._what, dates=words.days(list(self._dates[steps])))
            self.notes.append(Note(text, template.is_warning))


def clean(name: str, reported: Floats, dates: pd.DatetimeIndex, step_days: int) -> tuple[Floats, list[Note]]:
    """A mended copy of one measure's counts, which run over `dates`, and notes on what was found.

    A count that is set aside becomes NaN.
    """
    values = reported.copy()
    known = np.flatnonzero(~np.isnan(reported))
    if not len(known):
        return values, []
    steps = np.arange(len(values))
    findings = _Findings(name, dates)
    findings.add(MISSING, np.isnan(reported) & (steps > known[0]))

    is_admissions = measure_and_disease(name)[0] == "admissions"
    is_daily = step_days == DAILY
    if is_admissions:
        values = _without_late_reports(values, step_days, findings)
        if faults.looks_like_running_total(reported):
            findings.notes.append(RUNNING_TOTAL)

    dips, spikes = faults.lone_values(values, repeats_weekly=is_admissions and is_daily)
    is_last = steps == known[-1]
    # A leap at the very end may be real, and to ignore it would be the more dangerous mistake.
    leaps = spikes & is_last
    if is_daily and not is_admissions and faults.ends_in_a_leap(values):
        leaps |= is_last & ~dips
    findings.add(LONE, (dips | spikes) & ~is_last)
    findings.add(MISSED_RETURN, dips & is_last)
    findings.add(LEAP, leaps)
    values[dips | (spikes & ~is_last)] = np.nan
    return values, findings.notes


def _without_late_reports(admissions: Floats, step_days: int, findings: _Findings) -> Floats:
    """Admissions by step, with backlogs spread over their days and an incomplete end set aside."""
    if step_days == DAILY:
        catch_ups = faults.spread_catch_ups(admissions)
        findings.add(CATCH_UP, catch_ups.reported_on)
        findings.add(AWAITED, catch_ups.awaited)
        admissions = catch_ups.values
    incomplete = faults.incomplete_end(admissions, step_days)
    findings.add(INCOMPLETE, incomplete)
    return np.where(incomplete, np.nan, admissions)
