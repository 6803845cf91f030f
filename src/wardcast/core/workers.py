"""Independent tasks, shared among this machine's cores or a Dask cluster's workers.

A task's result may depend on nothing but its arguments, so it is the same wherever it runs.
"""

import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, suppress
from functools import partial
from importlib import import_module, metadata
from multiprocessing import Pipe
from threading import Event, Lock, Thread
from typing import Any, TypeVar

from wardcast.core.errors import InputError, log, quoted
from wardcast.core.messages import Message, held_messages
from wardcast.core.progress import tracked
from wardcast.core.threads import CORES_VARIABLE, core_count

Result = TypeVar("Result")
Outcome = tuple[Any, list[Message]]

# Starting a process costs about this long, so shorter jobs start none.
SECONDS_ALONE = 1.5
SECONDS_TO_CONNECT = 15
# Each process has one core, so its libraries must not start threads for all of them.
ONE_CORE = dict.fromkeys(
    (CORES_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def spread(
    work: "partial[Result]", items: Sequence[Any], title: str, scheduler: str | None = None
) -> list[Result]:
    """`work(item)` for each item. Results, warnings and the first error all come in the items' order."""
    results = []
    outcomes = _on_cores(work, items) if scheduler is None else _on_cluster(work, items, scheduler)
    with closing(outcomes):
        for _, (result, messages) in zip(tracked(items, title), outcomes, strict=True):
            results.append(result)
            for level, text in messages:
                log.log(level, "%s", text)
    return results


def _outcome(work: Callable[[Any], Any], item: Any) -> Outcome:
    with held_messages() as messages:
        return work(item), list(messages)


def _on_cores(work: "partial[Any]", items: Sequence[Any]) -> Generator[Outcome, None, None]:
    """This process starts on the tasks at once. Others join it if the job goes on."""
    waiting, finished, starting = deque(range(len(items))), Event(), Lock()
    futures: list[Future[Outcome]] = [Future() for _ in items]
    pools, (lifeline, held_end) = [], Pipe(duplex=False)

    def run_next(run: Callable[[Any], Outcome]) -> bool:
        try:
            index = waiting.popleft()
        except IndexError:
            return False
        try:
            futures[index].set_result(run(items[index]))
        except Exception as error:
            futures[index].set_exception(error)
        return futures[index].exception() is None

    def help_out() -> None:
        if finished.wait(SECONDS_ALONE) or not waiting:
            return
        # Unlike the standard library's pool, loky's does not run the user's script again in each process.
        from loky import ProcessPoolExecutor

        # Where no process can be started, this one does all the work.
        with suppress(BrokenExecutor, OSError):
            with starting:
                if finished.is_set():
                    return
                pool = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(lifeline,), env=ONE_CORE)
                pools.append(pool)
                ready = pool.submit(_load, work.func.__module__)
            if ready.exception() is None:
                while run_next(lambda item: pool.submit(_outcome, work, item).result()):
                    pass

    for _ in range(min(core_count(), len(items)) - 1):
        Thread(target=help_out, daemon=True).start()
    try:
        for item, future in zip(items, futures, strict=True):
            while not future.done() and run_next(partial(_outcome, work)):
                pass
            # A process that ran out of memory takes no more tasks, and its last is done again here.
            yield _outcome(work, item) if isinstance(future.exception(), BrokenExecutor) else future.result()
    finally:
        waiting.clear()
        with starting:
            finished.set()
        for pool in pools:
            pool.shutdown(kill_workers=True)
        lifeline.close()
        held_end.close()


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it does, so that no counts outlive it."""

    def wait_for_end() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=wait_for_end, daemon=True).start()


def _load(module: str) -> None:
    import_module(module)


def _on_cluster(work: "partial[Any]", items: Sequence[Any], address: str) -> Generator[Outcome, None, None]:
    """Each task carries all that it needs, so Dask can give a lost worker's tasks to another."""
    try:
        import dask
        import distributed
    except ImportError as error:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[cluster]"') from error

    place = f"--scheduler {quoted(address)}"
    settings = {"distributed.admin.large-graph-warning-threshold": "10 GB"}
    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{place}: no Dask scheduler answers there. Give its address as tcp://HOST:PORT."
        ) from error
    with client, dask.config.set(settings):
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError as error:
            raise InputError(f"{place} has no workers. Start some with `dask worker`.") from error
        ours = metadata.version("wardcast")
        for worker, theirs in client.run(metadata.version, "wardcast", on_error="return").items():
            if theirs != ours:
                raise InputError(f"{place}: its worker {worker} lacks wardcast {ours}. Install it there.")
        # As bytes, since Dask would otherwise search the arguments for tasks of its own.
        shared = pickle.dumps(work)
        futures = deque(client.submit(_unpacked, shared, pickle.dumps(each), pure=False) for each in items)
        try:
            while futures:
                yield futures.popleft().result()
        except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError) as error:
            raise InputError(
                f"{place} could not finish the job: its scheduler stopped, or its workers kept dying. "
                "Check that they have enough memory."
            ) from error


def _unpacked(work: bytes, item: bytes) -> Outcome:
    return _outcome(pickle.loads(work), pickle.loads(item))
