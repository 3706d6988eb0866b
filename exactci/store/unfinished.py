"""Orders that were ranked only as far as a question needed. See docs/stored-tables.md.

They are no HDF5 files, and have a folder of their own, so no release takes one for a whole table.
A file is never changed. One that goes further gets another name, and then replaces it.
"""

import hashlib
import io
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from exactci.model.unfinished import Checkpoint, UnfinishedOrder
from exactci.store.table import ALGORITHM_VERSION, TableKey
from exactci.support.errors import warn
from exactci.support.files import written_atomically

FOLDER_NAME = "unfinished"
_FORMAT_VERSION = 1
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Higher levels take several times as long, and save a tenth.
_COMPRESSION_LEVEL = 1


def _stem(key: TableKey) -> str:
    name = key.file_name.removesuffix(".h5")
    return f"{name}.format-{_FORMAT_VERSION}.algorithm-{ALGORITHM_VERSION}"


def _files(folder: Path, key: TableKey) -> list[Path]:
    """List the files of this order, the one with the most ranks first."""
    return sorted((folder / FOLDER_NAME).glob(f"{_stem(key)}.ranks-*"), reverse=True)


def _checksum(name: str, content: bytes) -> bytes:
    """The name is part of it, so that a renamed file cannot answer for another design."""
    return hashlib.sha256(name.encode() + content).digest()


def find(folder: Path, key: TableKey) -> UnfinishedOrder | None:
    """Return the order as far as it was kept. A damaged file is named in a warning."""
    for path in _files(folder, key):
        try:
            stored = path.read_bytes()
        except OSError:  # a writer has just replaced it, or it is another user's
            continue
        content = stored[_CHECKSUM_BYTES:]
        if _checksum(path.name, content) == stored[:_CHECKSUM_BYTES]:
            return _decode(key, content)
        warn(f"The unfinished table {path} is damaged. It is not used.")
        with suppress(OSError):
            path.replace(path.with_name(f"unusable-{path.name}"))
    return None


def keep(folder: Path, key: TableKey, order: UnfinishedOrder) -> None:
    """Write the order, and then remove the files that hold less of it."""
    path = folder / FOLDER_NAME / f"{_stem(key)}.ranks-{_progress_of(order)}"
    path.parent.mkdir(parents=True, exist_ok=True)
    content = _encode(order)
    with written_atomically(path) as stream:
        stream.write(_checksum(path.name, content) + content)
    _, *shorter = _files(folder, key) or [path]
    _remove(shorter)


def discard(folder: Path, key: TableKey) -> None:
    """Remove what a whole table has made needless."""
    _remove(_files(folder, key))


def _progress_of(order: UnfinishedOrder) -> str:
    """Write how far the order goes, in digits that sort as text."""
    return f"{order.solved_ranks:08d}-{order.checkpoint.windows_done:05d}"


def _remove(paths: list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _encode(order: UnfinishedOrder) -> bytes:
    archive = io.BytesIO()
    np.savez(
        archive,
        rank=order.rank,
        coordinates=order.coordinates,
        floor=order.floor,
        **order.checkpoint._asdict(),
    )
    return zlib.compress(archive.getvalue(), _COMPRESSION_LEVEL)


def _decode(key: TableKey, content: bytes) -> UnfinishedOrder:
    with np.load(io.BytesIO(zlib.decompress(content)), allow_pickle=False) as arrays:
        checkpoint = Checkpoint(
            windows_done=int(arrays["windows_done"]),
            windows_in_all=int(arrays["windows_in_all"]),
            probability=arrays["probability"],
            peak=float(arrays["peak"]),
        )
        return UnfinishedOrder(
            key.design, arrays["rank"], arrays["coordinates"], float(arrays["floor"]), checkpoint
        )
