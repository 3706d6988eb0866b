"""Build many tables into a folder, on this machine's cores or on a cluster."""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

from exactci.building.cost import seconds_to_build
from exactci.methods.registry import tabled_method
from exactci.model.designs.grid import GridDesign
from exactci.store.folders import keep, read_current
from exactci.store.format import NewerTable, UnusableTable, encode
from exactci.store.table import TableKey
from exactci.support.errors import warn
from exactci.support.files import PARTIAL_SUFFIX, make_writable
from exactci.support.progress import progress
from exactci.support.threads import as_finished

# A file is written within seconds, so a partial one this old belongs to a killed process.
_ABANDONED_SECONDS = 3600


class BuildList(NamedTuple):
    missing: list[TableKey]  # largest first
    held: int


def plan_build(
    designs: Iterable[GridDesign], alphas: Sequence[float], methods: Sequence[str], folder: Path
) -> BuildList:
    """Check the whole request, and leave out what the folder already holds."""
    both_ends = (each.stored() for design in designs for each in (design, design.mirrored))
    stored = sorted(dict.fromkeys(both_ends), key=lambda design: design.point_count, reverse=True)
    keys: dict[TableKey, None] = {}
    for name, design in product(methods, stored):
        method = tabled_method(name, design)
        method.check_table_size(design)
        keys |= dict.fromkeys(method.key(design, alpha) for alpha in alphas)
    present = set(os.listdir(folder)) if folder.is_dir() else set()
    missing = [key for key in keys if key.file_name not in present or not _holds(folder, key)]
    missing.sort(key=seconds_to_build, reverse=True)
    return BuildList(missing, len(keys) - len(missing))


def _holds(folder: Path, key: TableKey) -> bool:
    path = folder / key.file_name
    try:
        read_current(path, key)
    except UnusableTable as reason:
        newer = isinstance(reason, NewerTable)
        fate = "It is left as it is." if newer else "It will be rebuilt."
        warn(f"The table {path} {reason}. {fate}")
        return newer
    return True


def table_content(key: TableKey) -> bytes:
    """One job. It needs no disk, so a remote worker runs it as it is."""
    return encode(tabled_method(key.method, key.design).solve(key))


def build(
    keys: Sequence[TableKey], folder: Path, jobs: int | None = None, scheduler: str | None = None
) -> None:
    """Each table is written as it finishes, so a stopped build loses only those under way."""
    _prepare(folder)
    if scheduler is None:
        finished = as_finished(table_content, keys, jobs)
    else:
        from exactci.building.cluster import as_finished_remotely

        finished = as_finished_remotely(table_content, keys, scheduler)
    done = 0.0
    total = sum(map(seconds_to_build, keys))
    with progress(f"Building {len(keys):,} tables", total) as advance, closing(finished):
        for key, content in finished:
            keep(folder, key, content)
            done += seconds_to_build(key)
            advance(done)


def _prepare(folder: Path) -> None:
    """Fail before any work if the folder cannot be written, and clear what killed builds left."""
    try:
        make_writable(folder)
    except OSError as error:
        raise OSError(
            error.errno, f"Cannot write tables here ({error.strerror})", str(folder)
        ) from None
    for partial in folder.glob(f".*.h5.*{PARTIAL_SUFFIX}"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                partial.unlink()
