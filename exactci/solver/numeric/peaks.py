"""The supremum over the nuisance, from a row of values on the even grid in s.

A tail has many peaks of nearly one height, so every cell that could hold the highest is refined.
A row has PAD spare entries at each end; node j is row[PAD + j].
"""

import math

import numpy as np

from exactci.solver.numeric.lanes import (
    LANES,
    add_row,
    larger,
    largest,
    load,
    no_sums,
    spread,
    store,
    store_sums,
)
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined

STENCIL = 2 * LANES
PAD = LANES
# Second differences around a cell understate its curvature by far less than this factor.
_CURVATURE_SAFETY = 1.25
# A cell is sampled here before Newton's method, so that two close peaks are told apart.
_SAMPLES = (np.arange(LANES) + 0.5) / LANES - 0.5
# A peak's height errs by the square of this step, times a curvature below 0.1.
_SETTLED_STEP = 1e-7
# The length of the scratch arrays `powers` and `weights`.
SCRATCH = 2 * STENCIL
_MOST_STEPS = 40


def _cardinal_powers(k: int) -> list[float]:
    """Lagrange's k-th polynomial in powers of the distance from the cell's middle, exactly."""
    doubled_nodes = [2 * j + 1 - STENCIL for j in range(STENCIL)]
    own = doubled_nodes.pop(k)
    powers = [1]
    for node in doubled_nodes:
        powers = [
            2 * low - node * high for low, high in zip([0, *powers], [*powers, 0], strict=True)
        ]
    return [power / math.prod(own - node for node in doubled_nodes) for power in powers]


_TO_POWERS = np.array([_cardinal_powers(k) for k in range(STENCIL)])
_FROM_POWERS = _TO_POWERS.T.copy()


@helper
def fold_stencil(weights: Floats, start: int, nodes: int) -> int:
    """Reflect the part of a stencil that overhangs the grid, and return its new start."""
    inside = min(max(start, 0), nodes - STENCIL)
    if inside != start:
        for k in range(STENCIL):
            weights[STENCIL + k] = weights[k]
            weights[k] = 0.0
        for k in range(STENCIL):
            node = abs(start + k)
            weights[min(node, 2 * (nodes - 1) - node) - inside] += weights[STENCIL + k]
    return inside


@inlined
def reflect_ends(row: Floats) -> None:
    """Probabilities are even about both ends of the grid."""
    last = len(row) - 1 - PAD
    for j in range(1, PAD + 1):
        row[PAD - j] = row[PAD + j]
        row[last + j] = row[last - j]


@inlined
def arch(left: float, right: float, bend: float) -> float:
    """Bound a function between two values, with bend = curvature × width²."""
    excess = bend - 2 * abs(right - left)
    return max(left, right) + (excess * excess / (8 * bend) if excess > 0 else 0.0)


@inlined
def cell_ceiling(row: Floats, cell: int, safety: float) -> float:
    """Bound the function between nodes `cell` and `cell + 1`."""
    bend = 0.0
    for j in range(PAD + cell - 1, PAD + cell + 3):
        bend = max(bend, abs(row[j - 1] - 2 * row[j] + row[j + 1]))
    return arch(row[PAD + cell], row[PAD + cell + 1], safety * bend)


@helper
def fill_stencil_weights(weights: Floats, offset: float) -> None:
    """The weights of a cell's stencil at `offset` from its middle."""
    sums = no_sums()
    power = 1.0
    for i in range(STENCIL):
        sums = add_row(sums, _FROM_POWERS, i, power)
        power *= offset
    store_sums(weights, sums)


@helper
def cell_peak(row: Floats, cell: int, powers: Floats) -> tuple[float, float]:
    """Return the maximum between nodes `cell` and `cell + 1`, and its position in nodes."""
    base = row[PAD + cell]  # taken out first, so that a flat row loses no digits
    sums = no_sums()
    for k in range(STENCIL):
        sums = add_row(sums, _TO_POWERS, k, row[cell + 1 + k] - base)
    store_sums(powers, sums)

    samples = spread(0.0)
    for i in range(STENCIL - 1, -1, -1):
        samples = samples * load(_SAMPLES, 0) + spread(powers[i])
    store(powers, STENCIL, samples)
    best = 0
    for k in range(1, LANES):
        if powers[STENCIL + k] > powers[STENCIL + best]:
            best = k

    offset = _SAMPLES[best]
    value = 0.0
    low = max(offset - 1 / LANES, -0.5)
    high = min(offset + 1 / LANES, 0.5)
    for _ in range(_MOST_STEPS):
        value = 0.0
        slope = 0.0
        half_curvature = 0.0
        for i in range(STENCIL - 1, -1, -1):
            half_curvature = half_curvature * offset + slope
            slope = slope * offset + value
            value = value * offset + powers[i]
        if slope > 0:
            low = offset
        else:
            high = offset
        target = offset - slope / (2 * half_curvature)
        if not half_curvature < 0:
            target = (low + high) / 2
        elif not low <= target <= high:
            edge = min(max(target, low), high)
            target = edge if abs(edge) == 0.5 else (low + high) / 2
        moved = abs(target - offset)
        offset = target
        if moved < _SETTLED_STEP:
            break

    peak = base + value
    position = cell + 0.5 + offset
    for j in range(cell, cell + 2):
        if row[PAD + j] >= peak:
            peak = row[PAD + j]
            position = float(j)
    return peak, position


@helper
def highest_peak(
    row: Floats, first: int, stop: int, floor: float, powers: Floats
) -> tuple[float, float]:
    """Return the maximum over nodes first..stop-1 and its position; (floor, -1) if none is higher.

    Both bounds are multiples of LANES.
    """
    heights = spread(floor)
    bends = spread(0.0)
    for j in range(PAD + first, PAD + stop, LANES):
        middle = load(row, j)
        bend = load(row, j - 1) + load(row, j + 1) - middle - middle
        heights = larger(heights, middle)
        bends = larger(bends, larger(bend, spread(0.0) - bend))
    tallest = largest(heights)
    within_reach = tallest - _CURVATURE_SAFETY * largest(bends) / 8

    best = floor
    position = -1.0
    for block in range(first, stop, LANES):
        if largest(larger(load(row, PAD + block), load(row, PAD + block + 1))) < within_reach:
            continue
        for cell in range(block, min(block + LANES, stop - 1)):
            if max(row[PAD + cell], row[PAD + cell + 1]) < within_reach:
                continue
            ceiling = cell_ceiling(row, cell, _CURVATURE_SAFETY)
            if ceiling > best and ceiling >= tallest:
                peak, place = cell_peak(row, cell, powers)
                if peak > best:
                    best, position = peak, place
    return best, position
