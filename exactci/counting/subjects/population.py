"""The subjects that the rows reduce to, however they are told apart."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group
from exactci.counting.rows.judge import Status
from exactci.counting.rows.observed import Gaps
from exactci.counting.subjects.histories import SubjectHistories
from exactci.counting.subjects.members import Members


class Exclusion(Enum):
    """Why a subject stands in no group."""

    FILTER = auto()  # a filter refuses the whole subject
    NO_ROW_LEFT = auto()  # a filter refuses each of its rows
    MISSING_VALUE = auto()  # each of its rows lacks what would place it
    OTHER_ARM = auto()


# Of a subject whose only row does not count.
EXCLUSIONS = {
    Status.FILTERED: Exclusion.FILTER,
    Status.OTHER_ARM: Exclusion.OTHER_ARM,
    Status.UNPLACED: Exclusion.MISSING_VALUE,
}


class Excluded(NamedTuple):
    arm: str
    why: Exclusion


@dataclass(frozen=True, kw_only=True)
class Population:
    """Who stands in which group, and who in none. Subjects are given by the keys of their ids."""

    groups: dict[Group, Members]
    arm_sizes: Counter[str]  # the subjects who stand in any group
    exclusions: Counter[Excluded]
    excluded: dict[str, Excluded] = field(default_factory=dict)  # those of them who have an id
    ids: SubjectHistories = field(default_factory=SubjectHistories)  # which spells the keys
    shared_columns: Sequence[str] = ()  # whose groups share their subjects
    kept_as_failures: Sequence[str] = ()  # they have no row left after a filter
    changing_arm: Sequence[str] = ()  # between groups, or between the two files
    strangers: Sequence[str] = ()  # they have events, and the file of subjects lacks them
    events_of_excluded: int = 0

    def repeats_ids(self, recipe: Recipe) -> bool:
        """Tell whether subjects with an `--id` stand in several groups."""
        return bool(self.shared_columns and recipe.identifiers)


class Reducer(ABC):
    """Reads the files, and reduces their rows to subjects."""

    unplaced = Gaps()  # rows that prove to lack a place only beside the other rows of their subject

    @abstractmethod
    def population(self, arms: set[str]) -> Population:
        """Return the subjects, once it is known which arms are compared."""
