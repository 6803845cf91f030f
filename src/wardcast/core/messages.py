"""Holding back the log's messages, to show them elsewhere or later."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from wardcast.core.errors import log

# A logging level, and the text.
Message = tuple[int, str]

# A dictionary serves as a set that keeps its order.
_holder: ContextVar[dict[Message, None] | None] = ContextVar("messages", default=None)


def _passes(record: logging.LogRecord) -> bool:
    held = _holder.get()
    if held is None:
        return True
    held[record.levelno, record.getMessage()] = None
    return False


log.addFilter(_passes)


@contextmanager
def held_messages() -> Iterator[Collection[Message]]:
    """Each distinct message that this thread logs meanwhile. Other threads' are left alone."""
    held: dict[Message, None] = {}
    token = _holder.set(held)
    try:
        yield held
    finally:
        _holder.reset(token)
