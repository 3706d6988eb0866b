"""Compiled kernels on disk. A fault here costs a compilation, never the answer.

numba's own cache runs whatever bytes it finds, and keeps a kernel whose helper, in another file,
has changed. Here each kernel is one file with a checksum, in a folder named after all the sources.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from exactci.support.files import make_writable, platform_folder, written_atomically

_PACKAGE = Path(__file__).parents[1]
_SOURCES = ("support/jit.py", "support/kernel_cache.py", "solver/**/*.py", "proof/**/*.py")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def source_digest(package: Path = _PACKAGE) -> str:
    """Return a checksum of every file that a kernel is compiled from, in any subfolder."""
    sources = sorted(path for pattern in _SOURCES for path in package.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@cache
def _folder() -> Path | None:
    """Return the first folder that can be written."""
    digest = source_digest()
    places = os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", platform_folder("cache")
    for place in filter(None, places):
        folder = Path(str(place), f"kernels-{digest[:12]}")
        with suppress(OSError):
            make_writable(folder)
            return folder
    return None


@cache
def _announce_compilation() -> None:
    logging.getLogger("exactci").info("Compiling for this processor. This is done once.")


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        key = hashlib.sha256(repr((signature, codegen.magic_tuple(), versions)).encode())
        folder = _folder()
        return folder and folder / f"{self._name}-{key.hexdigest()[:16]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method first imports all that compiling needs, which takes half a second.
        rtsys.initialize(target_context)
        if path := self._path(sig, target_context.codegen()):
            with suppress(OSError):
                stored = path.read_bytes()
                checksum = stored[:_CHECKSUM_BYTES]
                content = stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return CompileResult._rebuild(target_context, *pickle.loads(content))
        _announce_compilation()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.codegen)
        if path and not cres.library.has_dynamic_globals:  # those are addresses in this process
            content = dumps(cres._reduce())
            with suppress(OSError), written_atomically(path) as stream:
                stream.write(hashlib.sha256(content).digest() + content)
