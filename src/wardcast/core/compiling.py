"""Compiling hot loops with Numba.

Two things make that faster, and a run depends on neither: a private option, and the cache on disk.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from wardcast.core.errors import log

Function = TypeVar("Function", bound=Callable[..., Any])

# With no reference counts, threads do not contend over arrays. Any release of Numba may drop this.
PRIVATE_OPTIONS = {"_nrt": False}


def compiled(function: Function) -> Function:
    """For code that allocates nothing. It releases the interpreter's lock, and is kept between runs."""
    return cast(Function, _dispatcher(function, cached=True, nogil=True))


def inlined(function: Function) -> Function:
    """For a small helper of compiled code, whose arguments would cost more to pass than to use."""
    return cast(Function, _dispatcher(function, cached=False, inline="always"))


def _dispatcher(function: Callable[..., Any], cached: bool, **options: object) -> Any:
    """Numba's stand-in for a function, with the private options for as long as they work.

    Numba reads most options only when it first compiles. Trying them here would slow the start of every
    command, so the stand-in falls back at that point instead.
    """

    def decorated(**private: object) -> Any:
        dispatcher = numba.njit(error_model="numpy", **options, **private)(function)
        if cached:
            _keep_on_disk(dispatcher)
        return dispatcher

    try:
        preferred = decorated(**PRIVATE_OPTIONS)
        compile_preferred = preferred.compile
    except Exception:
        return decorated()

    # Numba unloads a function's code when the stand-in that compiled it is freed, so these are kept.
    fallbacks = []

    def compile_or_fall_back(signature: Any) -> Any:
        try:
            return compile_preferred(signature)
        except Exception as error:
            # If the fault lies in the function itself, the second attempt raises it again.
            log.debug("Compiling %s without private options: %s", function.__name__, error)
        plain = decorated()
        fallbacks.append(plain)
        entry_point = plain.compile(signature)
        for result in plain.overloads.values():
            preferred.add_overload(result)
        return entry_point

    preferred.compile = compile_or_fall_back
    return preferred


def _keep_on_disk(dispatcher: Any) -> None:
    """Turn on the cache, if there is a folder for it, and stop its faults from reaching the run."""
    try:
        dispatcher.enable_caching()
        cache = dispatcher._cache
        dispatcher._cache = _OptionalCache(cache)
        cache._cache_file = _CheckedFiles(cache._cache_file)
    except Exception as error:
        # No folder can be written, or this release of Numba arranges its cache differently.
        log.debug("The cache for %s is not fully set up: %s", dispatcher.__name__, error)


class _Wrapper:
    """Passes on whatever it does not define itself."""

    def __init__(self, wrapped: Any) -> None:
        self._wrapped = wrapped

    def __getattr__(self, name: str) -> Any:
        return getattr(self._wrapped, name)


class _OptionalCache(_Wrapper):
    """One function's cache, in which any failure is only a miss. Damaged pickles raise almost anything."""

    def load_overload(self, *arguments: Any) -> Any:
        """The compiled function, or None to have it compiled again."""
        try:
            return self._wrapped.load_overload(*arguments)
        except Exception as error:
            self._forget(error)
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Keep the compiled function, if the disk allows."""
        try:
            self._wrapped.save_overload(*arguments)
        except Exception as error:
            self._forget(error)

    def _forget(self, error: Exception) -> None:
        """Empty the index. A damaged one blocks saving, and after a failed save it may point to old code."""
        log.debug("The cache of compiled code was not used: %s", error)
        with suppress(Exception):
            self._wrapped.flush()


class _CheckedFiles(_Wrapper):
    """Adds a checksum to each entry. Damaged machine code would end the process without raising anything."""

    def save(self, key: Any, entry: Any) -> None:
        """Write the entry beside its checksum."""
        content = numba.core.serialize.dumps(entry)
        self._wrapped.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        """The entry, or None if there is none. Raises if it is not as it was saved."""
        stored = self._wrapped.load(key)
        if stored is None:
            return None
        checksum, content = stored
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("its checksum does not match")
        return pickle.loads(content)
