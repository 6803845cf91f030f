"""What has changed since an earlier plan."""

import pandas as pd

from wardcast.core import words
from wardcast.core.breach import NEAR_DAYS
from wardcast.decide.since.change import Change, Reading
from wardcast.report.brief import Draft
from wardcast.report.plan.brief.risk_lines import View, more_or_fewer
from wardcast.report.plan.change_sentences import LEAST_MOVE, reasons


def since_label(since: pd.Timestamp, as_of: pd.Timestamp) -> str:
    """A saved plan may be of the same day."""
    return "Since the last plan" if since == as_of else f"Since {words.short_day(since)}"


def change_line(view: View, change: Change | None, since: pd.Timestamp | None) -> Draft | None:
    """Of the two weeks' chance or, if only the later one has moved, of that."""
    if since is None:
        return None
    label = since_label(since, view.as_of)
    if change is None:
        return Draft(label, ["", "That plan has no such forecast to compare with."])
    outlook = view.outlook
    patients = ""
    if outlook.is_census and change.count_before is not None:
        patients = f"{words.capitalised(more_or_fewer(outlook.now - change.count_before))}. "
    if change.before is None or outlook.breach is None:
        return Draft(label, [patients.strip() or "The chart has that day’s forecast."])

    today = Reading(view.as_of, outlook.breach.by_date)
    for days, name in ((NEAR_DAYS, "chance"), (None, "later chance")):
        before = change.before.within(days)
        move = today.within(days) - before
        if abs(move) >= LEAST_MOVE:
            moved = f"{'rose' if move > 0 else 'fell'} from {words.chance(before)}"
            explained = f"The {name} {moved}{reasons(change, days)}."
            return Draft(label, [f"{name.capitalize()} {moved}.", explained, patients + explained])
    if outlook.already_over and patients:
        return Draft(label, [patients.strip()])
    same = f"The chance is much the same (it was {words.chance(change.before.within(NEAR_DAYS))})."
    return Draft(label, ["Chance little changed.", f"{patients}Chance little changed.", patients + same])
