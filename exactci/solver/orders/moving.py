"""Move a window to its next stretch of θ."""

from exactci.solver.numeric.chebyshev import INTEGRAL, NODES, ORDER
from exactci.solver.numeric.elementary import log
from exactci.solver.numeric.peaks import PAD
from exactci.solver.orders.window import (
    Window,
    add_mass,
    add_point,
    add_scaled,
    clear,
    coordinates_at,
    distance_per_t,
    fill_mass,
    fill_row,
    mass_band,
    node_count,
)
from exactci.solver.probability.sample_space import cells_at, last_in_row, nuisance_at
from exactci.support.arrays import Floats
from exactci.support.jit import helper, integer, kernel


@kernel
def begin_at_bottom(window: Window, members: Floats) -> None:
    """Enter the lowest window with an empty tail, and add the set point by point."""
    window.middle[0] = (0.5 - window.per_side) / window.per_side
    _fill_logs(window)
    for b in range(window.space.n2 + 1):
        for a in range(last_in_row(window.space, b) + 1):
            if members[b, a] != 0:
                add_point(window, a, b, members[b, a])


@kernel
def move_to(window: Window, index: int, members: Floats, descending: bool) -> None:
    """Enter window `index` (from -per_side) from its neighbour, or from x = 1 with tail 0.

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
    """Fill in the cell probabilities at every node, with their logarithms and slopes."""
    nodes = node_count(window)
    nuisance = window.nuisance
    logs = window.logs
    slopes = window.slopes
    if nuisance[1, 0] == 0:  # the first time
        for j in range(nodes):
            nuisance[0, j], nuisance[1, j] = nuisance_at(window.space, j / (nodes - 1))
    for k in range(ORDER):
        distance, complement = coordinates_at(window, NODES[k])
        for j in range(nodes):
            p1, p2, q1, q2, rise1, rise2, density = cells_at(
                window.space, distance, complement, nuisance[0, j], nuisance[1, j]
            )
            logs[0, k, j] = slopes[0, k, j] = p1
            logs[1, k, j] = slopes[1, k, j] = p2
            logs[2, k, j] = q1
            logs[3, k, j] = q2
            slopes[2, k, j] = rise1
            slopes[3, k, j] = rise2
            slopes[4, k, j] = density
        for cell in range(4):
            values = logs[cell, k]
            for j in range(nodes):
                values[j] = log(values[j])


@helper
def _sum_boundary(window: Window, members: Floats) -> None:
    """Sum p·∂P/∂p over the set's boundary: for the cell of a in flux[0], and of b in flux[1]."""
    for k in range(ORDER):
        clear(window.flux[0, k])
        clear(window.flux[1, k])
    for b in range(window.space.n2 + 1):
        row = members[b]
        row_before = members[max(b - 1, 0)]
        for a in range(last_in_row(window.space, b) + 1):
            step_in_a = row[a] - row[max(a - 1, 0)]
            step_in_b = row[a] - row_before[a]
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
    flux = window.flux
    slopes = window.slopes
    for k in range(ORDER):
        speed = distance_per_t(window, NODES[k])
        for j in range(node_count(window)):
            through_a = flux[0, k, j] * slopes[2, k, j] / slopes[0, k, j]
            through_b = flux[1, k, j] * slopes[3, k, j] / slopes[1, k, j]
            flux[0, k, j] = (through_a + through_b) * speed
