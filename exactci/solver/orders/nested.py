"""Growing sets at one θ: the supremum of each over the nuisance, and Barnard's CSM order."""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric.elementary import exp
from exactci.solver.numeric.peaks import PAD, SCRATCH, highest_peak, reflect_ends
from exactci.solver.numeric.tournament import new_tournament, next_reaching, set_key
from exactci.solver.orders.frontier import cells_at_peak, log_weight, may_join
from exactci.solver.probability.grids import nuisance_grid
from exactci.solver.probability.sample_space import (
    SampleSpace,
    log_cells,
    log_ways,
    other_counts,
    space_for_probabilities,
)
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import by_reference, helper, inlined, integer, kernel

# A point counts down to e^-32 of its own peak. Peaks under e^-30, which is below the least
# p-value that is reported, count as if they were that high.
_LOG_BAND = 32.0
_LEAST_LOG_PEAK = -30.0
# Suprema within this share are equal but for rounding.
_TIED = 1e-12
# Once a set is this likely, the rest of the points get 1.
_CERTAIN = 1 - 1e-9

_COLUMN = np.dtype(
    [
        ("depth", "i8"),  # points of this column in the set
        ("first", "i8"),  # the nodes at which its candidate counts
        ("stop", "i8"),
        ("settled", "i8"),  # the rank count when its key was last exact
    ]
)


@by_reference
class _Row(NamedTuple):
    space: SampleSpace
    distance: float
    complement: float
    logs: Floats  # [cell, node]
    tail: Floats  # the set's probability; node j is at PAD + j
    trial: Floats  # the same with a candidate
    powers: Floats


def _new_row(design: GridDesign, theta: float) -> _Row:
    distance, complement = map(float, design.measure.coordinates(theta))
    nodes, reach = nuisance_grid(design, -math.log(complement), math.exp(_LEAST_LOG_PEAK))
    return _Row(
        space=space_for_probabilities(design, reach),
        distance=distance,
        complement=complement,
        logs=np.zeros((4, nodes)),
        tail=np.zeros(nodes + 2 * PAD),
        trial=np.zeros(nodes + 2 * PAD),
        powers=np.zeros(SCRATCH),
    )


def nested_suprema(design: GridDesign, theta: float, rank: Ints) -> Floats:
    """Return for each [a, b] the supremum at θ of the points whose rank is from 1 to its own."""
    a, b = design.points()
    rising = np.argsort(rank[a, b], kind="stable")
    a, b = a[rising], b[rising]
    row = _new_row(design, theta)
    heights = np.ones(len(a))
    _fill_suprema(row, a, b, np.empty(row.logs.shape[1]), heights)
    last_of_rank = np.searchsorted(rank[a, b], rank[a, b], side="right") - 1
    suprema = np.ones(design.shape)
    suprema[a, b] = heights[last_of_rank]
    return suprema


def csm_ranks(design: GridDesign, theta: float) -> Ints:
    """Rank a staircase that grows always by the point that keeps its supremum at θ least."""
    row = _new_row(design, theta)
    width = design.shape[0]
    rank = np.zeros(design.shape, np.int32)
    masses = np.empty((width, row.logs.shape[1]))
    columns = np.zeros(width + 1, _COLUMN)  # the last stays empty
    _grow(row, design.has_twins, new_tournament(width), columns, masses, rank)
    return np.where(design.mask() & (rank == 0), rank.max() + 1, rank)


@helper
def _fill_logs(row: _Row) -> None:
    logs = row.logs
    last = row.logs.shape[1] - 1
    for j in range(last + 1):
        own = log_cells(row.space, row.distance, row.complement, j / last)
        logs[0, j], logs[1, j], logs[2, j], logs[3, j] = own


@helper
def _fill_mass(row: _Row, a: int, b: int, mass: Floats) -> tuple[int, int]:
    """Fill in the point's probability where it counts, and return that range of nodes."""
    logs = row.logs
    last = row.logs.shape[1] - 1
    ways = log_ways(row.space, a, b)
    c, d = other_counts(row.space, a, b)
    top = _LEAST_LOG_PEAK
    strides = (last + PAD - 1) // PAD + 1
    for stride in range(strides):
        j = min(stride * PAD, last)
        mass[j] = ways + a * logs[0, j] + b * logs[1, j] + c * logs[2, j] + d * logs[3, j]
        top = max(top, mass[j])
    first = last + 1
    stop = 0
    for stride in range(strides):
        j = min(stride * PAD, last)
        if mass[j] > top - _LOG_BAND:
            first = min(first, j)
            stop = j
    if first > last:
        return 0, 0
    first = max(first // PAD * PAD - 2 * PAD, 0)
    stop = min(stop + 2 * PAD, last + 1)
    for j in range(np.uintp(first), np.uintp(stop)):
        mass[j] = exp(ways + a * logs[0, j] + b * logs[1, j] + c * logs[2, j] + d * logs[3, j])
    return first, stop


@helper
def _peak_with(
    row: _Row, target: Floats, mass: Floats, first: int, stop: int, floor: float
) -> tuple[float, float]:
    """Write the tail plus a mass to `target`, and find its highest peak in the mass's band."""
    if first == stop:
        return floor, -1.0
    for j in range(np.uintp(first), np.uintp(stop)):
        target[np.uintp(PAD) + j] = row.tail[np.uintp(PAD) + j] + mass[j]
    reflect_ends(target)
    inner_first = first + PAD if first > 0 else first
    inner_stop = stop - PAD if stop < len(mass) else stop
    return highest_peak(target, inner_first, inner_stop, floor, row.powers)


@kernel
def _fill_suprema(row: _Row, a: Ints, b: Ints, mass: Floats, heights: Floats) -> None:
    _fill_logs(row)
    supremum = 0.0
    for i in range(len(a)):
        first, stop = _fill_mass(row, a[i], b[i], mass)
        supremum, _ = _peak_with(row, row.tail, mass, first, stop, supremum)
        if supremum > _CERTAIN:
            return
        heights[i] = supremum


@helper
def _offer(
    row: _Row, twins: bool, keys: Floats, columns: np.ndarray, masses: Floats, a: int
) -> None:
    """Start column a's candidate afresh, if it has one. A key is minus a bound on its supremum."""
    column = columns[a]
    if not may_join(row.space, twins, a, column["depth"], columns[a + 1]["depth"]):
        set_key(keys, a, -np.inf)
        return
    column["first"], column["stop"] = _fill_mass(row, a, column["depth"], masses[a])
    column["settled"] = -1
    set_key(keys, a, np.float64(0.0))


@inlined
def _leader(
    row: _Row, twins: bool, keys: Floats, columns: np.ndarray, supremum: float, peak: float
) -> int:
    """Return the column with the highest key or, of those tied at the supremum, the lightest."""
    threshold = min(keys[1], -supremum * (1 + _TIED))
    a = next_reaching(keys, integer(-1), threshold)
    if next_reaching(keys, a, threshold) < 0:
        return a
    s = peak / (row.logs.shape[1] - 1)
    cells = cells_at_peak(row.space, twins, row.distance, row.complement, s)
    lightest = a
    least = np.inf
    while a >= 0:
        if columns[a]["first"] == columns[a]["stop"]:  # it counts nowhere
            return a
        weight = log_weight(row.space, a, columns[a]["depth"], cells)
        if weight < least:
            lightest, least = a, weight
        a = next_reaching(keys, a, threshold)
    return lightest


@kernel
def _grow(
    row: _Row, twins: bool, keys: Floats, columns: np.ndarray, masses: Floats, rank: Ints
) -> None:
    """Rank the points. A candidate's supremum only rises, so only the leader's is renewed."""
    _fill_logs(row)
    n = row.space.n1
    ranks = 0
    supremum = 0.0
    peak = 0.0
    for a in range(n + 1):
        _offer(row, twins, keys, columns, masses, a)
    while keys[1] > -np.inf and supremum <= _CERTAIN:
        a = _leader(row, twins, keys, columns, supremum, peak)
        column = columns[a]
        b = column["depth"]
        first = column["first"]
        stop = column["stop"]
        mass = masses[a]
        if column["settled"] != ranks:
            with_candidate, _ = _peak_with(row, row.trial, mass, first, stop, supremum)
            set_key(keys, a, -with_candidate)
            column["settled"] = ranks
            if with_candidate > supremum * (1 + _TIED):
                continue
        ranks += 1
        for is_twin in range(2 if twins and a + b != n else 1):
            own_a = n - b if is_twin else a
            own_b = n - a if is_twin else b
            if is_twin:
                first, stop = _fill_mass(row, own_a, own_b, mass)
            rank[own_a, own_b] = ranks
            columns[own_a]["depth"] += 1
            supremum, place = _peak_with(row, row.tail, mass, first, stop, supremum)
            peak = place if place >= 0 else peak
        _offer(row, twins, keys, columns, masses, a)
        if a > 0 and columns[a - 1]["depth"] == b:
            _offer(row, twins, keys, columns, masses, a - 1)
