"""What a reader does with the rows of a table, and what may become of a row."""

from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from functools import partial
from typing import NamedTuple

from exactci.reading.extent.profile import TextByColumn
from exactci.support.mentions import mention

# The destination of a row that would stop the count, as one with a missing value may.
AN_ERROR = "an error"


class Use(NamedTuple):
    """Columns are given by their positions."""

    summed: Sequence[int]  # the counts or, where rows are subjects, their outcomes too
    # The sum that a row would join, or None if it would join none, or `AN_ERROR`.
    destination: Callable[[TextByColumn], Hashable]
    holds_counts: bool = True  # else a row is one subject, or one of a subject's rows
    identifier: int | None = None
    is_known: Callable[[TextByColumn], bool] = lambda cells: False  # to the file of subjects
    is_named: Callable[[str], bool] = lambda outcome: False  # as a success or a failure
    skip_option: Callable[[str], str] = partial(mention, "skip")  # for these lines of this file


class Fate(Enum):
    """What becomes of a row that is not simply counted. The values stand in messages."""

    HEADER = "the header again"
    NOTE = "a heading or a note"
    TOTAL = "the total of other rows"
    # The user must say whether these are data.
    MAYBE_TOTAL = "a total of other rows"
    MAYBE_SUMMARY = "a heading, a note or a total, and no data"

    @property
    def is_in_doubt(self) -> bool:
        return self in (Fate.MAYBE_TOTAL, Fate.MAYBE_SUMMARY)


Fates = dict[int, Fate]  # by line
