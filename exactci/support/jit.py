"""Decorators for compiled code.

Nothing is compiled with fast-math. Every operation is then rounded as IEEE 754 prescribes,
whatever the processor and its vector width, so tables are equal bit for bit everywhere.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from exactci.support.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function afresh for each literal that it is given; these casts hide the literal.
integer: Callable[[int], int] = cast(Any, np.intp)
boolean: Callable[[bool], bool] = cast(Any, np.bool_)

# Kernels allocate nothing, so reference counts on array slices would be pure cost.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER: Any = {"no_cpython_wrapper": True, **_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and runs without the GIL."""
    return _cached(function, numba.njit(nogil=True, **_OPTIONS)(function))


def addressed(function: Function) -> Function:
    """Compile a function that kernels call through its address. It is cached."""
    return _cached(function, numba.njit(**_INNER)(function))


def _cached(function: Function, dispatcher: Any) -> Function:
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A helper that is merged into its callers: to vectorise, or to pass no large tuple."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
