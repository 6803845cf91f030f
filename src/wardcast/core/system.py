"""Putting the operating system's failures into words."""

import errno
from pathlib import Path

# How the loader of compiled libraries and Python's threads say that they got no memory.
SIGNS_OF_NO_MEMORY = ("failed to map segment", "cannot allocate memory", "can't start new thread")


def reason_for(error: OSError) -> str:
    """The system's own words, unless they would blame a file for a working folder that was deleted."""
    if isinstance(error, FileNotFoundError):
        try:
            Path.cwd()
        except FileNotFoundError:
            return "the working folder no longer exists"
    return error.strerror or " ".join(str(error).split())


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether memory ran out, even if a library has since wrapped that in an error of its own."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        may_be_disguised = isinstance(error, ImportError | OSError | RuntimeError)
        if may_be_disguised and any(sign in str(error).lower() for sign in SIGNS_OF_NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False
