"""Decorators for compiled code, and the disk cache behind them.

Nothing is compiled with fast-math. Every operation is then rounded as IEEE 754 prescribes,
whatever the processor and its vector width, so tables are equal bit for bit everywhere.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function afresh for each literal that it is given; these casts hide the literal.
integer: Callable[[int], int] = cast(Any, np.intp)
boolean: Callable[[bool], bool] = cast(Any, np.bool_)

_PACKAGE = Path(__file__).parents[1]
# Kernels allocate nothing, so reference counts on array slices would be pure cost.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER: Any = {"no_cpython_wrapper": True, **_OPTIONS}


@cache
def _cache_folder() -> str | None:
    """The first writable place, under a name that changes with any kernel's source.

    numba alone would keep a kernel whose helper, in another file, has changed.
    """
    sources = [Path(__file__), *_PACKAGE.glob("solver/*.py"), *_PACKAGE.glob("proof/*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()
    places = [
        os.environ.get("NUMBA_CACHE_DIR"),
        _PACKAGE / "__pycache__",
        platformdirs.user_cache_dir("exactci", appauthor=False),
    ]
    for place in filter(None, places):
        folder = Path(place, f"kernels-{digest[:12]}")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return None


@cache
def _announce_compilation() -> None:
    logging.getLogger("exactci").info("Compiling for this processor. This is done once.")


class _ForgivingCache(FunctionCache):
    """A cache whose faults, such as a full disk, cost a compilation and not the answer."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba's own method first imports all that compiling needs, which takes half a second.
            rtsys.initialize(target_context)
            compiled = self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce_compilation()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and runs without the GIL."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder := _cache_folder():
        config: Any = numba.config
        users_setting, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            with suppress(RuntimeError):  # numba found nowhere to write after all
                dispatcher._cache = _ForgivingCache(function)
        finally:
            config.CACHE_DIR = users_setting
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A helper that is merged into its callers: to vectorise, or to pass no large tuple."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
