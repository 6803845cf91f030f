"""Progress through long work, shown only when a front asks for it.

Loops follow and contain each other, but the listener is told of one measure of the whole, which never falls.
"""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")

STEPS = 1000
# A loop cannot know how many will follow it, so it takes this share of the room that is left.
# The first is usually the longest: checking past forecasts, in a plan.
SHARE_OF_REST = 0.75

# Called with what is being done, the steps done and the steps in all.
Listener = Callable[[str, int, int], None]
listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


@dataclass
class _Course:
    """One listener's work, in shares of the whole. `limit` is where the item under way ends."""

    tell: Listener
    reached: float = 0
    limit: float = 1

    def report(self, task: str, reached: float = 0) -> None:
        self.reached = max(self.reached, reached)
        self.tell(task, int(self.reached * STEPS), STEPS)


_course: ContextVar[_Course | None] = ContextVar("course", default=None)


def _current_course() -> _Course:
    tell = listener.get()
    if tell is None:
        return _Course(lambda *_: None)
    course = _course.get()
    if course is None or course.tell is not tell:
        course = _Course(tell)
        _course.set(course)
    return course


def doing(task: str) -> None:
    """Name work that has no items to count."""
    _current_course().report(task)


def tracked(items: Sequence[Item], task: str) -> Iterator[Item]:
    """The items, telling the listener of each one that is done. `task` is shown to the user."""
    course = _current_course()
    outer_limit = course.limit
    start = course.reached
    room = SHARE_OF_REST * max(outer_limit - start, 0)
    course.report(task)
    try:
        for done, item in enumerate(items, 1):
            end = start + room * done / len(items)
            course.limit = end
            yield item
            course.report(task, end)
    finally:
        course.limit = outer_limit
