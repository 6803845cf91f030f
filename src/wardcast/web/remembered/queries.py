"""What is asked before other counts replace a hospital's."""

import pandas as pd

from wardcast.core import words
from wardcast.core.errors import listed, quoted
from wardcast.core.measures import TARGET_MEASURES, label
from wardcast.counts.table import Counts
from wardcast.web.kept_counts import Origin

# An export that covers a moving window starts later each day, which is not worth a question.
LEAST_SHARE_OF_DAYS = 0.5
# Late reports revise a few days a little. Most days differing by this much is another series.
LARGEST_REVISION = 0.1
MOST_SHARE_REVISED = 0.5


def about_columns(before: Origin, now: Origin) -> list[str]:
    """A sentence on each way in which the headers, or their meanings, differ."""
    found = []
    for name in dict.fromkeys([*before.columns, *now.columns]):
        old = before.columns.get(name)
        new = now.columns.get(name)
        if old and not new:
            found.append(f"It has no column for {label(name)}, which came from {listed(old)}.")
        elif new and not old:
            found.append(f"It has a new column for {label(name)}: {listed(new)}.")
        elif old and new and old != new:
            found.append(f"It takes {label(name)} from {listed(new)}, and the last took {listed(old)}.")
    added = [header for header in now.unused if header not in before.unused]
    if added:
        found.append(f"It has new columns, which are not used: {listed(added)}.")
    return found


def about_counts(before: Counts, now: Counts, location: str) -> list[str]:
    """Of one location, which both must have, or of all of them if it is empty."""
    old = _rows(before, location)
    new = _rows(now, location)
    found = []
    old_end = before.last_day(location or None)
    new_end = now.last_day(location or None)
    if new_end < old_end:
        found.append(
            f"It is older: it ends on {words.day(new_end)}, and the last ended on {words.day(old_end)}."
        )
    old_days = old.index.get_level_values("date").nunique()
    new_days = new.index.get_level_values("date").nunique()
    if new_days < LEAST_SHARE_OF_DAYS * old_days:
        found.append(f"It has {words.counted(new_days, 'date')}, and the last had {old_days:,}.")
    missing = sorted(set(before.locations) - set(now.locations))
    if missing and not location:
        found.append(f"It lacks {listed(missing)}.")
    unlike = [
        label(name) for name in TARGET_MEASURES if name in old and name in new and _differ(old, new, name)
    ]
    if unlike:
        found.append(
            f"Its {words.joined(unlike)} differ from the last on most days that both have. "
            "It may be another hospital’s."
        )
    return found


def about_location(location: str, now: Counts) -> str | None:
    """Why these counts cannot be planned as the hospital was."""
    if location and location not in now.locations:
        return f"It has no location {quoted(location)}, only {listed(now.locations)}."
    return None


def _rows(counts: Counts, location: str) -> pd.DataFrame:
    rows = counts.counted_rows().drop_duplicates(["location", "date"], keep="last")
    if location:
        rows = rows[rows["location"] == location]
    return rows.set_index(["location", "date"])


def _differ(old: pd.DataFrame, new: pd.DataFrame, measure: str) -> bool:
    gaps = ((new[measure] - old[measure]).abs() / old[measure].clip(lower=1)).dropna()
    return bool((gaps > LARGEST_REVISION).mean() > MOST_SHARE_REVISED)
