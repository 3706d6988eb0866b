"""What a table costs, fitted to the benchmark's measurements (docs/benchmarks.md)."""

import math

from exactci.methods.registry import exact_method
from exactci.store.table import TableKey

_SECONDS_PER_TABLE = 0.005
_BYTES_PER_TABLE = 1200
_BYTES_PER_POINT = 4.7


def seconds_to_build(key: TableKey) -> float:
    design = key.design
    fixed, growing = exact_method(key.method).microseconds_per_point
    per_point = 1e-6 * (fixed + growing * math.sqrt(design.subjects))
    return _SECONDS_PER_TABLE + design.point_count * per_point


def bytes_on_disk(key: TableKey) -> float:
    return _BYTES_PER_TABLE + _BYTES_PER_POINT * key.design.point_count
