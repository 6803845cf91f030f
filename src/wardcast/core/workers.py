"""Independent tasks, shared among this machine's cores or a Dask cluster's workers.

A task's result may depend on nothing but its arguments, so it is the same wherever it runs.
"""

import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from multiprocessing import Pipe
from threading import Event, Lock, Thread
from typing import Any, TypeVar

from wardcast.core.cluster import on_cluster
from wardcast.core.errors import log
from wardcast.core.messages import Message, held_messages
from wardcast.core.progress import tracked
from wardcast.core.threads import CORES_VARIABLE, core_count

Result = TypeVar("Result")
# A task's result, and what it logged.
Outcome = tuple[Any, list[Message]]

# Starting a process costs about this long, so shorter jobs start none.
SECONDS_ALONE = 1.5
# Each process has one core, so its libraries must not start threads for all of them.
ONE_CORE = dict.fromkeys(
    (CORES_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def spread(
    work: "partial[Result]", items: Sequence[Any], title: str, scheduler: str | None = None
) -> list[Result]:
    """`work(item)` for each item. Results, warnings and the first error all come in the items' order.

    `title` names the job in the progress shown. `scheduler` is a Dask scheduler's address.
    """
    results = []
    if scheduler is None:
        outcomes = _LocalJob(work, items).outcomes()
    else:
        outcomes = on_cluster(partial(_outcome, work), items, scheduler)
    with closing(outcomes):
        for _, (result, messages) in zip(tracked(items, title), outcomes, strict=True):
            results.append(result)
            for level, text in messages:
                log.log(level, "%s", text)
    return results


def _outcome(work: Callable[[Any], Any], item: Any) -> Outcome:
    with held_messages() as messages:
        return work(item), list(messages)


class _LocalJob:
    """This process starts on the tasks at once. Others join it if the job goes on.

    Each other process is started and fed by a thread of this one.
    """

    def __init__(self, work: "partial[Any]", items: Sequence[Any]) -> None:
        self._work = work
        self._items = items
        self._waiting = deque(range(len(items)))
        self._futures: list[Future[Outcome]] = [Future() for _ in items]
        self._finished = Event()
        # Held while a process starts, so that none starts after the job has ended the others.
        self._starting = Lock()
        self._pools: list[Any] = []
        # Nothing is sent. The other processes watch for the held end to close.
        self._lifeline, self._held_end = Pipe(duplex=False)

    def outcomes(self) -> Generator[Outcome, None, None]:
        """In the items' order. Closing the generator ends the other processes."""
        run_here = partial(_outcome, self._work)
        for _ in range(min(core_count(), len(self._items)) - 1):
            Thread(target=self._feed_another_process, daemon=True).start()
        try:
            for item, future in zip(self._items, self._futures, strict=True):
                while not future.done() and self._run_next(run_here):
                    pass
                if isinstance(future.exception(), BrokenExecutor):
                    # A process that ran out of memory takes no more tasks, and its last is done again here.
                    yield run_here(item)
                else:
                    yield future.result()
        finally:
            self._finish()

    def _run_next(self, run: Callable[[Any], Outcome]) -> bool:
        """Whether a task was waiting, and succeeded."""
        try:
            index = self._waiting.popleft()
        except IndexError:
            return False
        future = self._futures[index]
        try:
            future.set_result(run(self._items[index]))
        except Exception as error:
            future.set_exception(error)
        return future.exception() is None

    def _feed_another_process(self) -> None:
        if self._finished.wait(SECONDS_ALONE) or not self._waiting:
            return
        # Unlike the standard library's pool, loky's does not run the user's script again in each process.
        from loky import ProcessPoolExecutor

        # Where no process can be started, this one does all the work.
        with suppress(BrokenExecutor, OSError):
            with self._starting:
                if self._finished.is_set():
                    return
                pool = ProcessPoolExecutor(
                    1, initializer=_follow_parent, initargs=(self._lifeline,), env=ONE_CORE
                )
                self._pools.append(pool)
                ready = pool.submit(_load, self._work.func.__module__)
            if ready.exception() is None:
                while self._run_next(lambda item: pool.submit(_outcome, self._work, item).result()):
                    pass

    def _finish(self) -> None:
        self._waiting.clear()
        with self._starting:
            self._finished.set()
        for pool in self._pools:
            pool.shutdown(kill_workers=True)
        self._lifeline.close()
        self._held_end.close()


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it does, so that no counts outlive it."""

    def wait_for_end() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=wait_for_end, daemon=True).start()


def _load(module: str) -> None:
    """Imports are slow, so a new process does them before it takes a task from the others."""
    import_module(module)
