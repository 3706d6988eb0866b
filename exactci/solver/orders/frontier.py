"""The rules by which a staircase grows. Wang's inductive order and Barnard's CSM order share them.

Column a holds its first `depth` points, and (a, depth) is its candidate. If the design has twins,
a point and its twin join together, and the one with a + b ≤ n stands for both.
"""

from typing import NamedTuple

from exactci.solver.probability.sample_space import (
    CellLogs,
    SampleSpace,
    exists,
    log_cells,
    log_mass,
)
from exactci.support.jit import inlined

# Masses at a peak on the border are compared just inside it, where they are not all 0.
_INSIDE_BORDER = 1e-6


class PeakCells(NamedTuple):
    """The cells' log-probabilities where the set is likeliest, and at the twin of that place."""

    own: CellLogs
    twin: CellLogs


@inlined
def may_join(space: SampleSpace, twins: bool, a: int, b: int, next_depth: int) -> bool:
    """Tell whether (a, b) keeps the set a staircase, given the depth of column a + 1."""
    if not exists(space, a, b) or (twins and a + b > space.n1):
        return False
    return next_depth > b or not exists(space, a + 1, b)


@inlined
def cells_at_peak(
    space: SampleSpace, twins: bool, distance: float, complement: float, s: float
) -> PeakCells:
    s = min(max(s, _INSIDE_BORDER), 1 - _INSIDE_BORDER)
    own = log_cells(space, distance, complement, s)
    return PeakCells(own, log_cells(space, distance, complement, 1 - s) if twins else own)


@inlined
def log_weight(space: SampleSpace, a: int, b: int, peak: PeakCells) -> float:
    """Return what a point adds at the set's peak. Of tied candidates, the lightest joins first."""
    return max(log_mass(space, a, b, peak.own), log_mass(space, a, b, peak.twin))
