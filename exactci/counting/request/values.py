"""The values of an outcome, and where they stand."""

from dataclasses import dataclass
from typing import NamedTuple

from exactci.reading.table.value_labels import ValueLabels
from exactci.reading.table.values import quoted

# Before a number that stands for many, which all lie on its side of every threshold.
POOLED = "further numbers like "


class Where(NamedTuple):
    """A row's place. Places sort in the order of reading."""

    file: int
    line: int
    text: str


class Seen(NamedTuple):
    """Where a value first stands, and how it is spelt there."""

    where: Where
    column: str
    spelling: str

    def __str__(self) -> str:
        return f"{quoted(self.spelling)} ({self.where.text}, {self.column})"


@dataclass(frozen=True, eq=False)
class ScoredColumn:
    """An outcome or the truth, in one file."""

    name: str
    title: str  # with the file's name, where two files have this column
    labels: ValueLabels
    has_decimal_commas: bool

    def code_of(self, cell: str) -> str:
        """Return what a threshold is compared with."""
        return self.labels.code_of(cell.removeprefix(POOLED))


# For each column, its values by their `label_key`, in the order in which they first stand.
ValuesByColumn = dict[ScoredColumn, dict[str, Seen]]
