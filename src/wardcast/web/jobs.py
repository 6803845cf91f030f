"""Work that runs beside the server, so that pages can show its progress and stop it."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock, Semaphore, Thread

from wardcast.core import progress
from wardcast.core.errors import log

MOST_RUNNING = 2
MOST_UNFINISHED = 8
MOST_KEPT = 32
# A page asks after its job several times a second, so a longer silence means that it was closed.
ABANDONED_SECONDS = 60
# A job that is waiting for its turn looks this often at whether it is still wanted.
WAITING_STEP_SECONDS = 0.1


class BusyError(Exception):
    """There are too many jobs to take another."""


class _Stopped(BaseException):
    """Not an Exception, so that no handler inside the work takes it for a fault."""


@dataclass
class Job:
    """`result` is None until it has finished, and stays None if wardcast itself failed."""

    progress: tuple[str, int, int] = ("Waiting for other work", 0, 0)
    finished: bool = False
    stopped: bool = False
    result: object = None
    asked_at: float = field(default_factory=time.monotonic)

    def is_unwanted(self) -> bool:
        """Whether it was stopped, or its page no longer asks after it."""
        return self.stopped or time.monotonic() - self.asked_at > ABANDONED_SECONDS

    def report(self, task: str, done: int, total: int) -> None:
        """Note the work's progress. This is also where unwanted work ends."""
        if self.is_unwanted():
            raise _Stopped
        self.progress = (task, done, total)


class Jobs:
    """Every job of the app, by its token. Only a few run at once."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = Lock()
        self._turns = Semaphore(MOST_RUNNING)

    def start(self, work: Callable[[], object]) -> str:
        """The new job's token, or a BusyError."""
        token = secrets.token_hex()
        job = Job()
        with self._lock:
            self._jobs = {
                key: each for key, each in self._jobs.items() if not (each.finished and each.is_unwanted())
            }
            unfinished = sum(not each.finished for each in self._jobs.values())
            if len(self._jobs) >= MOST_KEPT or unfinished >= MOST_UNFINISHED:
                raise BusyError
            self._jobs[token] = job
        # A daemon, so that stopping the app does not wait for it.
        Thread(target=self._run, args=(job, work), daemon=True).start()
        return token

    def find(self, token: str) -> Job | None:
        """Asking for a job also shows that it is still wanted."""
        job = self._jobs.get(token)
        if job:
            job.asked_at = time.monotonic()
        return job

    def drop(self, token: str) -> None:
        """Forget its result. If it is still running, it stops at its next report of progress."""
        job = self._jobs.get(token)
        if job:
            job.stopped = True
            job.result = None

    def _run(self, job: Job, work: Callable[[], object]) -> None:
        progress.listener.set(job.report)
        try:
            while not self._turns.acquire(timeout=WAITING_STEP_SECONDS):
                if job.is_unwanted():
                    raise _Stopped
            try:
                job.report("Starting", 0, 0)
                job.result = work()
            finally:
                self._turns.release()
        except _Stopped:
            job.stopped = True
        except Exception:
            log.exception("A job failed.")
        finally:
            job.finished = True
