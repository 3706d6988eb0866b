"""Where tables live, and finding or keeping one."""

import os
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path

from exactci.store.format import NewerTable, UnusableTable, encode, read_table
from exactci.store.table import ALGORITHM_VERSION, RankedSpace, TableKey
from exactci.support.errors import ExactciWarning
from exactci.support.files import written_atomically

# About 120 MB of tables in memory; every shipped table at once is a fifth of that.
_MOST_REMEMBERED_CELLS = 10_000_000
_MOST_REMEMBERED_VALUES = 100_000


def shipped_folder() -> Path:
    """Inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "tables" if (package / "tables").is_dir() else package.parent / "tables"


def user_folder(given: str | os.PathLike[str] | None = None) -> Path:
    if chosen := given or os.environ.get("EXACTCI_TABLES"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_data_path("exactci", appauthor=False) / "tables"


def table_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.h5"))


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


class Store:
    """The user's folder, then the shipped tables, with a memory of what was asked before."""

    def __init__(self, folder: str | os.PathLike[str] | None = None, save: bool = True) -> None:
        self.folder, self.save = user_folder(folder), save
        self._searched = (self.folder, shipped_folder())
        self._tables: dict[TableKey, tuple[RankedSpace, str]] = {}
        self._cells = 0
        self._values: dict[Hashable, float] = {}

    def find(self, key: TableKey) -> tuple[RankedSpace, str] | None:
        """The table and its source, "table" or "computed", if it needs no computing now."""
        if key in self._tables:
            return self._tables[key]
        stored = key._replace(design=key.design.stored())
        if stored != key:
            found = self.find(stored)
            return found and self._remember(found[0].seen_from(key.design), found[1])
        for folder in self._searched:
            path = folder / key.file_name
            if os.path.lexists(path):
                try:
                    return self._remember(read_current(path, key), "table")
                except UnusableTable as reason:
                    _warn(f"The table {path} {reason}. It is not used.")
        return None

    def obtain(
        self, key: TableKey, solve: Callable[[TableKey], RankedSpace]
    ) -> tuple[RankedSpace, str]:
        if found := self.find(key):
            return found
        table = solve(key._replace(design=key.design.stored()))
        if self.save:
            try:
                keep(self.folder, table.key, encode(table))
            except OSError as error:
                _warn(f"The table could not be kept in {self.folder}: {error.strerror or error}.")
        self._remember(table, "computed")
        return table.seen_from(key.design), "computed"

    def once(self, question: Hashable, solve: Callable[[], float]) -> float:
        """A single limit or p-value, computed only the first time that it is asked for."""
        value = self._values.get(question)
        if value is None:
            if len(self._values) >= _MOST_REMEMBERED_VALUES:
                self._values.clear()
            value = self._values[question] = solve()
        return value

    def _remember(self, table: RankedSpace, source: str) -> tuple[RankedSpace, str]:
        while self._tables and self._cells + table.rank.size > _MOST_REMEMBERED_CELLS:
            oldest = next(
                (k for k, (_, s) in self._tables.items() if self.save or s == "table"), None
            )
            if oldest is None:  # the rest exist nowhere else
                break
            self._cells -= self._tables.pop(oldest)[0].rank.size
        self._cells += table.rank.size
        self._tables[table.key] = table, source
        return table, source


def _warn(message: str) -> None:
    warnings.warn(message, ExactciWarning, stacklevel=3)
