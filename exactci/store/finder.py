"""Find a table or have it computed, with a memory of what was asked before."""

import os
import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from exactci.store import folders
from exactci.store.format import UnusableTable, encode
from exactci.store.table import RankedSpace, TableKey
from exactci.support.errors import warn

if TYPE_CHECKING:
    from exactci.model.unfinished import UnfinishedOrder

Value = TypeVar("Value")
# Whether limits were looked up, or were computed by this process.
Source = Literal["table", "computed"]


class Found(NamedTuple):
    table: RankedSpace
    source: Source


class _Remembered(NamedTuple):
    value: Any
    cells: int


# About 120 MB of tables. More is held of what is not saved, since that exists nowhere else.
_MOST_CELLS = {True: 10_000_000, False: 30_000_000}
_MOST_VALUES = 100_000


class Store:
    """The user's folder, then the shipped tables. Threads may share one."""

    def __init__(self, folder: str | os.PathLike[str] | None = None, save: bool = True) -> None:
        self.folder = folders.user_folder(folder)
        self.save = save
        self._searched = [each for each in (self.folder, folders.shipped_folder()) if each]
        self._memory: dict[Hashable, _Remembered] = {}
        self._cells = 0
        self._lock = threading.Lock()
        self._under_way: dict[Hashable, threading.Lock] = {}
        self._values: dict[Hashable, float] = {}

    def afresh(self, save: bool) -> "Store":
        """Return a store of the same folders, with nothing remembered."""
        return Store(self.folder, save)

    def seems_to_have(self, key: TableKey) -> bool:
        """Tell whether the table is there, without reading a file."""
        if key in self._memory:
            return True
        name = key.stored().file_name
        return any(os.path.exists(os.path.join(folder, name)) for folder in self._searched)

    def find(self, key: TableKey) -> Found | None:
        """Return the table, if it needs no computing now."""
        if known := self._memory.get(key):
            return known.value
        if key.stored() != key:
            if found := self.find(key.stored()):
                table = found.table.seen_from(key.design)
                return self._remember(key, Found(table, found.source), table.rank.size)
            return None
        for folder in self._searched:
            path = folder / key.file_name
            if os.path.lexists(path):
                try:
                    table = folders.read_current(path, key)
                    return self._remember(key, Found(table, "table"), table.rank.size)
                except UnusableTable as reason:
                    warn(f"The table {path} {reason}. It is not used.")
        return None

    def obtain(self, key: TableKey, solve: Callable[[TableKey], RankedSpace]) -> Found:
        with self._under_way.setdefault(key.stored(), threading.Lock()):
            if found := self.find(key):
                return found
            table = solve(key.stored())
            self._remember(table.key, Found(table, "computed"), table.rank.size)
        self._keep(lambda folder: folders.keep(folder, table.key, encode(table)))
        return Found(table.seen_from(key.design), "computed")

    def find_unfinished(self, key: TableKey) -> "UnfinishedOrder | None":
        from exactci.store import unfinished

        return unfinished.find(self.folder, key) if self.folder else None

    def keep_unfinished(self, key: TableKey, order: "UnfinishedOrder") -> None:
        from exactci.store import unfinished

        self._keep(lambda folder: unfinished.keep(folder, key, order))

    def _keep(self, write: Callable[[Path], None]) -> None:
        """Write into the user's folder, if that is wanted. A failure costs only a warning."""
        if self.save and self.folder is None:
            warn(folders.NO_HOME)
        elif self.save and self.folder:
            try:
                write(self.folder)
            except OSError as error:
                warn(f"The table could not be kept in {self.folder}: {error.strerror or error}.")

    def recall(self, question: Hashable, cells: int, solve: Callable[[], Value]) -> Value:
        """Solve once, and remember the result as if it were so many cells of a table."""
        with self._under_way.setdefault(question, threading.Lock()):
            known = self._memory.get(question)
            return known.value if known else self._remember(question, solve(), cells)

    def once(self, question: Hashable, solve: Callable[[], float]) -> float:
        """Compute a single limit or p-value only the first time that it is asked for."""
        value = self._values.get(question)
        if value is None:
            if len(self._values) >= _MOST_VALUES:
                self._values.clear()
            value = self._values[question] = solve()
        return value

    def _remember(self, question: Hashable, value: Value, cells: int) -> Value:
        with self._lock:
            if question in self._memory:
                self._cells -= self._memory.pop(question).cells
            while self._memory and self._cells + cells > _MOST_CELLS[self.save]:
                self._cells -= self._memory.pop(next(iter(self._memory))).cells
            self._cells += cells
            self._memory[question] = _Remembered(value, cells)
        return value
