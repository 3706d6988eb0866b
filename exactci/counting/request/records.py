"""What is known of the subjects once the files are read, in the form in which they are counted.

Groups, arms and outcomes are given by their `label_key`.
"""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

Group = tuple[str, ...]  # a value of each `--by` column

# The arm of data that have none, and of a row that does not tell its arm.
NO_ARM = ""
# The outcome of a row in a file of events that has no outcome column: that the row is there.
EVENT = "\0event"


class Record(NamedTuple):
    """What one row says. Without outcomes or events, it stands for a subject who has no row."""

    arm: str
    outcomes: tuple[str | None, ...] = ()  # and last any truth; None is a missing value
    subjects: int = 1  # for how many the row stands
    events: int | None = None  # among those, if the row holds counts
    exposure: Decimal | None = None  # of each subject, or of the whole row if it holds counts
    onset: Decimal | None = None  # of an event
    line: int = 0  # given only where every row counts, so that two alike stay two


# All records of one subject in one group.
History = frozenset[Record]
# For each group, how often each history occurs.
HistoryCounts = dict[Group, Counter[History]]
