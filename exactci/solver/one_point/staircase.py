"""The supremum over the nuisance and the exact limit of one staircase, without a table.

A coarse scan of s clears most cells; the rest are refined on the solver's usual grid. θ is given by
its scaled value, from -1 to 1. Charts in logits have no scan.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric.elementary import log
from exactci.solver.numeric.peaks import PAD, SCRATCH, cell_ceiling, cell_peak, reflect_ends
from exactci.solver.probability.grids import nuisance_grid
from exactci.solver.probability.sample_space import SampleSpace, space_for_probabilities
from exactci.solver.probability.tail import tail
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.jit import by_reference, helper, inlined, integer, kernel

# On the coarse grid, 2.5 nodes to a σ, second differences understate curvature by about 15%.
_CURVATURE_SAFETY = 2.0
# A limit has settled when θ moves by less than this.
_SETTLED = 1e-13
# One coarse node in this many is probed for a first limit, so that the scan clears most cells.
_PROBE_STRIDE = 8
_GOLDEN_RATIO = 0.6180339887498949
_MOST_STEPS = 200


@by_reference
class Scan(NamedTuple):
    """A staircase at one θ and, if `start` has two rows, one with the groups exchanged."""

    space: SampleSpace
    start: Ints  # [staircase, b]
    theta: Floats  # [staircase]
    coarse: Floats
    fine: Floats  # -1 where not yet evaluated
    doubtful: Bools  # by coarse cell
    powers: Floats
    first: int  # the coarse cells before this one are not searched


def new_scan(design: GridDesign, staircases: int = 1, least_u: float = 0.0) -> Scan:
    cells = nuisance_grid(design).nodes // 2
    return Scan(
        space=space_for_probabilities(design),
        start=np.zeros(
            (staircases, max(design.shape) if staircases > 1 else design.shape[1]), np.int64
        ),
        theta=np.zeros(staircases),
        coarse=np.zeros(cells + 1 + 2 * PAD),
        fine=np.zeros(2 * cells + 1 + 2 * PAD),
        doubtful=np.zeros(cells, bool),
        powers=np.zeros(SCRATCH),
        first=min(int(cells * math.asin(math.sqrt(least_u)) * 2 / math.pi), cells - PAD),
    )


@inlined
def exchanged(space: SampleSpace) -> SampleSpace:
    overlap, n1, n2, log_factorial, cells, fit, log_reach, logit_reach = space
    return SampleSpace(overlap, n2, n1, log_factorial, cells, fit, log_reach, logit_reach)


@helper
def probability(scan: Scan, s: float) -> float:
    total = 0.0
    space = scan.space
    for i in range(len(scan.theta)):
        total += tail(space, scan.start[i], integer(0), scan.theta[i], s)
        space = exchanged(space)
    return total


@inlined
def _mark_doubtful(scan: Scan, threshold: float) -> None:
    for cell in range(scan.first, len(scan.doubtful)):
        scan.doubtful[cell] = cell_ceiling(scan.coarse, cell, _CURVATURE_SAFETY) >= threshold


@helper
def _screen(scan: Scan, threshold: float) -> tuple[float, float]:
    """Mark the cells that may reach `threshold`. Returns the tallest node and its s."""
    cells = len(scan.doubtful)
    tallest = -1.0
    tallest_s = 0.0
    for j in range(cells + 1):
        scan.coarse[PAD + j] = probability(scan, j / cells)
        if j >= scan.first and scan.coarse[PAD + j] > tallest:
            tallest = scan.coarse[PAD + j]
            tallest_s = j / cells
    reflect_ends(scan.coarse)
    _mark_doubtful(scan, threshold)
    return tallest, tallest_s


@helper
def _refine(scan: Scan, threshold: float) -> tuple[float, float]:
    """Return the highest peak in the doubtful cells and its s.

    Clears those not above `threshold`.
    """
    steps = 2 * len(scan.doubtful)
    best = -1.0
    best_s = 0.0
    for j in range(len(scan.fine)):
        scan.fine[j] = -1.0
    for cell in range(len(scan.doubtful)):
        if not scan.doubtful[cell]:
            continue
        for j in range(2 * cell + 1 - PAD, 2 * cell + 2 + PAD):
            if scan.fine[PAD + j] < 0:
                scan.fine[PAD + j] = probability(scan, min(abs(j), 2 * steps - j) / steps)
        scan.doubtful[cell] = False
        for half in range(2 * cell, 2 * cell + 2):
            peak, position = cell_peak(scan.fine, half, scan.powers)
            scan.doubtful[cell] |= peak > threshold
            if peak > best:
                best = peak
                best_s = position / steps
    return best, best_s


@kernel
def supremum(scan: Scan) -> float:
    tallest = _screen(scan, np.float64(1.0))[0]
    _mark_doubtful(scan, tallest)
    return min(max(tallest, _refine(scan, tallest)[0]), 1.0)


@helper
def witness(scan: Scan, alpha: float) -> float:
    """An s at which the probability exceeds α, or -1 if there is none."""
    height, s = _screen(scan, alpha)
    if height <= alpha:
        height, s = _refine(scan, alpha)
    return s if height > alpha else -1.0


@inlined
def _log_excess(scan: Scan, alpha: float, theta: float, s: float) -> float:
    scan.theta[0] = theta
    return log(probability(scan, s) / alpha + 1e-30)


@helper
def _lower_to_root(scan: Scan, alpha: float, s: float) -> float:
    """Lower θ until the probability at s is at most α (Illinois method). Returns the fall."""
    top = high = low = scan.theta[0]
    at_high = at_low = _log_excess(scan, alpha, top, s)
    step = 0.25 / math.sqrt(scan.space.n1 + scan.space.n2)
    while at_low > 0 and low > -1:
        high, at_high = low, at_low
        low = max(low - step, -1.0)
        step = 2 * step
        at_low = _log_excess(scan, alpha, low, s)
    last_side = 0
    for _ in range(_MOST_STEPS):
        if high - low < _SETTLED / 8 or at_low > -_SETTLED / 8:
            break
        theta = low + (high - low) * at_low / (at_low - at_high)
        theta = min(max(theta, low + _SETTLED / 32), high - _SETTLED / 32)
        excess = _log_excess(scan, alpha, theta, s)
        if excess > 0:
            high, at_high = theta, excess
            at_low = at_low / 2 if last_side > 0 else at_low
            last_side = 1
        else:
            low, at_low = theta, excess
            at_high = at_high / 2 if last_side < 0 else at_high
            last_side = -1
    scan.theta[0] = low
    return float(top - low)


@kernel
def staircase_limit(scan: Scan, alpha: float) -> float:
    """L of the staircase. Its probability rises with θ, so a cell once cleared stays cleared."""
    if scan.start[0, -1] == 0:
        return -1.0
    scan.theta[0] = 1.0
    cells = len(scan.doubtful)
    least = scan.first / cells
    for j in range(PAD):  # the peak that binds is often next to a border
        _lower_to_root(scan, alpha, (scan.first + j) / cells)
        _lower_to_root(scan, alpha, 1 - j / cells)
    for i in range(1, cells // _PROBE_STRIDE + 2):
        _lower_to_root(scan, alpha, least + (1 - least) * (i * _GOLDEN_RATIO % 1.0))
    _lower_to_root(scan, alpha, _screen(scan, alpha)[1])
    while True:
        height, s = _refine(scan, alpha)
        if height <= alpha or _lower_to_root(scan, alpha, s) < _SETTLED:
            return float(scan.theta[0])
