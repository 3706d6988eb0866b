"""The worst and the mean probability that given intervals miss θ."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from exactci.model.counts import Sample
from exactci.model.designs import GridDesign
from exactci.solver.numeric.chebyshev import NODES, ORDER, TO_SERIES, value_and_slope
from exactci.solver.numeric.lanes import LANES, add_row, lane_sum, load, no_sums, spread, store_sums
from exactci.solver.tables.sweep import Sweep, highest, supremum_at
from exactci.solver.tables.window import Window, add_point, distance_per_t, node_count
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.jit import by_reference, helper, kernel
from exactci.support.progress import progress

# Limits closer than this differ by rounding alone: nothing lies between them.
_SAME_LIMIT = 1e-13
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


def misses(
    design: GridDesign, outcomes: Sample, share: Floats, limits: tuple[Floats, Floats], trace: bool
) -> Misses:
    """Each outcome is a `share` of the probability of its point (a, b), with its own interval."""
    a = outcomes.a
    b = outcomes.b
    lower, upper = limits
    members = np.zeros(design.shape)
    measure = design.measure
    np.add.at(members, (a, b), share * (lower > measure.lowest))
    counts = np.concatenate([lower > measure.lowest, upper < measure.highest])
    counts &= np.tile(share > 0, 2)
    theta, weight = (np.concatenate(both)[counts] for both in ((lower, upper), (-share, share)))
    a = np.tile(a, 2)[counts]
    b = np.tile(b, 2)[counts]
    rising = np.argsort(theta, kind="stable")
    theta = theta[rising]
    a = a[rising]
    b = b[rising]
    weight = weight[rising]

    sweep = Sweep(design, _ANY_LARGE_ALPHA, members)
    nodes = sweep.window.tail.shape[1]
    reach = sweep.window.space.logit_reach
    quadrature = np.full(nodes, 2 * reach / (nodes - 1)) if reach else _nuisance_weights(nodes)
    found = Misses(-1.0, 0.0, 0.0, 0.0, np.empty((0, 2)))
    bottom = measure.lowest
    first = 0
    traced = [found.trace]
    with progress(f"Coverage of {design}", len(theta)) as advance:
        for top in sweep.windows():
            part = slice(first, int(np.searchsorted(theta, top, side="right")))
            edges = np.concatenate([[bottom], theta[part], [top]])
            apart = np.diff(measure.to_scaled(edges)) > _SAME_LIMIT
            heights = np.zeros((len(apart) * trace, 2))
            steps = _Steps(sweep.t_of(theta[part]), a[part], b[part], weight[part], apart, heights)
            worst, t, peak, integral = _cross_window(sweep.window, steps, quadrature, found.worst)
            if peak >= 0:
                s = peak / (nodes - 1)
                u = (
                    1 / (1 + math.exp(reach * (1 - 2 * s)))
                    if reach
                    else math.sin(math.pi / 2 * s) ** 2
                )
                found = found._replace(worst=worst, theta=sweep.theta_of(t), u=u)
            found = found._replace(mean=found.mean + integral)
            if trace:
                ends = np.column_stack([edges[:-1], edges[1:]])
                traced.append(np.column_stack([ends[apart].ravel(), heights[apart].ravel()]))
            np.add.at(sweep.members, (b[part], a[part]), weight[part])
            bottom = top
            first = part.stop
            advance(first)
    return found._replace(worst=min(max(found.worst, 0.0), 1.0), trace=np.concatenate(traced))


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
