"""The compiled parts of the test over strata: one stratum's distributions, and their envelope."""

import math
from typing import NamedTuple

import numpy as np

from exactci.solver.numeric.elementary import exp
from exactci.solver.probability.sample_space import SampleSpace
from exactci.solver.probability.statistics import SCORE, Formula, statistic
from exactci.solver.probability.terms import log_binomial_term
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import by_reference, helper, inlined, integer, kernel

# A stratum's weighted score is rounded to a multiple of this, and is counted in such steps.
STEP = 0.004
_MOST_STEPS = 1e12
NOT_SCORED = -(2**62)
# With 2.5 nodes to a standard deviation, second differences understate curvature by about 15%.
_CURVATURE_SAFETY = 2.0
TILE = 256  # so many sums are worked on at once, which keeps them in the nearest cache


class ArmAtNodes(NamedTuple):
    """The distribution of one arm's count at each node of the nuisance."""

    size: int
    first: int  # the count of the first column of `masses`
    masses: Floats  # [node, count], relative to the likeliest count's
    peaks: Floats  # [node]: the probability of the likeliest count
    likely: Ints  # [node, 2]: the first column that is filled, and one past the last


@by_reference
class StratumAtNodes(NamedTuple):
    space: SampleSpace
    root_weight: float
    scaled_theta: float  # at which the points are scored
    negligible: float  # a point is left out if it has less than this of the likeliest one's mass
    first_arm: ArmAtNodes
    second_arm: ArmAtNodes
    scores: Ints  # [column of the second arm, column of the first]


@helper
def _steps(space: SampleSpace, root_weight: float, a: int, b: int, scaled_theta: float) -> int:
    z = statistic(space, Formula(integer(SCORE), np.float64(1.0)), a, b, scaled_theta)
    return math.floor(min(max(root_weight * z / STEP, -_MOST_STEPS), _MOST_STEPS) + 0.5)


@kernel
def rounded_score(
    space: SampleSpace, root_weight: float, a: int, b: int, scaled_theta: float
) -> int:
    return _steps(space, root_weight, a, b, scaled_theta)


@kernel
def fill_arm(arm: ArmAtNodes, probabilities: Floats, negligible: float) -> None:
    """Fill in the masses of each node, outward from its likeliest count."""
    n = arm.size
    columns = arm.masses.shape[1]
    for node in range(len(probabilities)):
        p = probabilities[node]
        q = 1 - p
        mode = min(int((n + 1) * p), n)
        arm.peaks[node] = exp(log_binomial_term(n, mode, p, q))
        masses = arm.masses[node]
        low = high = mode - arm.first
        masses[low] = 1.0
        while low > 0 and masses[low] > negligible:
            count = arm.first + low
            masses[low - 1] = masses[low] * count * q / ((n - count + 1) * p)
            low -= 1
        while high < columns - 1 and masses[high] > negligible:
            count = arm.first + high
            masses[high + 1] = masses[high] * (n - count) * p / ((count + 1) * q)
            high += 1
        arm.likely[node, 0] = low
        arm.likely[node, 1] = high + 1


@inlined
def _is_likely(stratum: StratumAtNodes, node: int, i: int, j: int) -> bool:
    mass = stratum.first_arm.masses[node, i] * stratum.second_arm.masses[node, j]
    return mass > stratum.negligible


@kernel
def fill_scores(stratum: StratumAtNodes) -> tuple[int, int]:
    """Score each point that is likely at any node, and return the least and the greatest score."""
    first, second = stratum.first_arm, stratum.second_arm
    least, most = -NOT_SCORED, NOT_SCORED
    for node in range(len(first.peaks)):
        for j in range(second.likely[node, 0], second.likely[node, 1]):
            for i in range(first.likely[node, 0], first.likely[node, 1]):
                if stratum.scores[j, i] == NOT_SCORED and _is_likely(stratum, node, i, j):
                    a, b = first.first + i, second.first + j
                    score = _steps(stratum.space, stratum.root_weight, a, b, stratum.scaled_theta)
                    stratum.scores[j, i] = score
                    least, most = min(least, score), max(most, score)
    return least, most


@kernel
def fill_distributions(stratum: StratumAtNodes, least: int, masses: Floats) -> None:
    """Add each likely point to masses[node, score - least].

    A lower score is raised to `least`, and one past the last column is left out.
    """
    first, second = stratum.first_arm, stratum.second_arm
    for node in range(len(first.peaks)):
        peak = first.peaks[node] * second.peaks[node]
        for j in range(second.likely[node, 0], second.likely[node, 1]):
            of_row = peak * second.masses[node, j]
            for i in range(first.likely[node, 0], first.likely[node, 1]):
                if _is_likely(stratum, node, i, j):
                    column = max(stratum.scores[j, i] - least, 0)
                    if column < masses.shape[1]:
                        masses[node, column] += of_row * first.masses[node, i]


@helper
def _fill_ceilings(heights: Floats, ceilings: Floats) -> None:
    """Bound smooth functions, given their heights at evenly spaced nodes: heights[node, function].

    The inner loops run along the functions, so that they are compiled to vectors.
    """
    nodes = heights.shape[0]
    for i in range(len(ceilings)):
        ceilings[i] = heights[0, i]
    for node in range(1, nodes):
        # Second differences are taken at both nodes or, at an end, beside it.
        left = min(max(node - 1, 1), nodes - 2)
        right = min(node, nodes - 2)
        for i in range(len(ceilings)):
            before = heights[node - 1, i]
            here = heights[node, i]
            bend = _CURVATURE_SAFETY * max(_bend(heights, left, i), _bend(heights, right, i))
            # A parabola through both nodes has its peak between them only if this is positive.
            excess = bend / 2 - abs(here - before)
            rise = excess * excess / (2 * bend)
            ceilings[i] = max(ceilings[i], max(before, here) + (rise if excess > 0 else 0.0))


@inlined
def _bend(heights: Floats, node: int, i: int) -> float:
    """Return minus the second difference at a node."""
    return 2 * heights[node, i] - heights[node - 1, i] - heights[node + 1, i]


@kernel
def fill_worst_tails(masses: Floats, beyond: Floats, heights: Floats, tails: Floats) -> None:
    """Fill tails[s] with the greatest, over the nuisance, of the mass from column s on.

    `beyond` has each node's mass past the last column, and is used up. `heights` is room to work.
    """
    for stop in range(len(tails), 0, -TILE):
        start = max(stop - TILE, 0)
        for column in range(stop - 1, start - 1, -1):
            for node in range(len(beyond)):
                beyond[node] += masses[node, column]
                heights[node, column - start] = beyond[node]
        _fill_ceilings(heights, tails[start:stop])


@kernel
def fill_worst_expectations(
    masses: Floats, columns: Ints, function: Floats, beyond: Floats, heights: Floats, worst: Floats
) -> None:
    """Fill worst[s] with the greatest, over the nuisance, of `beyond` plus E function(s - column).

    The function's argument starts at the number of columns less 1. The last s has `beyond` alone.
    """
    count = len(worst) - 1
    for start in range(0, count, TILE):
        size = min(TILE, count - start)
        for node in range(len(beyond)):
            sums = heights[node]
            for i in range(size):
                sums[i] = beyond[node]
            for column in columns:
                mass = masses[node, column]
                if mass > 0:
                    shifted = function[start + masses.shape[1] - 1 - column :]
                    for i in range(size):
                        sums[i] += mass * shifted[i]
        _fill_ceilings(heights, worst[start : start + size])
    for node in range(len(beyond)):
        heights[node, 0] = beyond[node]
    _fill_ceilings(heights, worst[count:])
