"""Running independent tasks on a Dask cluster, once it is known to have the same software as we do."""

import pickle
import platform
from collections import deque
from collections.abc import Callable, Generator, Sequence
from importlib import metadata
from typing import Any, TypeVar

from wardcast.core import words
from wardcast.core.errors import InputError, quoted

Result = TypeVar("Result")
# Each piece of software's version, or None where it is not installed.
Versions = dict[str, str | None]

SECONDS_TO_CONNECT = 15
# Tasks and results are pickles of these packages' objects, which another release may misread. pandas keeps
# text in pyarrow's arrays.
PICKLED_PACKAGES = ("wardcast", "numpy", "pandas", "pyarrow", "pydantic")
# Another release of these may round or converge differently.
NUMERICAL_PACKAGES = ("scipy", "numba")
# Every task carries the counts, on purpose, so Dask need not warn of their size.
DASK_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "10 GB"}


def on_cluster(
    work: Callable[[Any], Result], items: Sequence[Any], address: str
) -> Generator[Result, None, None]:
    """`work(item)` for each item, in order.

    Each task carries all that it needs, so Dask can give a lost worker's tasks to another.
    """
    try:
        import dask
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install ".[cluster]"', setting="scheduler"
        ) from error

    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _fault(
            address, ": no Dask scheduler answers there. Give its address as tcp://HOST:PORT."
        ) from error
    with client, dask.config.set(DASK_SETTINGS):
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError as error:
            raise _fault(address, " has no workers. Start some with `dask worker`.") from error
        ours = _own_versions()
        # As bytes, since Dask would otherwise search the arguments for tasks of its own.
        packed_work = pickle.dumps(work)
        try:
            for machine, theirs in _cluster_versions(client).items():
                _check_versions(address, machine, theirs, ours)
            futures = deque(
                client.submit(_run_task, address, ours, packed_work, pickle.dumps(item), pure=False)
                for item in items
            )
            while futures:
                yield futures.popleft().result()
        except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError) as error:
            raise _fault(
                address,
                " could not finish the job: its scheduler stopped, or its workers kept dying. "
                "Check that they have enough memory.",
            ) from error


def _fault(address: str, problem: str) -> InputError:
    return InputError(f"--scheduler {quoted(address)}{problem}", setting="scheduler")


def _run_task(address: str, senders_versions: Versions, work: bytes, item: bytes) -> Any:
    """Runs on a worker, which may have joined after the cluster was checked."""
    _check_versions(address, "a worker that joined later", _own_versions(), senders_versions)
    return pickle.loads(work)(pickle.loads(item))


def _own_versions() -> Versions:
    return _versions(lambda function, *arguments: function(*arguments))


def _versions(call: Callable[..., str]) -> Versions:
    """Of the machine on which `call(function, *arguments)` runs a function."""
    versions: Versions = {"Python": _minor_version(call(platform.python_version))}
    for package in (*PICKLED_PACKAGES, *NUMERICAL_PACKAGES):
        try:
            versions[package] = call(metadata.version, package)
        except metadata.PackageNotFoundError:
            versions[package] = None
    return versions


def _cluster_versions(client: Any) -> dict[str, Versions]:
    """By the machine's name in a message.

    Only the standard library's functions are sent, since a machine may lack wardcast.
    """
    # A worker that dies meanwhile gives an error for an answer. It will take no task, so it is passed over.
    workers: dict[str, Versions] = {
        worker: {"Python": _minor_version(version)}
        for worker, version in client.run(platform.python_version, on_error="ignore").items()
    }
    for package in (*PICKLED_PACKAGES, *NUMERICAL_PACKAGES):
        answers = client.run(metadata.version, package, on_error="return")
        for worker, versions in workers.items():
            answer = answers.get(worker)
            if isinstance(answer, str):
                versions[package] = answer
            elif isinstance(answer, metadata.PackageNotFoundError):
                versions[package] = None
    machines = {"its scheduler": _versions(client.run_on_scheduler)}
    return machines | {f"its worker {worker}": versions for worker, versions in workers.items()}


def _minor_version(python_version: str) -> str:
    """Python's patch releases share their bytecode and their pickles."""
    return ".".join(python_version.split(".")[:2])


def _check_versions(address: str, machine: str, theirs: Versions, ours: Versions) -> None:
    differing = [name for name in theirs if theirs[name] != ours[name]]
    if not differing:
        return

    def described(versions: Versions) -> str:
        return words.joined(
            [f"{name} {versions[name]}" if versions[name] else f"no {name}" for name in differing]
        )

    raise _fault(
        address,
        f": {machine} has {described(theirs)}, but this machine has {described(ours)}. "
        "Install the same versions there, and restart it.",
    )
