"""The columns that a pipeline hands on beside its results."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

# Where `tally` puts the names of the arms.
ARM_COLUMNS = ("arm1", "arm2")
# A spreadsheet would run a cell that starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class InputColumn(NamedTuple):
    """One of the user's own columns."""

    name: str
    cells: Sequence[str]
    numbers: np.ndarray | None = None  # of a column of counts; negative where a cell holds none

    @staticmethod
    def joined(parts: Sequence["InputColumn"]) -> "InputColumn":
        numbers = [part.numbers for part in parts if part.numbers is not None]
        cells = [cell for part in parts for cell in part.cells]
        return InputColumn(parts[0].name, cells, np.concatenate(numbers) if numbers else None)

    def only(self, rows: np.ndarray) -> "InputColumn":
        numbers = None if self.numbers is None else self.numbers[rows]
        return InputColumn(self.name, [self.cells[row] for row in rows.tolist()], numbers)


def unguarded(cell: str) -> str:
    """Remove the apostrophe that our CSV puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def clear_of(names: Sequence[str], taken: Iterable[str]) -> list[str]:
    """Return the user's column names, with _input added to those that a result column has."""
    taken = set(taken)
    used = taken | {name.lower() for name in names}
    renamed = []
    for name in names:
        if name.lower() in taken:
            while name.lower() in used:
                name += "_input"
            used.add(name.lower())
        renamed.append(name)
    return renamed
