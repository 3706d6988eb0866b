"""The supremum and the exact limit of a staircase, with the parameters held within a box.

The box bounds the probabilities of the two counted cells. At one θ, the parameters in it form a
segment of the nuisance. A staircase's probability and θ both rise with the first cell and fall with
the second, so the supremum over that segment rises with θ.

A confidence box is about nine standard deviations wide at any size, so most segments need few
nodes.
"""

import math
from typing import NamedTuple

from exactci.solver.numeric.elementary import log
from exactci.solver.probability.sample_space import SampleSpace, cells_at, coordinates_of, split
from exactci.solver.probability.tail import tail
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import boolean, by_reference, helper, inlined, kernel

# Nodes are at most this many standard deviations apart, and at most this part of the segment.
_NODE_DISTANCE = 0.3
_WIDEST_STEP = 1 / 16
_NARROWEST_STEP = 1e-13
_BISECTIONS = 54
# These leave a peak's position within 1e-6 of a node's distance, and its height within 1e-12.
_GOLDEN_STEPS = 30
_GOLDEN_SECTION = 0.3819660112501051
# A limit has settled when the scaled θ moves by less than this.
_SETTLED = 1e-12
_LONGEST_FIRST_STEP = 0.004
_MOST_STEPS = 200


def most_nodes(subjects: int) -> int:
    """Return how many nodes a segment can need.

    Where nearly all pairs disagree, the box lets the rest range from none to about 15√n. That is
    8 standard deviations for each fourth root of n, and a node may be half its distance apart.
    """
    return 400 + math.ceil(16 / _NODE_DISTANCE * subjects**0.25)


class Box(NamedTuple):
    """Bounds on the probabilities of the cells that a and b count."""

    first_low: float
    first_high: float
    second_low: float
    second_high: float


@by_reference
class BoxSearch(NamedTuple):
    space: SampleSpace
    start: Ints  # the staircase: its least a in each row
    first_row: int  # the row of its first entry
    box: Box
    positions: Floats  # scratch space for `most_nodes`
    heights: Floats


class Peak(NamedTuple):
    probability: float
    position: float  # along the segment, from 0 to 1


class _Segment(NamedTuple):
    """The parameters of one θ within the box. Both cells rise from one end to the other."""

    scaled_theta: float
    first_s: float  # the nuisance at its ends, as in u = sin²(πs/2)
    last_s: float


@helper
def _cells(space: SampleSpace, scaled_theta: float, s: float) -> tuple[float, float, float, float]:
    distance, complement = coordinates_of(space, scaled_theta)
    u, not_u = split(s)
    return cells_at(space, distance, complement, u, not_u)[:4]


@inlined
def _reaches(space: SampleSpace, scaled_theta: float, s: float, box: Box, from_below: bool) -> bool:
    """Tell whether both cells are at least their lower bounds, or at most their upper bounds."""
    first, second = _cells(space, scaled_theta, s)[:2]
    if from_below:
        return first >= box.first_low and second >= box.second_low
    return first <= box.first_high and second <= box.second_high


@helper
def _entry(
    space: SampleSpace, scaled_theta: float, box: Box, outside: float, from_below: bool
) -> float:
    """Return the s at which the parameters enter the box, coming from the end `outside`."""
    if _reaches(space, scaled_theta, outside, box, from_below):
        return outside
    inside = 1.0 - outside
    for _ in range(_BISECTIONS):
        middle = (outside + inside) / 2
        if _reaches(space, scaled_theta, middle, box, from_below):
            inside = middle
        else:
            outside = middle
    return outside


@helper
def _segment(search: BoxSearch, scaled_theta: float) -> _Segment:
    space = search.space
    box = search.box
    lowest_s = 0.0
    highest_s = 1.0
    at_zero = _cells(space, scaled_theta, lowest_s)
    at_one = _cells(space, scaled_theta, highest_s)
    if at_zero[0] + at_zero[1] > at_one[0] + at_one[1]:  # this measure's cells fall as s rises
        lowest_s, highest_s = highest_s, lowest_s
    first_s = _entry(space, scaled_theta, box, lowest_s, boolean(True))
    last_s = _entry(space, scaled_theta, box, highest_s, boolean(False))
    return _Segment(scaled_theta, first_s, last_s)


@inlined
def _nuisance(segment: _Segment, position: float) -> float:
    return (1 - position) * segment.first_s + position * segment.last_s


@helper
def _probability(search: BoxSearch, segment: _Segment, position: float) -> float:
    s = _nuisance(segment, position)
    return tail(search.space, search.start, search.first_row, segment.scaled_theta, s)


@inlined
def _deviations_apart(space: SampleSpace, segment: _Segment, left: float, right: float) -> float:
    """Return the distance between two positions in standard deviations, after Hellinger."""
    one = _cells(space, segment.scaled_theta, _nuisance(segment, left))
    other = _cells(space, segment.scaled_theta, _nuisance(segment, right))
    total = 0.0
    for cell in range(4):
        subjects = space.n2 if cell % 2 else space.n1
        total += subjects * (math.sqrt(one[cell]) - math.sqrt(other[cell])) ** 2
    return 2 * math.sqrt(total)


@inlined
def _fill_nodes(search: BoxSearch, segment: _Segment) -> int:
    """Sample the probability along the segment, and return the number of nodes."""
    count = 0
    position = 0.0
    step = _WIDEST_STEP
    while True:
        search.positions[count] = position
        search.heights[count] = _probability(search, segment, position)
        count += 1
        if position == 1:
            return count
        if count == len(search.positions):
            raise ArithmeticError("a segment of the box needs too many nodes")
        step = min(1.5 * step, _WIDEST_STEP, 1 - position)
        while step > _NARROWEST_STEP:
            apart = _deviations_apart(search.space, segment, position, position + step)
            if apart <= _NODE_DISTANCE:
                break
            step *= max(0.9 * _NODE_DISTANCE / apart, 0.25)
        position = position + step if position + step < 1 - _NARROWEST_STEP else 1.0


@inlined
def _golden_peak(search: BoxSearch, segment: _Segment, left: float, right: float) -> Peak:
    """Return the highest point between two positions, by golden-section search."""
    best = left + _GOLDEN_SECTION * (right - left)
    height = _probability(search, segment, best)
    for _ in range(_GOLDEN_STEPS):
        far_end = right if right - best > best - left else left
        trial = best + _GOLDEN_SECTION * (far_end - best)
        trial_height = _probability(search, segment, trial)
        if trial_height > height:
            best, trial, height = trial, best, trial_height
        if trial > best:
            right = trial
        else:
            left = trial
    return Peak(height, best)


@helper
def _highest_peak(search: BoxSearch, segment: _Segment, threshold: float) -> Peak:
    """Return the supremum over the segment. It is located exactly only if above `threshold`."""
    count = _fill_nodes(search, segment)
    positions = search.positions
    heights = search.heights
    best = Peak(-1.0, 0.0)
    for node in range(count):
        if heights[node] > best.probability:
            best = Peak(heights[node], positions[node])
    for node in range(count):
        left = max(node - 1, 0)
        right = min(node + 1, count - 1)
        if heights[node] < max(heights[left], heights[right]):
            continue
        # A parabola would rise above its highest node by an eighth of this drop at most.
        drop = 0.0
        for neighbour in range(max(node - 2, 0), min(node + 3, count)):
            drop = max(drop, heights[node] - heights[neighbour])
        if heights[node] + drop > max(best.probability, threshold):
            peak = _golden_peak(search, segment, positions[left], positions[right])
            if peak.probability > best.probability:
                best = peak
    return best


@kernel
def box_supremum(
    search: BoxSearch, scaled_theta: float, enough: float
) -> tuple[float, float, float]:
    """Return the supremum at θ, and the probabilities of the two cells that give it.

    If the middle of the segment has a probability above `enough`, that one is returned.
    """
    segment = _segment(search, scaled_theta)
    middle = 0.5
    peak = Peak(_probability(search, segment, middle), middle)
    if peak.probability <= enough:
        peak = _highest_peak(search, segment, peak.probability)
    first, second = _cells(search.space, scaled_theta, _nuisance(segment, peak.position))[:2]
    return peak.probability, first, second


@helper
def _log_excess(search: BoxSearch, alpha: float, scaled_theta: float, position: float) -> float:
    return log(_probability(search, _segment(search, scaled_theta), position) / alpha + 1e-30)


@helper
def _root(
    search: BoxSearch, alpha: float, position: float, guess: float, lowest: float, highest: float
) -> float:
    """Return the θ near `guess` at which the probability at one position crosses α.

    The root is bracketed, and then found by the Illinois method. The result is never above it.
    """
    step = min((highest - lowest) / 32, _LONGEST_FIRST_STEP)
    low = high = guess
    at_low = at_high = _log_excess(search, alpha, guess, position)
    while at_high <= 0 and high < highest:
        low, at_low = high, at_high
        high = min(high + step, highest)
        step = 2 * step
        at_high = _log_excess(search, alpha, high, position)
    while at_low > 0 and low > lowest:
        high, at_high = low, at_low
        low = max(low - step, lowest)
        step = 2 * step
        at_low = _log_excess(search, alpha, low, position)
    if at_high <= 0:
        return high
    last_moved = 0
    for _ in range(_MOST_STEPS):
        if high - low < _SETTLED / 8 or at_low >= 0:
            break
        theta = low + (high - low) * at_low / (at_low - at_high)
        theta = min(max(theta, low + _SETTLED / 32), high - _SETTLED / 32)
        excess = _log_excess(search, alpha, theta, position)
        if excess > 0:
            high, at_high = theta, excess
            at_low = at_low / 2 if last_moved > 0 else at_low
            last_moved = 1
        else:
            low, at_low = theta, excess
            at_high = at_high / 2 if last_moved < 0 else at_high
            last_moved = -1
    return low


@kernel
def box_limit(
    search: BoxSearch, alpha: float, guess: float, lowest: float, highest: float
) -> float:
    """Return the least θ in the box at which the staircase has a probability above α.

    `lowest` and `highest` are the θ of two corners of the box. All θ are scaled to [-1, 1].
    """
    middle = 0.5
    theta = _root(search, alpha, middle, min(max(guess, lowest), highest), lowest, highest)
    while theta > lowest:
        peak = _highest_peak(search, _segment(search, theta), alpha)
        if peak.probability <= alpha:
            break
        previous = theta
        theta = _root(search, alpha, peak.position, theta, lowest, theta)
        if previous - theta < _SETTLED:
            break
    return theta
