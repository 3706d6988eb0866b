"""Compiled kernels on disk. A fault here costs a compilation, never the answer.

numba's own cache runs whatever bytes it finds, and keeps a kernel whose helper, in another file,
has changed. Here each kernel is one file with a checksum, in a folder named after all the sources.
"""

import hashlib
import logging
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exactci.support.files import make_writable, platform_folder, written_atomically

_PACKAGE = Path(__file__).parents[1]
_SOURCES = ("support/jit.py", "support/numba_*.py", "solver/**/*.py", "proof/**/*.py")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def source_digest(package: Path = _PACKAGE) -> str:
    """Return a checksum of every file that a kernel is compiled from, in any subfolder."""
    sources = sorted(path for pattern in _SOURCES for path in package.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Folders(NamedTuple):
    searched: list[Path]
    written: Path | None


@cache
def _folders() -> _Folders:
    """Find the first folder that can be written. Those before it may hold another user's work."""
    digest = source_digest()
    places = os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", platform_folder("cache")
    searched = []
    for place in filter(None, places):
        folder = Path(str(place), f"kernels-{digest[:12]}")
        searched.append(folder)
        with suppress(OSError):
            make_writable(folder)
            return _Folders(searched, folder)
    return _Folders(searched, None)


def written_folder() -> Path | None:
    """Return the folder in which this user's kernels are kept."""
    return _folders().written


def share() -> None:
    """Let other users read the kernels, whatever this user's umask is."""
    if folder := written_folder():
        searchable = [folder, folder.parent] if folder.parent.name == "__pycache__" else [folder]
        permissions = dict.fromkeys(searchable, 0o055) | dict.fromkeys(folder.iterdir(), 0o044)
        for path, added in permissions.items():
            with suppress(OSError):  # it is another user's
                path.chmod(path.stat().st_mode | added)


@cache
def _announce_compilation() -> None:
    message = "Compiling, once for this kind of query. To compile all at once: exactci warm-up"
    logging.getLogger("exactci").info(message)


def _file_name(name: str, variant: str) -> str:
    key = hashlib.sha256(repr((variant, sys.version, np.__version__)).encode())
    return f"{name}-{key.hexdigest()[:16]}.kernel"


def load(name: str, variant: str) -> bytes | None:
    """Return a kernel that was saved, if it is whole. `variant` names its types and processor."""
    for folder in _folders().searched:
        with suppress(OSError):
            stored = (folder / _file_name(name, variant)).read_bytes()
            content = stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == stored[:_CHECKSUM_BYTES]:
                return content
    _announce_compilation()
    return None


def save(name: str, variant: str, content: bytes) -> None:
    if folder := written_folder():
        with suppress(OSError), written_atomically(folder / _file_name(name, variant)) as stream:
            stream.write(hashlib.sha256(content).digest() + content)
