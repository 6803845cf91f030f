"""A task that other processes can import."""

import os
import time

from wardcast.core.errors import InputError, log


def shared(first_process, folder, fault, item):
    """The first process waits for another to take a task, so the job is shared however slow the machine."""
    joined = folder / "joined"
    if os.getpid() != first_process:
        joined.touch()
        if fault == "die":
            os._exit(1)
        if fault == "hang":
            time.sleep(60)
        if fault == "refuse":
            raise InputError("refused elsewhere")
    for _ in range(1200):
        time.sleep(0.05 * (not joined.exists()))
    assert joined.exists()
    log.warning("item %d", item)
    return item, os.getpid()
