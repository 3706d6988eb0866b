"""The HDF5 layout that docs/stored-tables.md describes. No file is trusted unchecked."""

import hashlib
import io
import math
import zlib
from itertools import product
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from exactci.model.designs.grid import DESIGNS
from exactci.model.measures import CONTRASTS, DIFFERENCE
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS, RankedSpace, TableKey

# Version 2 adds the measure. A difference is still written as version 1, which every release reads.
FORMAT_VERSION = 2

_TYPES: dict[str, np.dtype[Any]] = {"rank": np.dtype("<i4"), "lower": np.dtype("<f8")}
# HDF5 1.10 checksums its own metadata, and current R and h5dump read it.
_HDF5_VERSION = ("v110", "v110")
_CHUNK_SIDE = 256
_LONGEST_ATTRIBUTE = 256
_SHUFFLE = h5py.h5z.FILTER_SHUFFLE
_DEFLATE = h5py.h5z.FILTER_DEFLATE
_FLETCHER = h5py.h5z.FILTER_FLETCHER32
# The largest table has 169.
_MOST_CHUNKS = 10_000


class UnusableTable(Exception):
    """The message completes the sentence "The file ..."."""


class NewerTable(UnusableTable):
    """Written by a later release. Such a file is left as it is."""


class AlteredTable(UnusableTable):
    """Well formed, but not what was written. The content is kept for the verifier."""

    def __init__(self, table: RankedSpace) -> None:
        super().__init__("is damaged: its content does not match its checksum")
        self.table = table


def encode(table: RankedSpace) -> bytes:
    """The file's bytes, built in memory so that a full disk is an ordinary error of one write."""
    design = table.key.design
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=_HDF5_VERSION) as file:
        # Fixed-length strings: variable ones live in a heap that has no checksum.
        file.attrs["format_version"] = 1 if design.measure == DIFFERENCE else FORMAT_VERSION
        file.attrs["algorithm_version"] = table.algorithm_version
        file.attrs["design"] = np.bytes_(design.name)
        if design.measure != DIFFERENCE:
            file.attrs["measure"] = np.bytes_(design.measure.name)
        file.attrs["sizes"] = np.array(design.sizes, "<i8")
        file.attrs["alpha"] = table.key.alpha
        file.attrs["method"] = np.bytes_(table.key.method)
        file.attrs["sides"] = 1 + table.two_sided
        file.attrs["sha256"] = np.bytes_(_digest(table))
        for name, dtype in _TYPES.items():
            file.create_dataset(
                name,
                data=np.ascontiguousarray(getattr(table, name), dtype),
                chunks=tuple(min(side, _CHUNK_SIDE) for side in design.shape),
                shuffle=True,
                compression="gzip",
                fletcher32=True,
                track_times=False,
            )
            file.flush()  # else the order of the bytes depends on when Python frees the dataset
    return buffer.getvalue()


def read_table(path: Path) -> RankedSpace:
    if not path.is_file():
        raise UnusableTable("is not a regular file")
    try:
        # Through a stream, HDF5 neither takes a lock nor minds one that the user's code holds.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            return _decode(file)
    except PermissionError:
        raise UnusableTable("cannot be read: permission denied") from None
    except (
        OSError,
        KeyError,
        ValueError,
        TypeError,
        RuntimeError,
        OverflowError,
        zlib.error,
    ) as error:
        raise UnusableTable("is damaged, or is not an HDF5 file") from error


def _decode(file: h5py.File) -> RankedSpace:
    """Check every attribute and dataset of an open file, and return its table."""
    version = _attribute(file, "format_version", "i")
    if version > FORMAT_VERSION:
        raise NewerTable(f"has format version {version}, which needs a newer exactci")
    kind = DESIGNS.get(_attribute(file, "design", "S"))
    sizes = _attribute(file, "sizes", "i", dimensions=1)
    if version < 1 or kind is None or len(sizes) != len(kind.size_names) or min(sizes) < 1:
        raise UnusableTable("is not an exactci table: its version, design or sizes are invalid")
    measure = DIFFERENCE if version == 1 else CONTRASTS.get(_attribute(file, "measure", "S"))
    if measure is None:
        raise UnusableTable("is not an exactci table: its measure is invalid")
    design = kind(tuple(sizes), measure)
    if design.point_count > MOST_POINTS or design.subjects > MOST_SUBJECTS:
        raise UnusableTable(f"claims to be {design}, which is past the size limit")
    table = RankedSpace(
        TableKey(design, _attribute(file, "alpha", "f"), _attribute(file, "method", "S")),
        rank=_dataset(file, "rank", design.shape),
        lower=_dataset(file, "lower", design.shape),
        two_sided=_attribute(file, "sides", "i") == 2,
        algorithm_version=_attribute(file, "algorithm_version", "i"),
    )
    if _digest(table) != _attribute(file, "sha256", "S"):
        raise AlteredTable(table)
    return table


def _attribute(file: h5py.File, name: str, kind: str, dimensions: int = 0) -> Any:
    try:
        stored = h5py.h5a.open(file.id, name.encode())
    except KeyError:
        raise UnusableTable(f"is damaged, or not an exactci table: it has no {name}") from None
    dtype = stored.dtype
    shape = stored.shape
    fits = dtype.kind == kind and shape is not None and len(shape) == dimensions
    if not fits or dtype.itemsize * sum(shape, 1) > _LONGEST_ATTRIBUTE:
        raise UnusableTable(f"is not an exactci table: its {name} has the wrong type")
    value = np.empty(shape, dtype)
    stored.read(value)
    return value.item().decode("ascii") if kind == "S" else value.tolist()


def _dataset(file: h5py.File, name: str, shape: tuple[int, int]) -> Any:
    """Read only plain data inside this file. No link is followed."""
    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise UnusableTable(f"is not an exactci table: {name} is missing or is a link")
    dataset = h5py.h5d.open(file.id, name.encode())
    settings = dataset.get_create_plist()
    if settings.get_layout() == h5py.h5d.VIRTUAL or settings.get_external_count():
        raise UnusableTable(f"is not an exactci table: {name} links to other files")
    if (values := _read_dataset(dataset, shape, _TYPES[name])) is None:
        raise UnusableTable(f"is damaged: {name} has the wrong size or type")
    return values


def _digest(table: RankedSpace) -> str:
    design, alpha, method = table.key
    sides = 2 if table.two_sided else 1
    facts = [design.name, *design.sizes, repr(alpha), method, sides, table.algorithm_version]
    if design.measure != DIFFERENCE:
        facts.append(design.measure.name)
    digest = hashlib.sha256(" ".join(map(str, facts)).encode())
    for name, dtype in _TYPES.items():
        digest.update(np.ascontiguousarray(getattr(table, name), dtype).data)
    return digest.hexdigest()


def _read_dataset(dataset: Any, shape: tuple[int, int], dtype: np.dtype[Any]) -> Any:
    """Return the values, or None unless they are plainly stored with this shape and type.

    We avoid HDF5's filters, which crash on a short chunk and inflate without bound.
    """
    settings = dataset.get_create_plist()
    filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
    expected = [each for each in (_SHUFFLE, _DEFLATE, _FLETCHER) if each in filters]
    if dataset.shape != shape or dataset.dtype != dtype or filters != expected:
        return None
    values = np.empty(shape, dtype)
    if settings.get_layout() != h5py.h5d.CHUNKED:
        if filters or dataset.get_storage_size() != values.nbytes:
            return None
        dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
        return values

    chunk = settings.get_chunk()
    corners = [range(0, side, step) for side, step in zip(shape, chunk, strict=True)]
    if any(map(int.__gt__, chunk, shape)) or math.prod(map(len, corners)) > _MOST_CHUNKS:
        return None
    length = math.prod(chunk) * dtype.itemsize
    for a, b in product(*corners):
        if not 0 < dataset.get_chunk_info_by_coord((a, b)).size <= 2 * length + 1024:
            return None
        skipped, content = dataset.read_direct_chunk((a, b))
        applied = [each for i, each in enumerate(filters) if not skipped >> i & 1]
        if _FLETCHER in applied:  # the table's own checksum is stronger
            content = content[:-4]
        if _DEFLATE in applied:
            content = zlib.decompressobj().decompress(content, length + 1)
        if len(content) != length:
            return None
        octets = np.frombuffer(content, np.uint8)
        if _SHUFFLE in applied:
            octets = octets.reshape(dtype.itemsize, -1).T.copy()
        part = values[a : a + chunk[0], b : b + chunk[1]]
        part[:] = octets.view(dtype).reshape(chunk)[: len(part), : part.shape[1]]
    return values
