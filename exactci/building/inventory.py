"""What a folder holds."""

import re
from pathlib import Path
from typing import NamedTuple

from exactci.model.designs.grid import DESIGNS
from exactci.model.measures import CONTRASTS, DIFFERENCE
from exactci.store.checksums import checksum_of, recorded_checksums
from exactci.store.folders import check_current, table_files
from exactci.store.format import UnusableTable, read_table
from exactci.store.table import TableKey
from exactci.support.errors import warn

_SHIPPED_NAME = re.compile(
    r"(?P<method>.+?)(-(?P<measure>ratio|odds-ratio))?-(?P<design>paired|independent)"
    r"-(?P<sizes>[\dx]+)-alpha-(?P<alpha>.+)\.h5"
)


class StoredFile(NamedTuple):
    key: TableKey
    path: Path
    size: int


class Family(NamedTuple):
    """What tables have in common that differ only in their sizes."""

    measure: str
    method: str
    design: str
    alpha: float


def inventory(folder: Path | None) -> list[StoredFile]:
    """List the tables that a query would use. Any other HDF5 file is named in a warning."""
    recorded = recorded_checksums()
    entries = []
    for path in table_files(folder):
        try:
            key = _key_in_name(path) if _is_as_shipped(path, recorded) else _key_in_file(path)
            entries.append(StoredFile(key, path, path.stat().st_size))
        except UnusableTable as reason:
            warn(f"The table {path} {reason}.")
    return sorted(entries, key=_place_in_list)


def _is_as_shipped(path: Path, recorded: dict[str, str]) -> bool:
    """Compare the bytes with those that were proved, which is far quicker than decoding them."""
    try:
        return path.name in recorded and path.is_file() and checksum_of(path) == recorded[path.name]
    except OSError:
        return False


def _key_in_name(path: Path) -> TableKey:
    parts = _SHIPPED_NAME.fullmatch(path.name)
    assert parts
    sizes = tuple(map(int, parts["sizes"].split("x")))
    design = DESIGNS[parts["design"]](sizes, CONTRASTS[parts["measure"] or DIFFERENCE.name])
    return TableKey(design, float(parts["alpha"]), parts["method"])


def _key_in_file(path: Path) -> TableKey:
    table = read_table(path)
    check_current(table)
    if path.name != table.key.file_name:
        raise UnusableTable(f"is not found by queries unless named {table.key.file_name}")
    return table.key


def family_of(entry: StoredFile) -> Family:
    design, alpha, method = entry.key
    return Family(design.measure.name, method, design.name, alpha)


def _place_in_list(entry: StoredFile) -> tuple[Family, tuple[int, ...]]:
    family = family_of(entry)
    return family._replace(alpha=-family.alpha), entry.key.design.sizes
