"""Subjects by their `--id`."""

from collections.abc import Iterable
from functools import cache

from exactci.counting.request.records import Group, History, Record
from exactci.reading.table.values import label_key, quoted
from exactci.support.phrases import some

_NO_HISTORY = History()


def subject_key(spelling: str) -> str:
    """The key is in capitals, as most ids are, which saves memory."""
    if ", " in spelling:
        return ", ".join(map(label_key, spelling.split(", "))).upper()
    return label_key(spelling).upper()


class SubjectHistories:
    """The history of each identified subject in each group."""

    def __init__(self) -> None:
        self.histories: dict[Group, dict[str, History]] = {}
        self._spellings: dict[str, str] = {}
        # Subjects with the same history share one object, which saves most of the memory.
        self._extended = cache(lambda history, record: history | {record})

    def key(self, spelling: str) -> str:
        """Return the key of an id, and remember how it is spelt."""
        key = subject_key(spelling)
        if key != spelling:
            self._spellings[key] = spelling
        return key

    def names(self, keys: Iterable[str]) -> str:
        return some(quoted(self._spellings.get(key, key)) for key in keys)

    def enter(self, group: Group, key: str, record: Record) -> History:
        """Add a record to a subject's history in a group, and return the history before it."""
        in_group = self.histories.get(group)
        if in_group is None:
            in_group = self.histories[group] = {}
        before = in_group.get(key, _NO_HISTORY)
        in_group[key] = self._extended(before, record)
        return before

    def remove(self, keys: set[str]) -> None:
        for in_group in self.histories.values():
            for key in keys & in_group.keys():
                del in_group[key]

    def subjects(self) -> set[str]:
        return set().union(*self.histories.values())
