"""What a table costs, fitted to the benchmark's measurements (docs/benchmarks.md)."""

from exactci.methods.registry import tabled_method
from exactci.store.table import TableKey

_SECONDS_PER_TABLE = 0.005
_BYTES_PER_TABLE = 1200
_BYTES_PER_POINT = 4.7


def seconds_to_build(key: TableKey) -> float:
    design = key.design
    per_point = tabled_method(key.method, design).seconds_per_point(design)
    return _SECONDS_PER_TABLE + design.point_count * per_point


def bytes_on_disk(key: TableKey) -> float:
    return _BYTES_PER_TABLE + _BYTES_PER_POINT * key.design.point_count
