"""What has changed since an earlier plan, in words."""

from wardcast.core import words
from wardcast.decide.since.change import Cause, Change

# A smaller move is within the sampling error of two chances from 2,000 paths each, so it gets no reason.
LEAST_MOVE = 0.03
# A cause with less than this share of the main one's effect goes unnamed in a sentence.
LEAST_SHARE_OF_MAIN_CAUSE = 0.5


def cause_name(cause: Cause, change: Change) -> str:
    """With the settings that differ, where they are the cause."""
    if cause is Cause.SETTINGS and change.settings:
        return f"{cause.value} ({', '.join(change.settings)})"
    return cause.value


def reasons(change: Change, days: int | None) -> str:
    """As in ", because of new counts". Empty if they are not known."""
    moves = change.moves(days)
    direction = 1 if sum(moves.values()) > 0 else -1
    pushes = {cause: direction * move for cause, move in moves.items()}
    strongest = max(pushes.values(), default=0)
    if strongest <= 0:
        return ""
    main = [cause for cause, push in pushes.items() if push >= LEAST_SHARE_OF_MAIN_CAUSE * strongest]
    has_others = any(abs(move) >= LEAST_MOVE for cause, move in moves.items() if cause not in main)
    because = "mostly because of" if has_others else "because of"
    return f", {because} {words.joined([cause_name(cause, change) for cause in main])}"
