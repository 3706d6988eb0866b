"""A whole sample space with its ranks and limits."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from exactci.model.designs.grid import GridDesign
from exactci.model.measures import DIFFERENCE
from exactci.support.arrays import Floats, Ints

# What one machine ranks in a few minutes and about a gigabyte.
MOST_POINTS = 5_000_000
# Very unequal arms have few points but a fine grid, and logarithms that lose digits.
MOST_SUBJECTS = 10_000
# Raise this when a correction changes stored numbers: older tables are then recomputed.
ALGORITHM_VERSION = 1


class TableKey(NamedTuple):
    design: GridDesign
    alpha: float  # one-sided; a two-sided table misses with 2α in all
    method: str

    def __str__(self) -> str:
        measure = self.design.measure
        kind = self.method if measure == DIFFERENCE else f"{self.method} {measure.name}"
        return f"{kind} {self.design} at alpha {self.alpha!r}"

    @property
    def file_name(self) -> str:
        return str(self).replace(" at ", " ").replace(" ", "-") + ".h5"

    def stored(self) -> "TableKey":
        return self._replace(design=self.design.stored())


@dataclass(frozen=True)
class RankedSpace:
    """`rank` and `lower` are indexed [a, b], and hold 0 and NaN outside the sample space."""

    key: TableKey
    rank: Ints
    lower: Floats
    two_sided: bool = False
    algorithm_version: int = ALGORITHM_VERSION

    def seen_from(self, design: GridDesign) -> "RankedSpace":
        """Return the same table, for the arms in the order that `design` has them."""
        if design == self.key.design:
            return self

        def swapped(array: Any) -> Any:
            return array[::-1, ::-1].T

        key = self.key._replace(design=design)
        rank = swapped(self.rank)
        lower = swapped(self.lower)
        return RankedSpace(key, rank, lower, self.two_sided, self.algorithm_version)
