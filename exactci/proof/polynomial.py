"""Certain upper bounds on a tile's polynomial.

In the angles ξ whose cosines are the tile's coordinates, it is a sum of cosines c_k·cos kξ, so its
second derivative is at most Σ k²|c_k|. Between two known values it then stays under a parabola.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.proof.tiles import NUISANCE_NODES, THETA_NODES, lebesgue_constant, node_angles
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined, integer

# After this many halvings a cell's parabola is below rounding.
_DEEPEST = 32


def _cosine_transform(count: int) -> Floats:
    """Return what the value at each node adds to each c_k, indexed [node, k]."""
    matrix = 2 / count * np.cos(np.outer(node_angles(count), np.arange(count)))
    matrix[:, 0] /= 2
    return matrix


_THETA_TRANSFORM = _cosine_transform(THETA_NODES).T.copy()
_NUISANCE_TRANSFORM = _cosine_transform(NUISANCE_NODES)
_NUISANCE_LEBESGUE = lebesgue_constant(NUISANCE_NODES)


# A stretch of ξ, with the polynomial's values at its ends.
_CELL = np.dtype([("left", "f8"), ("right", "f8"), ("at_left", "f8"), ("at_right", "f8")])


class Scratch(NamedTuple):
    weights: Floats
    row: Floats
    series: Floats
    cells: np.ndarray  # a stack of `_CELL`


class RowBound(NamedTuple):
    bound: float
    highest: float  # the highest value that was met
    highest_xi: float


def new_scratch() -> Scratch:
    cells = np.zeros(_DEEPEST + 2, _CELL)
    return Scratch(np.zeros(THETA_NODES), np.zeros(NUISANCE_NODES), np.zeros(NUISANCE_NODES), cells)


@inlined
def parabola_top(left: float, right: float, sag: float) -> float:
    """Return the top of the parabola through two values. `sag` is its curvature times width²."""
    rise = abs(right - left)
    return max(left, right) + (0.0 if 2 * rise >= sag else (sag - 2 * rise) ** 2 / (8 * sag))


@inlined
def _combine(result: Floats, weights: Floats, rows: Floats) -> None:
    """Write the weighted sum of the rows to `result`."""
    for j in range(len(result)):
        result[j] = 0.0
    for i in range(len(weights)):
        weight = weights[i]
        row = rows[i]
        for j in range(len(result)):
            result[j] += weight * row[j]


@helper
def theta_curvature(values: Floats, scratch: Scratch) -> float:
    """Bound the second derivative in the angle of θ, anywhere on the tile."""
    sums = scratch.series
    for j in range(len(sums)):
        sums[j] = 0.0
    for k in range(1, THETA_NODES):
        _combine(scratch.row, _THETA_TRANSFORM[k], values)
        for j in range(len(sums)):
            sums[j] += k * k * abs(scratch.row[j])
    most = 0.0
    for j in range(len(sums)):
        most = max(most, sums[j])
    return _NUISANCE_LEBESGUE * most


@inlined
def _sum_cosines(series: Floats, xi: float) -> float:
    """Return Σ series[k]·cos kξ, by Clenshaw's recurrence."""
    x = math.cos(xi)
    this = 0.0
    last = 0.0
    for k in range(len(series) - 1, 0, -1):
        following = 2 * x * this + (series[k] - last)
        last = this
        this = following
    return x * this + (series[0] - last)


@inlined
def _fill_row(values: Floats, xi_theta: float, scratch: Scratch) -> None:
    """Fill `row` with the values at one θ and every nuisance node, and `series` to match."""
    cosines = scratch.series[:THETA_NODES]
    cosines[0] = 1.0
    cosines[1] = math.cos(xi_theta)
    for k in range(2, THETA_NODES):
        cosines[k] = 2 * cosines[1] * cosines[k - 1] - cosines[k - 2]
    _combine(scratch.weights, cosines, _THETA_TRANSFORM)
    _combine(scratch.row, scratch.weights, values)
    _combine(scratch.series, scratch.row, _NUISANCE_TRANSFORM)


@inlined
def _put(
    cells: np.ndarray, place: int, left: float, right: float, at_left: float, at_right: float
) -> None:
    cell = cells[place]
    cell["left"] = left
    cell["right"] = right
    cell["at_left"] = at_left
    cell["at_right"] = at_right


@helper
def bound_row(
    values: Floats, xi_theta: float, enough: float, precision: float, scratch: Scratch
) -> RowBound:
    """Bound the polynomial over the tile's nuisance, at one θ.

    Work stops once the bound is at most `enough`, or within `precision` of a value above that.
    """
    _fill_row(values, xi_theta, scratch)
    row, series, cells = scratch.row, scratch.series, scratch.cells
    step = math.pi / NUISANCE_NODES
    curvature = 0.0
    highest = -math.inf
    highest_xi = 0.0
    for k in range(NUISANCE_NODES):
        curvature += k * k * abs(series[k])
        if row[k] > highest:
            highest = row[k]
            highest_xi = (k + 0.5) * step
    bound = highest + curvature * step * step / 8
    if bound <= enough:
        return RowBound(bound, highest, highest_xi)

    # Halve each cell between two nodes until its parabola is low enough.
    bound = highest
    for j in range(NUISANCE_NODES + 1):  # the end cells straddle 0 and π, where cosines are even
        top = integer(0)
        before = row[max(j - 1, 0)]
        after = row[min(j, NUISANCE_NODES - 1)]
        _put(cells, top, (j - 0.5) * step, (j + 0.5) * step, before, after)
        while top >= 0:
            cell = cells[top]
            left, right = cell["left"], cell["right"]
            at_left, at_right = cell["at_left"], cell["at_right"]
            ceiling = parabola_top(at_left, at_right, curvature * (right - left) ** 2)
            is_settled = highest > enough and ceiling <= highest + precision
            if ceiling <= enough or is_settled or right - left < step * 0.5**_DEEPEST:
                bound = max(bound, ceiling)
                top -= 1
                continue
            middle = (left + right) / 2
            at_middle = _sum_cosines(series, middle)
            if at_middle > highest:
                highest, highest_xi = at_middle, middle
            _put(cells, top, middle, right, at_middle, at_right)
            top += 1
            _put(cells, top, left, middle, at_left, at_middle)
    return RowBound(bound, highest, highest_xi)
