"""What a folder holds."""

from pathlib import Path
from typing import NamedTuple

from exactci.store.folders import check_current, table_files
from exactci.store.format import UnusableTable, read_table
from exactci.store.table import TableKey
from exactci.support.errors import warn


class Entry(NamedTuple):
    key: TableKey
    path: Path
    size: int


class Family(NamedTuple):
    """What tables have in common that differ only in their sizes."""

    measure: str
    method: str
    design: str
    alpha: float


def inventory(folder: Path | None) -> list[Entry]:
    """List the tables that a query would use. Any other HDF5 file is named in a warning."""
    entries = []
    for path in table_files(folder):
        try:
            table = read_table(path)
            check_current(table)
            if path.name != table.key.file_name:
                raise UnusableTable(f"is not found by queries unless named {table.key.file_name}")
            entries.append(Entry(table.key, path, path.stat().st_size))
        except UnusableTable as reason:
            warn(f"The table {path} {reason}.")
    return sorted(entries, key=_place_in_list)


def family_of(entry: Entry) -> Family:
    design, alpha, method = entry.key
    return Family(design.measure.name, method, design.name, alpha)


def _place_in_list(entry: Entry) -> tuple[Family, tuple[int, ...]]:
    family = family_of(entry)
    return family._replace(alpha=-family.alpha), entry.key.design.sizes
