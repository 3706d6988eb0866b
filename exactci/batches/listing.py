"""Answers with their labels, as a report or a forest plot takes them."""

from collections.abc import Sequence
from typing import NamedTuple

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.model.description import NO_DESCRIPTION, Description
from exactci.support.notes import Note


class ListedStratum(NamedTuple):
    """A stratum by itself, as it is listed above its summary."""

    label: str
    answer: Answer
    weight: float  # its share of all


class Entry(NamedTuple):
    """A row has an answer, or else the reason why it has none."""

    labels: tuple[str, ...]
    answer: Answer | None
    error: str | None = None
    strata: Sequence[ListedStratum] = ()  # of a summary, if they are to be shown


class Sorting(NamedTuple):
    """The columns by which the user had the rows sorted."""

    names: Sequence[str]
    descending: bool


class Listing(NamedTuple):
    query: Query  # what the rows share; their method, level and side may differ from it
    label_names: Sequence[str]
    entries: Sequence[Entry]
    notes: Sequence[Note] = ()  # about all rows; an answer holds its own
    description: Description = NO_DESCRIPTION
    is_sorted: bool = False  # by the user, so that its order stays
    sorting: Sorting | None = None  # if that order is by some columns

    @property
    def answers(self) -> list[Answer]:
        return [entry.answer for entry in self.entries if entry.answer]

    @property
    def strata(self) -> list[ListedStratum]:
        return [stratum for entry in self.entries for stratum in entry.strata]

    def part_names(self) -> list[str]:
        """Return the columns that tell the strata or clusters apart."""
        every = (answer.parts.as_given for answer in self.answers if answer.parts)
        names = next(([name for name, _ in parts.labels] for parts in every), [])
        if self.description.by:
            return [name for name in self.description.by if name in names]
        return names if len(names) == 1 and names[0] else []

    def by_labels(self) -> dict[tuple[str, ...], list[Entry]]:
        """Gather the entries that have the same labels, as those of several methods do."""
        groups: dict[tuple[str, ...], list[Entry]] = {}
        for entry in self.entries:
            groups.setdefault(entry.labels, []).append(entry)
        return groups
