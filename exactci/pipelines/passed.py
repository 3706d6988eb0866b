"""The columns that a pipeline hands on beside its results."""

from collections.abc import Sequence
from typing import Any, NamedTuple

# Where `tally` puts the names of the arms.
ARM_COLUMNS = ("arm1", "arm2")
# A spreadsheet would run a cell that starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Passed(NamedTuple):
    """One of the user's own columns."""

    name: str
    cells: Sequence[str]
    counts: Any = None  # the same as integers, negative where a cell is not a count


def unguarded(cell: str) -> str:
    """Remove the apostrophe that our CSV puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
