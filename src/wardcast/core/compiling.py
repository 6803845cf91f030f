"""Compiling hot loops with Numba, and running them on every core."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def compiled(function: Function) -> Function:
    """For code that allocates nothing: with no reference counts, threads do not contend over arrays."""
    options: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the install folder nor the user's own cache can be written.
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """For a small helper of compiled code, whose arguments would cost more to pass than to use."""
    return cast(Function, numba.njit(inline="always", _nrt=False, error_model="numpy")(function))


def thread_count() -> int:
    """Every core that this process may use, unless WARDCAST_THREADS says otherwise."""
    wanted = os.environ.get("WARDCAST_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Results in order. Few are under way at once, which bounds memory and lets Ctrl-C stop the rest."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
