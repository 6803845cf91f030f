"""The exit status by which a scheduled plan tells its script that someone should look."""

from datetime import date

import pandas as pd

from wardcast.core import words
from wardcast.core.errors import listed, log
from wardcast.decide.plan import Plans

# They add up, and leave 1 and 2 to failures.
DECISION_DUE = 4
CHECK_THE_COUNTS = 8


def alert_status(plans: Plans, today: date, most_days: int) -> int:
    """Counts are stale once they are over `most_days` old. The reason for each alert is logged."""
    ages = {plan.location: (pd.Timestamp(today) - plan.last_counted).days for plan in plans.locations}
    stale = [location for location, age in ages.items() if age > most_days]
    doubted = [plan.location for plan in plans.locations if plan.doubts]
    due = [plan.location for plan in plans.locations if plan.is_decision_due]
    alerts = [
        (DECISION_DUE, "A decision is due", due),
        (CHECK_THE_COUNTS, f"The counts are over {words.counted(most_days, 'day')} old", stale),
        (CHECK_THE_COUNTS, "The counts are in doubt", doubted),
        (CHECK_THE_COUNTS, "No plan could be made", list(plans.left_out)),
    ]
    status = 0
    for code, reason, locations in alerts:
        if locations:
            log.warning("%s at %s.", reason, listed(locations))
            status |= code
    return status
