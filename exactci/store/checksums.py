"""The checksums of the shipped tables. Running this module writes them anew."""

import hashlib
from pathlib import Path

from exactci.store import folders

# In the format of sha256sum. `make tables` writes it, once every table is proved.
_RECORD = Path(__file__).parent / "shipped-tables.sha256"


def recorded_checksums() -> dict[str, str]:
    """Return the checksum that each shipped table had when it was proved, by its file's name."""
    return {name: checksum for checksum, name in map(str.split, _RECORD.read_text().splitlines())}


def checksum_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def checksums_of(folder: Path) -> dict[str, str]:
    return {path.name: checksum_of(path) for path in folders.table_files(folder)}


def checksums_text(checksums: dict[str, str]) -> str:
    return "".join(f"{checksum}  {name}\n" for name, checksum in sorted(checksums.items()))


if __name__ == "__main__":
    _RECORD.write_text(checksums_text(checksums_of(folders.shipped_folder())))
