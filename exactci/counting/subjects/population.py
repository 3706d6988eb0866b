"""The subjects that the rows reduce to, however they are told apart."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactci.counting.request.arms import Comparison
from exactci.counting.request.records import Group, History, HistoryCounts
from exactci.counting.rows.observed import Gaps
from exactci.support.mentions import mention
from exactci.support.phrases import plural


class Population(NamedTuple):
    """Who stands in which group, and the account of those who stand in none."""

    history_counts: HistoryCounts
    left_out: Sequence[str] = ()  # each completes "Left out ..."
    notes: Sequence[str] = ()
    arm_sizes: Counter[str] | None = None  # given where the groups share their subjects


class Membership(NamedTuple):
    """One identified subject in one group."""

    subject: str  # the key of its id
    group: Group
    history: History


class Subjects(ABC):
    """Making one reads the files."""

    unplaced = Gaps()  # rows that prove to lack a place only beside the other rows of their subject

    @abstractmethod
    def population(self, comparisons: Sequence[Comparison]) -> Population: ...

    def memberships(self) -> Iterator[Membership]:
        """Spell out the population, with the groups in which an identified subject has no row."""
        return iter(())

    def in_other_arms(self, rows: dict[str, int]) -> tuple[dict[str, int], str]:
        """From the rows of the arms that are not compared, return their sizes and the unit."""
        return rows, "subject"


def shared_subjects_note(columns: Sequence[str]) -> str:
    names = ",".join(columns)
    return (
        f"The groups of {names} share their subjects, so they are no strata. Answer each by itself "
        f"with batch, or with stratified {mention('by', names)}."
    )


def subjects_have(count: int) -> str:
    return plural(count, "subject has", "subjects have")


def clusters_advice(column: str) -> str:
    return (
        f"If each {column} is measured several times, count by {mention('by', column)}, without "
        f"{mention('id')}, and pass that to exactci clustered."
    )
