"""Compiling hot loops with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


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
