"""An inductive order that is ranked from its top only part of the way down."""

from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.support.arrays import Floats, Ints


class Checkpoint(NamedTuple):
    """What the solver needs, beside the ranks, to go on to the same bits as an unbroken run."""

    windows_done: int
    windows_in_all: int
    probability: Floats  # of the ranked set, on the grid of the last window
    peak: float  # the node of the nuisance at which that set binds


class UnfinishedOrder(NamedTuple):
    """The ranks and limits that are known so far. None of them changes later."""

    design: GridDesign
    rank: Ints  # [a, b]; 0 for a point that has none yet
    coordinates: Floats  # [rank, 2]: of the limit. Row 0 is unused, and the last rank may lack one.
    floor: float  # every limit above this is known
    checkpoint: Checkpoint

    @property
    def solved_ranks(self) -> int:
        return len(self.coordinates) - 1

    @property
    def share_ranked(self) -> float:
        return int(np.count_nonzero(self.rank)) / self.design.point_count

    def knows_limits_of(self, a: Ints, b: Ints) -> bool:
        ranks = self.rank[a, b]
        is_solved = (ranks > 0) & (ranks <= self.solved_ranks)
        return bool(np.all(is_solved | self.design.at_lowest(a, b)))

    def limits_of(self, a: Ints, b: Ints) -> Floats:
        """Return unrounded lower limits. One that is not known yet is given as the lowest."""
        measure = self.design.measure
        ranks = self.rank[a, b]
        is_solved = (ranks > 0) & (ranks <= self.solved_ranks)
        limits = np.full(ranks.shape, measure.lowest)
        limits[is_solved] = measure.from_coordinates(*self.coordinates[ranks[is_solved]].T)
        return limits
