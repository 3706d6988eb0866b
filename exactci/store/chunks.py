"""Read a dataset without HDF5's filters, which crash on a short chunk and inflate without bound."""

import math
import zlib
from itertools import product
from typing import Any

import h5py
import numpy as np

_SHUFFLE = h5py.h5z.FILTER_SHUFFLE
_DEFLATE = h5py.h5z.FILTER_DEFLATE
_FLETCHER = h5py.h5z.FILTER_FLETCHER32
# The largest table has 169.
_MOST_CHUNKS = 10_000


def read_dataset(dataset: Any, shape: tuple[int, int], dtype: np.dtype[Any]) -> Any:
    """The values, or None unless they are plainly stored with this shape and type."""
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
