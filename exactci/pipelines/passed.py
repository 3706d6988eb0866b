"""The columns that a pipeline hands on beside its results."""

from collections.abc import Sequence
from typing import Any, NamedTuple

# Where `tally` puts the names of the arms.
ARM_COLUMNS = ("arm1", "arm2")


class Passed(NamedTuple):
    """One of the user's own columns."""

    name: str
    cells: Sequence[str]
    counts: Any = None  # the same as integers, negative where a cell is not a count
