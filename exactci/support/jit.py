"""Decorators for compiled code.

Nothing is compiled with fast-math. Every operation is then rounded as IEEE 754 prescribes,
whatever the processor and its vector width, so tables are equal bit for bit everywhere.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from exactci.support.errors import InputError, warn
from exactci.support.progress import restart_paces

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise InputError("NUMBA_DISABLE_JIT is not supported: the solvers run only compiled. Unset it.")

try:
    from exactci.support import numba_private as backend

    backend.try_out()
except Exception:  # a changed part of numba may fail in any way
    from exactci.support import numba_public as backend  # type: ignore[no-redef]

    warn(
        f"With numba {numba.__version__}, this exactci compiles and runs more slowly. The results "
        "are the same. Upgrade exactci, or install another numba."
    )


class _CompileListener(event.Listener):
    def on_start(self, event: event.Event) -> None:
        pass

    def on_end(self, event: event.Event) -> None:
        restart_paces()


event.register("numba:compile", _CompileListener())

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# numba compiles a function afresh for each literal that it is given; these casts hide the literal.
integer: Callable[[int], int] = cast(Any, np.intp)
boolean: Callable[[bool], bool] = cast(Any, np.bool_)

_OPTIONS: Any = {"error_model": "numpy", **backend.KERNEL_OPTIONS}
_ADDRESSED: Any = {"error_model": "numpy", **backend.ADDRESSED_OPTIONS}
_INNER: Any = {"error_model": "numpy", **backend.HELPER_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and runs without the GIL."""
    return _cached(numba.njit(nogil=True, **_OPTIONS)(function))


def addressed(function: Function) -> Function:
    """Compile a function that kernels call through its address. It is cached."""
    return _cached(numba.njit(**_ADDRESSED)(function))


def _cached(dispatcher: Any) -> Any:
    backend.keep_compiled(dispatcher)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls. Python cannot call it."""
    return _translated(numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers, so that their loops can be vectorised."""
    return _translated(numba.njit(forceinline=True, **_INNER)(function))


def _translated(dispatcher: Any) -> Any:
    backend.keep_translated(dispatcher)
    return dispatcher


def by_reference(tuple_class: Class) -> Class:
    """Mark a named tuple of many arrays, which compiled functions then pass as one pointer."""
    backend.pass_by_reference(tuple_class)
    return tuple_class
