"""Certain upper bounds on a tile's polynomial.

In the angles ξ whose cosines are the tile's coordinates, it is a sum of cosines c_k·cos kξ, so its
second derivative is at most Σ k²|c_k|. Between two known values it then stays under a parabola.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.proof.tiles import NUISANCE_NODES, THETA_NODES, lebesgue_constant, node_angles
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined

# After this many halvings a cell's parabola is below rounding.
_DEEPEST = 32


def _cosine_transform(count: int) -> Floats:
    """[node, k]: what the value at a node adds to c_k."""
    matrix = 2 / count * np.cos(np.outer(node_angles(count), np.arange(count)))
    matrix[:, 0] /= 2
    return matrix


_THETA_TRANSFORM = _cosine_transform(THETA_NODES).T.copy()
_NUISANCE_TRANSFORM = _cosine_transform(NUISANCE_NODES)
_NUISANCE_LEBESGUE = lebesgue_constant(NUISANCE_NODES)


class Scratch(NamedTuple):
    weights: Floats
    row: Floats
    series: Floats
    cells: Floats  # a stack of (left ξ, right ξ, left value, right value)


def new_scratch() -> Scratch:
    cells = np.zeros((_DEEPEST + 2, 4))
    return Scratch(np.zeros(THETA_NODES), np.zeros(NUISANCE_NODES), np.zeros(NUISANCE_NODES), cells)


@inlined
def parabola_top(left: float, right: float, sag: float) -> float:
    """The top of the parabola through two values, with sag = second derivative × width²."""
    rise = abs(right - left)
    return max(left, right) + (0.0 if 2 * rise >= sag else (sag - 2 * rise) ** 2 / (8 * sag))


@inlined
def _combine(result: Floats, weights: Floats, rows: Floats) -> None:
    for j in range(len(result)):
        result[j] = 0.0
    for i in range(len(weights)):
        weight = weights[i]
        row = rows[i]
        for j in range(len(result)):
            result[j] += weight * row[j]


@helper
def theta_curvature(values: Floats, scratch: Scratch) -> float:
    """A bound on the second derivative in the angle of θ, anywhere on the tile."""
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
    x = math.cos(xi)
    this = 0.0
    last = 0.0
    for k in range(len(series) - 1, 0, -1):
        this, last = 2 * x * this + (series[k] - last), this
    return x * this + (series[0] - last)


@helper
def bound_row(
    values: Floats, xi_theta: float, enough: float, precision: float, scratch: Scratch
) -> tuple[float, float, float]:
    """Over the tile's nuisance at one θ: an upper bound, the highest value met, and its angle.

    Work stops once the bound is at most `enough`, or within `precision` of a value above that.
    """
    row = scratch.row
    series = scratch.series
    cells = scratch.cells
    x = math.cos(xi_theta)
    cosine = 1.0
    previous = x
    for k in range(THETA_NODES):
        series[k], cosine, previous = cosine, 2 * x * cosine - previous, cosine
    _combine(scratch.weights, series[:THETA_NODES], _THETA_TRANSFORM)
    _combine(row, scratch.weights, values)
    _combine(series, row, _NUISANCE_TRANSFORM)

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
        return bound, highest, highest_xi

    bound = highest
    for j in range(NUISANCE_NODES + 1):  # the end cells straddle 0 and π, where cosines are even
        cells[0, 0] = (j - 0.5) * step
        cells[0, 1] = (j + 0.5) * step
        cells[0, 2] = row[max(j - 1, 0)]
        cells[0, 3] = row[min(j, NUISANCE_NODES - 1)]
        top = 0
        while top >= 0:
            left = cells[top, 0]
            right = cells[top, 1]
            at_left = cells[top, 2]
            at_right = cells[top, 3]
            ceiling = parabola_top(at_left, at_right, curvature * (right - left) ** 2)
            settled = highest > enough and ceiling <= highest + precision
            if ceiling <= enough or settled or right - left < step * 0.5**_DEEPEST:
                bound = max(bound, ceiling)
                top = top - 1
                continue
            middle = (left + right) / 2
            value = _sum_cosines(series, middle)
            if value > highest:
                highest, highest_xi = value, middle
            cells[top, 0], cells[top, 2] = middle, value
            top += 1
            cells[top, 0] = left
            cells[top, 1] = middle
            cells[top, 2] = at_left
            cells[top, 3] = value
    return bound, highest, highest_xi
