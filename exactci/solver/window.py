"""The probability of a changing set of points, kept on a grid over one window of x.

Windows tile [-1, 1] with an edge at 0. `tail[k, j]` is the set's probability at the window's
k-th Chebyshev node and the j-th step in s, so adding a point is one vector addition.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from exactci.model.designs import Design
from exactci.solver import chebyshev
from exactci.solver.chebyshev import INTEGRAL, NODES, ORDER, TO_SERIES
from exactci.solver.elementary import exp, log
from exactci.solver.lanes import LANES, add_row, lane_sum, load, no_sums, spread, store, store_sums
from exactci.solver.model import (
    Model,
    cells,
    common_share,
    last_in_row,
    log_ways,
    nuisance_nodes,
    other_counts,
    split,
    theta_at,
)
from exactci.solver.peaks import (
    PAD,
    SCRATCH,
    STENCIL,
    fill_stencil_weights,
    fold_stencil,
    highest_peak,
    reflect_ends,
)
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined, integer, kernel

# A point's mass is left out where it is below α·e^-34; all of that moves a limit by under 1e-12.
_NEGLIGIBLE_LOG_SHARE = -34.0
# A tail grows like exp(z·x/σ). Windows shrink for small α so that z × width stays below this.
_GROWTH_PER_WINDOW = 2.0


class Window(NamedTuple):
    model: Model
    per_side: int  # windows between x = 0 and x = 1
    negligible: float  # log-mass
    middle: Floats  # [1]: x at t = 0
    nuisance: Floats  # [2, node]: u and 1 - u
    logs: Floats  # [4, k, node]: logarithms of the cell probabilities
    tail: Floats  # [k, node]
    # Scratch space
    flux: Floats  # [2, k, node]
    row: Floats
    mass: Floats
    series: Floats
    weights: Floats


def new_window(model: Model, design: Design, alpha: float) -> Window:
    width = min(1.0, _GROWTH_PER_WINDOW / max(-NormalDist().inv_cdf(alpha), 1.0))
    nodes = nuisance_nodes(design)
    return Window(
        model=model,
        per_side=math.ceil(math.pi * math.sqrt(design.subjects) / width) + 1,
        negligible=round(math.log(alpha)) + _NEGLIGIBLE_LOG_SHARE,
        middle=np.zeros(1),
        nuisance=np.zeros((2, nodes)),
        logs=np.zeros((4, ORDER, nodes)),
        tail=np.zeros((ORDER, nodes)),
        flux=np.zeros((2, ORDER, nodes)),
        row=np.zeros(nodes + 2 * PAD),
        mass=np.zeros(ORDER * nodes),
        series=np.zeros(STENCIL),
        weights=np.zeros(SCRATCH),
    )


@inlined
def x_at(window: Window, t: float) -> float:
    return window.middle[0] + t / (2 * window.per_side)


@inlined
def node_count(window: Window) -> int:
    return window.tail.shape[1]


@inlined
def add_scaled(target: Floats, source: Floats, factor: float) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(target, j) + spread(factor) * load(source, j))


@inlined
def clear(target: Floats) -> None:
    for j in range(len(target)):
        target[j] = 0.0


@helper
def mass_band(window: Window, a: int, b: int) -> tuple[int, int]:
    """The nodes, first..stop-1, where the point counts, and a stencil's reach beyond them."""
    c, d = other_counts(window.model, a, b)
    floor = window.negligible - log_ways(window.model, a, b)
    logs, last = window.logs, node_count(window) - 1
    first, stop = last + 1, 0
    for stride in range((last + PAD - 1) // PAD + 1):
        j = min(stride * PAD, last)
        for k in (0, ORDER - 1):
            if (
                a * logs[0, k, j] + b * logs[1, k, j] + c * logs[2, k, j] + d * logs[3, k, j]
                > floor
            ):
                first, stop = min(first, j), j
    if first > last:
        return 0, 0
    return max(first // PAD * PAD - 2 * PAD, 0), min(stop + 2 * PAD, last + 1)


@helper
def fill_mass(window: Window, a: int, b: int, first: int, stop: int, mass: Floats) -> None:
    """The point's probability on its band, as ORDER rows one after another."""
    c, d = other_counts(window.model, a, b)
    ways, width = spread(log_ways(window.model, a, b)), stop - first
    counts = spread(a), spread(b), spread(c), spread(d)
    for k in range(ORDER):
        for j in range(0, width, LANES):
            total = ways
            for cell in range(4):
                at = (cell * ORDER + k) * node_count(window) + first + j
                total = total + counts[cell] * load(window.logs, at)
            store(mass, k * width + j, total)
    for j in range(ORDER * width):
        mass[j] = exp(mass[j])


@helper
def add_mass(grid: Floats, mass: Floats, first: int, stop: int, factor: float) -> None:
    width = stop - first
    for k in range(ORDER):
        add_scaled(grid[k, first:stop], mass[k * width : (k + 1) * width], factor)


@kernel
def add_point(window: Window, a: int, b: int, weight: float) -> None:
    first, stop = mass_band(window, a, b)
    fill_mass(window, a, b, first, stop, window.mass)
    add_mass(window.tail, window.mass, first, stop, weight)


@inlined
def fill_row(window: Window, t: float, first: int, stop: int, mass: Floats) -> None:
    """The tail at t on nodes first..stop-1, with `mass` on that band added unless it is empty."""
    weights, width = window.weights, stop - first
    chebyshev.fill_weights(weights, t)
    for j in range(0, width, LANES):
        total = spread(0.0)
        for k in range(ORDER):
            values = load(window.tail, k * node_count(window) + first + j)
            if len(mass):
                values = values + load(mass, k * width + j)
            total = total + spread(weights[k]) * values
        store(window.row, PAD + first + j, total)
    reflect_ends(window.row)


@inlined
def band_peak(
    window: Window, t: float, first: int, stop: int, mass: Floats, floor: float
) -> tuple[float, float]:
    """The highest peak of `fill_row` above `floor`, and its position."""
    if first == stop:
        return floor, -1.0
    fill_row(window, t, first, stop, mass)
    inner_first = first + PAD if first > 0 else first
    inner_stop = stop - PAD if stop < node_count(window) else stop
    return highest_peak(window.row, inner_first, inner_stop, floor, window.weights)


@inlined
def fill_series(window: Window, position: float, first: int, stop: int, mass: Floats) -> None:
    """The same sum as `fill_row`, at one position in s, as a Chebyshev series in t."""
    nodes, width, weights = node_count(window), stop - first, window.weights
    cell, sums = int(position), no_sums()
    if cell == position:
        for k in range(ORDER):
            extra = mass[np.uintp(k * width + cell - first)] if len(mass) else 0.0
            sums = add_row(sums, TO_SERIES, k, window.tail[k, np.uintp(cell)] + extra)
    else:
        fill_stencil_weights(weights, position - cell - 0.5)
        start = fold_stencil(weights, cell + 1 - PAD, nodes)
        for k in range(ORDER):
            terms = spread(0.0)
            for j in (0, LANES):
                values = load(window.tail, k * nodes + start + j)
                if len(mass):
                    values = values + load(mass, k * width + start - first + j)
                terms = terms + load(weights, j) * values
            sums = add_row(sums, TO_SERIES, k, lane_sum(terms))
    store_sums(window.series, sums)


@kernel
def move_to(window: Window, index: int, members: Floats, descending: bool) -> None:
    """Enter window `index` (from -per_side) from its neighbour, or from x = ±1 with tail 0.

    `members[b, a]` is each point's weight in the set. Only the set's boundary contributes to the
    slope of its probability in x, so the slope is summed there and integrated from the shared edge.
    """
    nodes = node_count(window)
    fill_row(window, -1.0 if descending else 1.0, integer(0), nodes, window.mass[:0])
    window.middle[0] = (index + 0.5) / window.per_side
    _fill_logs(window)
    _sum_boundary(window, members)
    _flux_to_slope(window)
    for m in range(ORDER):
        clear(window.tail[m])
        for k in range(ORDER):
            add_scaled(window.tail[m], window.flux[0, k], INTEGRAL[int(descending), k, m])
        add_scaled(window.tail[m], window.row[PAD : PAD + nodes], 1.0)


@helper
def _fill_logs(window: Window) -> None:
    nodes, nuisance, logs = node_count(window), window.nuisance, window.logs
    for j in range(nodes):
        nuisance[0, j], nuisance[1, j] = split(j / (nodes - 1))
    for k in range(ORDER):
        x = x_at(window, NODES[k])
        theta, rest = theta_at(x), split(abs(x))[1]
        for j in range(nodes):
            p = cells(window.model.paired, theta, rest, nuisance[0, j], nuisance[1, j])
            logs[0, k, j], logs[1, k, j], logs[2, k, j], logs[3, k, j] = p
        for cell in range(4):
            values = logs[cell, k]
            for j in range(nodes):
                values[j] = log(values[j])


@helper
def _sum_boundary(window: Window, members: Floats) -> None:
    """flux[0] = p·∂P/∂p for the cell of a, and flux[1] the same for the cell of b."""
    for k in range(ORDER):
        clear(window.flux[0, k])
        clear(window.flux[1, k])
    for b in range(window.model.n2 + 1):
        row, row_before = members[b], members[max(b - 1, 0)]
        for a in range(last_in_row(window.model, b) + 1):
            step_in_a, step_in_b = row[a] - row[max(a - 1, 0)], row[a] - row_before[a]
            if step_in_a != 0 or step_in_b != 0:
                first, stop = mass_band(window, a, b)
                fill_mass(window, a, b, first, stop, window.mass)
                if step_in_a != 0:
                    add_mass(window.flux[0], window.mass, first, stop, a * step_in_a)
                if step_in_b != 0:
                    add_mass(window.flux[1], window.mass, first, stop, b * step_in_b)


@helper
def _flux_to_slope(window: Window) -> None:
    """Overwrite flux[0] with ∂P/∂t."""
    paired, flux, nuisance = window.model.paired, window.flux, window.nuisance
    for k in range(ORDER):
        x = x_at(window, NODES[k])
        theta, rest = theta_at(x), split(abs(x))[1]
        theta_per_t = math.pi * math.sqrt(abs(theta) * rest) / (2 * window.per_side)
        for j in range(node_count(window)):
            u, not_u = nuisance[0, j], nuisance[1, j]
            p = cells(paired, theta, rest, u, not_u)
            share = common_share(paired, u, not_u)
            a_per_theta, b_per_theta = (1 - share, -share) if x > 0 else (share, share - 1)
            slope = flux[0, k, j] * a_per_theta / p[0] + flux[1, k, j] * b_per_theta / p[1]
            flux[0, k, j] = slope * theta_per_t
