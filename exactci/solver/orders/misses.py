"""The worst and the mean probability that given intervals miss θ."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric.chebyshev import NODES, ORDER, TO_SERIES, value_and_slope
from exactci.solver.numeric.lanes import LANES, add_row, lane_sum, load, no_sums, spread, store_sums
from exactci.solver.orders.sweep import Sweep, highest, supremum_at
from exactci.solver.orders.window import Window, add_point, distance_per_t, node_count
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.jit import by_reference, helper, kernel
from exactci.support.progress import progress

# Limits closer than this differ by rounding alone: nothing lies between them.
_SAME_LIMIT = 1e-13
_SUM_ROUNDING = 1e-14
# So many steps are bounded together, where only the worst miss is wanted.
_RUN = 16
# Eight Gauss points integrate a window's polynomial exactly.
_GAUSS_POINTS, _GAUSS_WEIGHTS = leggauss(8)
# Windows of full width: probabilities near 1 need no relative precision.
_ANY_LARGE_ALPHA = 0.25


class Misses(NamedTuple):
    worst: float
    theta: float  # where the worst is approached
    u: float
    mean: float  # over parameters that are uniform on the square or the triangle
    trace: Floats  # if asked for: rows of θ and the worst miss there, on both sides of every limit


@by_reference
class _Steps(NamedTuple):
    """The changes of the missing set within one window, as θ rises."""

    t: Floats
    a: Ints
    b: Ints
    weight: Floats
    apart: Bools  # whether any θ lies between this change and the one before; one entry more
    heights: Floats  # out, unless empty: the supremum at both ends of each stretch


class _Changes(NamedTuple):
    """Every change of the missing set, in the order of θ."""

    theta: Floats
    a: Ints
    b: Ints
    weight: Floats  # what the point gains; it is negative at a lower limit

    def chosen(self, rows: slice | Ints) -> "_Changes":
        return _Changes(self.theta[rows], self.a[rows], self.b[rows], self.weight[rows])


def misses(
    design: GridDesign, outcomes: Sample, share: Floats, limits: tuple[Floats, Floats], trace: bool
) -> Misses:
    """Each outcome is a `share` of the probability of its point (a, b), with its own interval."""
    sweep, changes = _begin(design, outcomes, share, limits)
    nodes = sweep.window.tail.shape[1]
    reach = sweep.window.space.logit_reach
    quadrature = np.full(nodes, 2 * reach / (nodes - 1)) if reach else _nuisance_weights(nodes)
    found = Misses(-1.0, 0.0, 0.0, 0.0, np.empty((0, 2)))
    traced = [found.trace]
    for steps, edges in _steps_by_window(sweep, changes, trace):
        worst, t, peak, integral = _cross_window(sweep.window, steps, quadrature, found.worst)
        if peak >= 0:
            u = _nuisance_at(peak / (nodes - 1), reach)
            found = found._replace(worst=worst, theta=sweep.theta_of(t), u=u)
        found = found._replace(mean=found.mean + integral)
        if trace:
            ends = np.column_stack([edges[:-1], edges[1:]])[steps.apart]
            traced.append(np.column_stack([ends.ravel(), steps.heights[steps.apart].ravel()]))
    return found._replace(worst=min(max(found.worst, 0.0), 1.0), trace=np.concatenate(traced))


def worst_miss(
    design: GridDesign, outcomes: Sample, share: Floats, limits: tuple[Floats, Floats], up_to: float
) -> float:
    """Return only the `worst` of `misses`, for θ up to a window's edge. It is far quicker."""
    sweep, changes = _begin(design, outcomes, share, limits)
    worst = 0.0
    for steps, edges in _steps_by_window(sweep, changes, trace=False):
        worst = _worst_in_window(sweep.window, steps, worst)
        if edges[-1] >= up_to:
            break
    return min(worst, 1.0)


def _begin(
    design: GridDesign, outcomes: Sample, share: Floats, limits: tuple[Floats, Floats]
) -> tuple[Sweep, _Changes]:
    """Return a sweep of the outcomes that miss the lowest θ, and the changes that follow."""
    lower, upper = limits
    measure = design.measure
    members = np.zeros(design.shape)
    np.add.at(members, (outcomes.a, outcomes.b), share * (lower > measure.lowest))
    at_both_ends = _Changes(
        theta=np.concatenate([lower, upper]),
        a=np.tile(outcomes.a, 2),
        b=np.tile(outcomes.b, 2),
        weight=np.concatenate([-share, share]),
    )
    is_inside_range = np.concatenate([lower > measure.lowest, upper < measure.highest])
    counted = np.flatnonzero(is_inside_range & (at_both_ends.weight != 0))
    rising = counted[np.argsort(at_both_ends.theta[counted], kind="stable")]
    changes = at_both_ends.chosen(rising)
    return Sweep(design, _ANY_LARGE_ALPHA, _without_rounding(members)), changes


def _steps_by_window(
    sweep: Sweep, changes: _Changes, trace: bool
) -> Iterator[tuple[_Steps, Floats]]:
    """Enter each window, and yield its steps with the θ at which they begin and end.

    The caller adds the steps to the window.
    """
    measure = sweep.design.measure
    bottom = measure.lowest
    first = 0
    with progress(f"Coverage of {sweep.design}", len(changes.theta)) as advance:
        for top in sweep.windows():
            stop = int(np.searchsorted(changes.theta, top, side="right"))
            theta, a, b, weight = changes.chosen(slice(first, stop))
            edges = np.concatenate([[bottom], theta, [top]])
            apart = np.diff(measure.to_scaled(edges)) > _SAME_LIMIT
            heights = np.zeros((len(apart) * trace, 2))
            yield _Steps(sweep.t_of(theta), a, b, weight, apart, heights), edges
            np.add.at(sweep.members, (b, a), weight)
            sweep.members[b, a] = _without_rounding(sweep.members[b, a])
            bottom = top
            first = stop
            advance(first)


def _without_rounding(weights: Floats) -> Floats:
    """Shares that sum to 0 or 1 but for rounding would count as the set's boundary."""
    whole = np.rint(weights)
    return np.where(np.abs(weights - whole) < _SUM_ROUNDING, whole, weights)


def _nuisance_at(s: float, logit_reach: float) -> float:
    if logit_reach:
        return 1 / (1 + math.exp(logit_reach * (1 - 2 * s)))
    return math.sin(math.pi / 2 * s) ** 2


def _nuisance_weights(nodes: int) -> Floats:
    """Clenshaw-Curtis weights: the mean over u of what is known on the even grid in s."""
    steps = nodes - 1
    even = np.arange(0, steps + 1, 2)
    means = np.where(even == 0, 0.5, 1.0) / (1 - even**2.0)
    weights = 2 / steps * np.cos(np.pi * np.outer(np.arange(nodes), even) / steps) @ means
    weights[[0, -1]] /= 2
    return weights


@kernel
def _cross_window(
    window: Window, steps: _Steps, quadrature: Floats, worst: float
) -> tuple[float, float, float, float]:
    """Take the window's steps. Return the worst miss, its t and node, and the integral."""
    worst_t = 0.0
    worst_peak = -1.0
    integral = 0.0
    start = -1.0
    for i in range(len(steps.apart)):
        end = steps.t[i] if i < len(steps.t) else 1.0
        if steps.apart[i]:
            height, t, peak = highest(window, start, end, worst)
            if peak >= 0:
                worst = height
                worst_t = t
                worst_peak = peak
            integral += _integral(window, quadrature, start, end)
            if len(steps.heights):
                steps.heights[i, 0] = supremum_at(window, start)[0]
                steps.heights[i, 1] = supremum_at(window, end)[0]
        if i < len(steps.t):
            add_point(window, steps.a[i], steps.b[i], steps.weight[i])
        start = end
    return worst, worst_t, worst_peak, integral


@kernel
def _worst_in_window(window: Window, steps: _Steps, worst: float) -> float:
    """Pass a run of steps at once, if all that misses anywhere in it stays under `worst`."""
    count = len(steps.t)
    for first in range(0, count + 1, _RUN):
        stop = min(first + _RUN, count)
        start = steps.t[first - 1] if first else -1.0
        end = steps.t[stop - 1] if first + _RUN <= count else 1.0
        _add_steps(window, steps, first, stop, np.float64(1.0), np.float64(0.0))
        _, _, peak = highest(window, start, end, worst)
        if peak < 0:
            _add_steps(window, steps, first, stop, np.float64(0.0), np.float64(1.0))
            continue
        _add_steps(window, steps, first, stop, np.float64(-1.0), np.float64(0.0))
        for i in range(first, min(first + _RUN, count + 1)):
            end = steps.t[i] if i < count else 1.0
            if steps.apart[i]:
                worst, _, _ = highest(window, start, end, worst)
            if i < count:
                add_point(window, steps.a[i], steps.b[i], steps.weight[i])
            start = end
    return worst


@helper
def _add_steps(
    window: Window, steps: _Steps, first: int, stop: int, of_gains: float, of_losses: float
) -> None:
    """Add one multiple of the steps that gain weight, and another of those that lose it."""
    for i in range(first, stop):
        weight = steps.weight[i] * (of_gains if steps.weight[i] > 0 else of_losses)
        if weight != 0:
            add_point(window, steps.a[i], steps.b[i], weight)


@helper
def _integral(window: Window, quadrature: Floats, start: float, end: float) -> float:
    """The integral of P times the density, over all u and between two values of t."""
    nodes = node_count(window)
    sums = no_sums()
    for k in range(ORDER):
        terms = spread(0.0)
        for j in range(0, nodes, LANES):
            density = load(window.slopes, (4 * ORDER + k) * nodes + j)
            terms = terms + load(quadrature, j) * density * load(window.tail, k * nodes + j)
        sums = add_row(sums, TO_SERIES, k, lane_sum(terms) * distance_per_t(window, NODES[k]))
    store_sums(window.series, sums)
    total = 0.0
    for i in range(len(_GAUSS_POINTS)):
        t = (start + end + (end - start) * _GAUSS_POINTS[i]) / 2
        total += _GAUSS_WEIGHTS[i] * value_and_slope(window.series, t)[0]
    return total * (end - start) / 2
