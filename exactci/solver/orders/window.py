"""The probability of a changing set of points, kept on a grid over one window of x.

Windows tile [-1, 1] with an edge at 0. `tail[k, j]` is the set's probability at the window's
k-th Chebyshev node and the j-th step in s, so adding a point is one vector addition.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric import chebyshev
from exactci.solver.numeric.chebyshev import ORDER, TO_SERIES
from exactci.solver.numeric.elementary import exp, quarter_sine
from exactci.solver.numeric.lanes import (
    LANES,
    add_row,
    lane_sum,
    load,
    no_sums,
    spread,
    store,
    store_sums,
)
from exactci.solver.numeric.peaks import (
    PAD,
    SCRATCH,
    STENCIL,
    fill_stencil_weights,
    fold_stencil,
    highest_peak,
    reflect_ends,
)
from exactci.solver.probability.grids import nuisance_grid, theta_grid
from exactci.solver.probability.sample_space import (
    SampleSpace,
    log_ways,
    of_logarithm,
    other_counts,
    space_for_probabilities,
    split,
)
from exactci.support.arrays import Floats, Numbers
from exactci.support.jit import by_reference, helper, inlined, kernel

# A point's mass is left out where it is below α·e^-34; all of that moves a limit by under 1e-12.
_NEGLIGIBLE_LOG_SHARE = -34.0


@by_reference
class Window(NamedTuple):
    space: SampleSpace
    per_side: int  # windows between x = 0 and x = 1
    log_reach: float  # log θ at x = 1, if x is in proportion to it; else 0
    negligible: float  # log-mass
    middle: Floats  # [1]: x at t = 0
    nuisance: Floats  # [2, node]: u and 1 - u
    logs: Floats  # [4, k, node]: logarithms of the cell probabilities
    slopes: Floats  # [5, k, node]: the probabilities of a and b, their slopes, and the density
    tail: Floats  # [k, node]
    # Scratch space
    flux: Floats  # [2, k, node]
    row: Floats
    mass: Floats
    series: Floats
    weights: Floats


def new_window(design: GridDesign, alpha: float, least: float) -> Window:
    """Make the arrays.

    Parameters where all that matters is less likely than `least` are left out.
    """
    per_side, log_reach = theta_grid(design, alpha, least)
    nodes, logit_reach = nuisance_grid(design, log_reach, least)
    return Window(
        space=space_for_probabilities(design, logit_reach),
        per_side=per_side,
        log_reach=log_reach,
        negligible=round(math.log(alpha)) + _NEGLIGIBLE_LOG_SHARE,
        middle=np.zeros(1),
        nuisance=np.zeros((2, nodes)),
        logs=np.zeros((4, ORDER, nodes)),
        slopes=np.zeros((5, ORDER, nodes)),
        tail=np.zeros((ORDER, nodes)),
        flux=np.zeros((2, ORDER, nodes)),
        row=np.zeros(nodes + 2 * PAD),
        mass=np.zeros(ORDER * nodes),
        series=np.zeros(STENCIL),
        weights=np.zeros(SCRATCH),
    )


@inlined
def coordinates_at(window: Window, t: float) -> tuple[float, float]:
    """Return θ's distance from the null, and its complement."""
    return _coordinates(window.log_reach, window.middle[0] + t / (2 * window.per_side))


@helper
def _coordinates(log_reach: float, x: float) -> tuple[float, float]:
    if log_reach:
        return of_logarithm(x * log_reach)
    sine = quarter_sine(x)
    return sine * abs(sine), split(abs(x))[1]


@inlined
def distance_per_t(window: Window, t: float) -> float:
    distance, complement = coordinates_at(window, t)
    per_x = (
        window.log_reach * complement
        if window.log_reach
        else math.pi * math.sqrt(abs(distance) * complement)
    )
    return per_x / (2 * window.per_side)


def theta_of(design: GridDesign, window: Window, t: float) -> float:
    x = window.middle[0] + t / (2 * window.per_side)
    if window.log_reach:
        return math.exp(x * window.log_reach)
    sine = math.sin(math.pi / 2 * x)
    cosine = math.sin(math.pi / 2 * (1 - abs(x)))
    return float(design.measure.from_coordinates(sine * abs(sine), cosine * cosine))


def t_of(design: GridDesign, window: Window, theta: Numbers) -> Numbers:
    """Return the window's coordinate of θ, clipped to [-1, 1]."""
    if window.log_reach:
        x = design.measure.to_scaled(theta) * design.measure.log_reach / window.log_reach
    else:
        distance, complement = design.measure.coordinates(theta)
        x = np.copysign(np.arctan2(np.sqrt(np.abs(distance)), np.sqrt(complement)), distance) * (
            2 / math.pi
        )
    return np.minimum(np.maximum((x - window.middle[0]) * 2 * window.per_side, -1.0), 1.0)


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
    """Return the range of nodes where the point counts, widened by a stencil's reach."""
    c, d = other_counts(window.space, a, b)
    floor = window.negligible - log_ways(window.space, a, b)
    logs = window.logs
    last = node_count(window) - 1
    first = last + 1
    stop = 0
    for stride in range((last + PAD - 1) // PAD + 1):
        j = min(stride * PAD, last)
        for k in (0, ORDER - 1):
            if (
                a * logs[0, k, j] + b * logs[1, k, j] + c * logs[2, k, j] + d * logs[3, k, j]
                > floor
            ):
                first = min(first, j)
                stop = j
    if first > last:
        return 0, 0
    return max(first // PAD * PAD - 2 * PAD, 0), min(stop + 2 * PAD, last + 1)


@helper
def fill_mass(window: Window, a: int, b: int, first: int, stop: int, mass: Floats) -> None:
    """Fill in the point's probability on its band, as ORDER rows one after another."""
    c, d = other_counts(window.space, a, b)
    ways = spread(log_ways(window.space, a, b))
    width = stop - first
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
    """Put the tail at t into `row`, on a band of nodes. `mass` is added unless it is empty."""
    weights = window.weights
    width = stop - first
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
    """Return the highest peak of `fill_row` above `floor`, and its position."""
    if first == stop:
        return floor, -1.0
    fill_row(window, t, first, stop, mass)
    inner_first = first + PAD if first > 0 else first
    inner_stop = stop - PAD if stop < node_count(window) else stop
    return highest_peak(window.row, inner_first, inner_stop, floor, window.weights)


@inlined
def fill_series(window: Window, position: float, first: int, stop: int, mass: Floats) -> None:
    """Put the same sum as `fill_row`, at one position in s, into `series` as a polynomial in t."""
    nodes = node_count(window)
    width = stop - first
    weights = window.weights
    cell = int(position)
    sums = no_sums()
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
