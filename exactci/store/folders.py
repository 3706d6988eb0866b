"""Where tables live, and reading or keeping one."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from exactci.store.format import NewerTable, UnusableTable, read_table
from exactci.store.table import ALGORITHM_VERSION, RankedSpace, TableKey
from exactci.support.files import expanded, platform_folder, written_atomically
from exactci.support.mentions import mention

NO_HOME = f"There is no home folder to keep tables in. Name a folder with {mention('tables')}."


@cache
def shipped_folder() -> Path:
    """Inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "tables" if (package / "tables").is_dir() else package.parent / "tables"


def user_folder(given: str | os.PathLike[str] | None = None) -> Path | None:
    """None for a user who names none and has no home folder."""
    if chosen := given or os.environ.get("EXACTCI_TABLES"):
        return expanded(chosen)
    data = platform_folder("data")
    return data and data / "tables"


def table_files(folder: Path | None) -> list[Path]:
    """Hidden files are not tables: macOS puts a ._ file beside each that it copies."""
    return sorted(folder.glob("[!.]*.h5")) if folder else []


def read_current(path: Path, key: TableKey) -> RankedSpace:
    """The table at `path`, if it is the one asked for and this release would compute the same."""
    table = read_table(path)
    if table.key != key:
        raise UnusableTable(f"holds another table ({table.key})")
    check_current(table)
    return table


def check_current(table: RankedSpace) -> None:
    if table.algorithm_version > ALGORITHM_VERSION:
        raise NewerTable("was computed by a newer exactci")
    if table.algorithm_version < ALGORITHM_VERSION:
        raise UnusableTable("was computed by an algorithm that has since been corrected")


def keep(folder: Path, key: TableKey, content: bytes) -> None:
    """Put a table into a folder. An unusable file of that name is set aside, not destroyed."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / key.file_name
    if os.path.lexists(path):
        try:
            read_current(path, key)
            return
        except NewerTable:
            return
        except UnusableTable:
            with suppress(FileNotFoundError):  # another process was quicker
                path.replace(path.with_suffix(".h5.unusable"))
    with written_atomically(path) as stream:
        stream.write(content)
    from exactci.store.unfinished import discard

    discard(folder, key)
