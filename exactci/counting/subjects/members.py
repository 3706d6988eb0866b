"""Who stands in one group. The counts, the notes and the ledger's file all come from this."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from exactci.counting.request.records import History


class Alike(NamedTuple):
    """Subjects who count in the same way, though their exposures may differ."""

    history: History  # of any one of them
    subjects: int
    exposure: Decimal  # the sum of theirs
    squared_exposure: Decimal

    @staticmethod
    def of(history: History, subjects: int) -> "Alike":
        own = next(iter(history)).exposure or Decimal(0)
        return Alike(history, subjects, subjects * own, subjects * own * own)

    def plus(self, other: "Alike") -> "Alike":
        return Alike(
            self.history,
            self.subjects + other.subjects,
            self.exposure + other.exposure,
            self.squared_exposure + other.squared_exposure,
        )


class Cohort:
    """Subjects who belong to a group whether or not they have a row in it.

    Many groups share one cohort, so a group costs only as much as its own rows.
    """

    def __init__(self, histories: Mapping[str, History]) -> None:
        """`histories` has each subject's history where it has no row."""
        self.histories = histories

    @cached_property
    def _by_arms(self) -> dict[frozenset[str], Alike]:
        totals: dict[frozenset[str], Alike] = {}
        for history, subjects in Counter(self.histories.values()).items():
            alike = Alike.of(history, subjects)
            arms = _arms_of(history)
            totals[arms] = totals[arms].plus(alike) if arms in totals else alike
        return totals

    def without(self, subjects: Mapping[str, History]) -> list[Alike]:
        """Return the totals of each arm, less these subjects."""
        totals = dict(self._by_arms)
        for history, count in Counter(map(self.histories.get, subjects)).items():
            if history is not None:
                arms = _arms_of(history)
                totals[arms] = totals[arms].plus(Alike.of(history, -count))
        return [each for each in totals.values() if each.subjects]


def _arms_of(history: History) -> frozenset[str]:
    return frozenset(record.arm for record in history)


NOBODY = Cohort({})


class Members(NamedTuple):
    identified: Mapping[str, History] = {}  # by the key of each id
    cohort: Cohort = NOBODY
    anonymous: Mapping[History, int] = {}  # how many rows have each history

    def with_rows(self) -> Mapping[History, int]:
        """Return how often each history occurs."""
        return self.anonymous or Counter(self.identified.values())

    def without_rows(self) -> list[Alike]:
        return self.cohort.without(self.identified)

    def each(self) -> Mapping[str, History]:
        """Return every subject who has an id, with a row or without."""
        return {**self.cohort.histories, **self.identified}

    def absent(self) -> Iterator[str]:
        """Yield the subjects that `without_rows` sums."""
        return (subject for subject in self.cohort.histories if subject not in self.identified)
