"""Progress through long work, shown only when a front asks for it."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# Called with the task's name, the items done and the items in all.
listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("progress", default=None)


def tracked(items: Sequence[Item], task: str) -> Iterator[Item]:
    """The items, telling the listener of each one that is done. `task` is shown to the user."""
    tell = listener.get() or (lambda *_: None)
    for done, item in enumerate(items):
        tell(task, done, len(items))
        yield item
    tell(task, len(items), len(items))
