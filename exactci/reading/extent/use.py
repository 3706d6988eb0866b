"""What a reader does with the rows of a table, and what may become of a row."""

from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from exactci.reading.extent.profile import Cells
from exactci.support.mentions import mention


class Use(NamedTuple):
    """Columns are given by their positions."""

    summed: Sequence[int]  # the counts or, where rows are subjects, their outcomes too
    # The sum that a row would join, or None if it would join none.
    destination: Callable[[Cells], Hashable]
    holds_counts: bool = True  # else a row is one subject, or one of a subject's rows
    identifier: int | None = None
    named_outcomes: frozenset[str] = frozenset()  # by `label_key`
    skip_option: Callable[[str], str] = partial(mention, "skip")  # for these lines of this file


class Fate(Enum):
    """What becomes of a row that is not simply counted. If it is in doubt, the user must say."""

    NO_DATA = auto()
    TOTAL = auto()
    IN_DOUBT = auto()


Fates = dict[int, Fate]  # by line
