"""The advice as tidy frames."""

from collections.abc import Mapping

import pandas as pd

from wardcast.decide.actions.advice import Advice
from wardcast.decide.actions.future import ALL_BEDS
from wardcast.decide.actions.steps import Step

DATES = ("decide_by", "start", "end")
TEXTS = ("name", "kind")
SCHEDULE_COLUMNS = ["name", "target", "date", "amount"]


def actions(advice: Advice) -> pd.DataFrame:
    """One row for each action, in the ladder's order. One that is not needed has no dates and no amount."""
    table = pd.DataFrame([_row(step) for step in advice.steps])
    numbers = table.columns.difference([*DATES, *TEXTS])
    return table.astype(dict.fromkeys(DATES, "datetime64[ns]") | dict.fromkeys(numbers, "float"))


def _row(step: Step) -> dict[str, object]:
    row: dict[str, object] = {
        "name": step.action.name,
        "kind": step.action.kind,
        "decide_by": step.decide_by,
        "start": step.start,
        "end": step.end,
        "amount": step.amount,
        "chance_needed": step.chance_needed,
        "cost": step.cost,
    }
    by_measure: dict[str, Mapping[str, float]] = {
        "decide_above": step.decide_above,
        "beds_gained": step.most_beds,
        "breach_probability_after": step.chance_after,
    }
    for prefix, is_all_beds in (("", True), ("critical_care_", False)):
        for name, values in by_measure.items():
            own = (value for measure, value in values.items() if (measure in ALL_BEDS) == is_all_beds)
            row[prefix + name] = next(own, None)
    return row


def schedule(advice: Advice) -> pd.DataFrame:
    """A row for each day on which an action is in force: the beds, the admissions postponed, or the share."""
    rows = [
        (step.action.name, measure, date, amount)
        for step in advice.steps
        for measure, amounts in step.by_date.items()
        for date, amount in amounts[amounts > 0].items()
    ]
    return pd.DataFrame(rows, columns=SCHEDULE_COLUMNS)
