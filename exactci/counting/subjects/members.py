"""Who stands in one group. The counts, the notes and the ledger's file all come from this."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from operator import mul
from typing import NamedTuple

from exactci.counting.request.records import History


class Alike(NamedTuple):
    """Subjects who count in the same way, though their exposures may differ."""

    history: History  # of any one of them
    subjects: int
    exposure: Decimal  # the sum of theirs
    squared_exposure: Decimal

    def less(self, other: "Alike") -> "Alike":
        return Alike(
            self.history,
            self.subjects - other.subjects,
            self.exposure - other.exposure,
            self.squared_exposure - other.squared_exposure,
        )


class Cohort:
    """Subjects who belong to a group whether or not they have a row in it.

    Many groups share one cohort, so a group costs only as much as its own rows.
    """

    def __init__(self, histories: Mapping[str, History]) -> None:
        """`histories` has each subject's history where it has no row."""
        self.histories = histories
        distinct = set(histories.values())
        self._arms = {each: frozenset(record.arm for record in each) for each in distinct}
        self._exposures = {each: next(iter(each)).exposure or Decimal(0) for each in distinct}

    @cached_property
    def _by_arms(self) -> dict[frozenset[str], Alike]:
        return self._totals(self.histories)

    def _totals(self, subjects: Iterable[str]) -> dict[frozenset[str], Alike]:
        by_arms: dict[frozenset[str], list[History]] = defaultdict(list)
        for history in filter(None, map(self.histories.get, subjects)):
            by_arms[self._arms[history]].append(history)
        totals = {}
        for arms, own in by_arms.items():
            exposures = list(map(self._exposures.__getitem__, own))
            squares = sum(map(mul, exposures, exposures), Decimal(0))
            totals[arms] = Alike(own[0], len(own), sum(exposures, Decimal(0)), squares)
        return totals

    def without(self, subjects: Iterable[str]) -> list[Alike]:
        """Return the totals of each arm, less these subjects."""
        taken = self._totals(subjects) if self.histories else {}
        totals = (
            own.less(taken[arms]) if arms in taken else own for arms, own in self._by_arms.items()
        )
        return [each for each in totals if each.subjects]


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
