"""Follow the probability of any set of points as θ rises.

The set need not be a staircase, so its probability need not rise with θ. Between two values of t
it stays under an arch given by its curvature, and a step is taken only when that arch allows it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric import chebyshev
from exactci.solver.numeric.chebyshev import ORDER, TO_SERIES
from exactci.solver.numeric.lanes import LANES, larger, largest, load, spread
from exactci.solver.numeric.peaks import arch
from exactci.solver.orders.moving import begin_at_bottom, move_to
from exactci.solver.orders.window import (
    Window,
    add_point,
    band_peak,
    fill_series,
    new_window,
    node_count,
    t_of,
    theta_of,
)
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, integer, kernel
from exactci.support.progress import progress

# Between nodes in s the curvature exceeds that at the nodes by far less than this factor.
_CURVATURE_SAFETY = 1.25
# Probabilities closer than this share count as equal; it is just above the window's own noise.
_RESOLUTION = 1e-12
# A maximum is located to this share of its height.
_HEIGHT_TOLERANCE = 1e-9
_LEAST_STEP = 1e-13
# Where θ or the nuisance is unbounded, what lies beyond the sweep moves a probability by less.
_LEFT_OUT = 1e-8


class Sweep:
    """A window that moves upward, with the weight of every point in its set."""

    def __init__(self, design: GridDesign, alpha: float, members: np.ndarray) -> None:
        self.design = design
        self.window = new_window(design, alpha, _LEFT_OUT)
        self.members = np.array(members.T, dtype=float, order="C")

    def windows(self) -> Iterator[float]:
        """Enter each window in turn, and yield the θ at its top."""
        begin_at_bottom(self.window, self.members)
        yield self.theta_of(1.0)
        for index in range(1 - self.window.per_side, self.window.per_side):
            move_to(self.window, index, self.members, False)
            yield self.theta_of(1.0)

    def theta_of(self, t: float) -> float:
        return theta_of(self.design, self.window, t)

    def t_of(self, theta: Any) -> Any:
        return t_of(self.design, self.window, theta)

    def set_member(self, a: int, b: int, weight: float) -> None:
        add_point(self.window, a, b, weight - self.members[b, a])
        self.members[b, a] = weight


@helper
def _curvature(window: Window) -> float:
    """Bound |∂²P/∂t²| over the window, from |T_i''| ≤ i²(i² - 1)/3."""
    nodes = node_count(window)
    most = spread(0.0)
    for j in range(0, nodes, LANES):
        bound = spread(0.0)
        for i in range(2, ORDER):
            coefficient = spread(0.0)
            for k in range(ORDER):
                coefficient = coefficient + spread(TO_SERIES[k, i]) * load(
                    window.tail, k * nodes + j
                )
            size = larger(coefficient, spread(0.0) - coefficient)
            bound = bound + spread(i * i * (i * i - 1) / 3) * size
        most = larger(most, bound)
    return float(_CURVATURE_SAFETY * largest(most))


@helper
def supremum_at(window: Window, t: float) -> tuple[float, float]:
    return band_peak(window, t, integer(0), node_count(window), window.mass[:0], np.float64(-1.0))


@kernel
def first_crossing(window: Window, alpha: float, start: float, end: float) -> tuple[float, float]:
    """Find the first t in [start, end] where the supremum exceeds α, and the peak's place in s.

    The position is -1 if there is no such t.
    """
    threshold = alpha * (1 + _RESOLUTION)
    t = start
    found = -1.0
    height, peak = supremum_at(window, t)
    if height > threshold:
        return t, peak
    curvature = _curvature(window)
    step = end - t
    while end - t > _LEAST_STEP:
        ahead = min(t + step, end)
        width = ahead - t
        height_ahead, peak = supremum_at(window, ahead)
        if height_ahead > threshold:
            fill_series(window, peak, integer(0), node_count(window), window.mass[:0])
            end = min(chebyshev.crossing(window.series, alpha, t, ahead), ahead - _LEAST_STEP)
            found = peak
        elif arch(height, height_ahead, curvature * (width * width)) <= threshold * (
            1 + _RESOLUTION
        ):
            t = ahead
            height = height_ahead
            step = 2 * step
        else:
            step = width / 2
    return max(end, start), found


@kernel
def highest(window: Window, start: float, end: float, floor: float) -> tuple[float, float, float]:
    """Return the supremum over t in [start, end] and all s, with its t and position in s.

    The position is -1 if nothing exceeds `floor`.
    """
    best = floor
    best_t = end
    best_peak = -1.0
    t = start
    ahead = end
    step = end - start
    curvature = _curvature(window)
    height, peak = supremum_at(window, t)
    if height > best:
        best = height
        best_t = t
        best_peak = peak
    while t < end and best < 1 - _HEIGHT_TOLERANCE:
        ahead = min(t + step, end)
        width = ahead - t
        height_ahead, peak = supremum_at(window, ahead)
        if height_ahead > best:
            best = height_ahead
            best_t = ahead
            best_peak = peak
        ceiling = arch(height, height_ahead, curvature * (width * width))
        if ceiling <= best * (1 + _HEIGHT_TOLERANCE) + _LEAST_STEP:
            t = ahead
            height = height_ahead
            step = 2 * step
        else:
            step = width / 2
    return best, best_t, best_peak


def nested_limits(design: GridDesign, alpha: float, rank: np.ndarray, ranks: Ints) -> Floats:
    """L of the set of points with rank in 1..r, for each r in the rising array `ranks`."""
    limits = np.full(len(ranks), design.measure.lowest)
    # A set that holds the lowest point has the lowest limit, and its probability would swamp α.
    position = int(np.searchsorted(ranks, rank[0, -1])) - 1
    if position < 0:
        return limits
    members = (rank > 0) & (rank <= ranks[position])
    a, b = np.nonzero(members)
    by_rank = np.argsort(rank[a, b], kind="stable")
    leaving = list(
        zip(rank[a, b][by_rank].tolist(), a[by_rank].tolist(), b[by_rank].tolist(), strict=True)
    )
    sweep = Sweep(design, alpha, members)
    with progress(f"Solving {design}", len(ranks)) as advance:
        for _ in sweep.windows():
            t, peak = first_crossing(sweep.window, alpha, -1.0, 1.0)
            while peak >= 0:
                limits[position] = sweep.theta_of(t)
                position -= 1
                if position < 0:
                    return limits
                while leaving[-1][0] > ranks[position]:
                    sweep.set_member(*leaving.pop()[1:], 0.0)
                t, peak = first_crossing(sweep.window, alpha, t, 1.0)
            advance(len(ranks) - position)
    limits[: position + 1] = design.measure.highest  # these sets never reach α
    return limits


def supremum_up_to(design: GridDesign, alpha: float, members: np.ndarray, theta: float) -> float:
    """The set's greatest probability over every nuisance and every value up to θ."""
    sweep = Sweep(design, alpha, members)
    best = 0.0
    for top in sweep.windows():
        best = highest(sweep.window, -1.0, float(sweep.t_of(theta)), best)[0]
        if top >= theta:
            break
    return min(best, 1.0)
