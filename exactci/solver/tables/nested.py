"""Growing sets at one θ: the supremum of each over the nuisance, and Barnard's CSM order."""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs import GridDesign
from exactci.solver.numeric.elementary import exp
from exactci.solver.numeric.peaks import PAD, SCRATCH, highest_peak, reflect_ends
from exactci.solver.numeric.tournament import key_of, new_tournament, next_reaching, set_key
from exactci.solver.probability.grids import nuisance_grid
from exactci.solver.probability.sample_space import (
    SampleSpace,
    exists,
    log_cells,
    log_mass,
    log_ways,
    other_counts,
    space_for_probabilities,
)
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, integer, kernel

# A point counts down to e^-32 of its own peak. Peaks under e^-30, which is below the least
# p-value that is reported, count as if they were that high.
_LOG_BAND = 32.0
_LEAST_LOG_PEAK = -30.0
# Suprema within this share are equal but for rounding.
_TIED = 1e-12
# Once a set is this likely, the rest of the points get 1.
_CERTAIN = 1 - 1e-9
# Masses at a peak on the border are compared just inside it, where they are not all 0.
_INSIDE_BORDER = 1e-6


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
    rows = (np.zeros(nodes + 2 * PAD) for _ in range(2))
    space = space_for_probabilities(design, reach)
    logs = np.zeros((4, nodes))
    return _Row(space, distance, complement, logs, next(rows), next(rows), np.zeros(SCRATCH))


def nested_suprema(design: GridDesign, theta: float, rank: Ints) -> Floats:
    """For each [a, b], the supremum at θ of the points whose rank is from 1 to its own."""
    a, b = design.points()
    rising = np.argsort(rank[a, b], kind="stable")
    a, b, heights, row = a[rising], b[rising], np.ones(len(a)), _new_row(design, theta)
    _fill_suprema(row, a, b, np.empty(row.logs.shape[1]), heights)
    suprema = np.ones(design.shape)
    suprema[a, b] = heights[np.searchsorted(rank[a, b], rank[a, b], side="right") - 1]
    return suprema


def csm_ranks(design: GridDesign, theta: float) -> Ints:
    """A staircase that grows always by the point that keeps its supremum at θ least."""
    row = _new_row(design, theta)
    columns = design.shape[0]
    rank = np.zeros(design.shape, np.int32)
    masses = np.empty((columns, row.logs.shape[1]))
    states = np.zeros((columns, 4), np.int64)
    _grow(row, design.has_twins, new_tournament(columns), states, masses, rank)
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
    """The point's probability on the nodes first..stop-1, which include a stencil's reach."""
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
    first, stop = last + 1, 0
    for stride in range(strides):
        j = min(stride * PAD, last)
        if mass[j] > top - _LOG_BAND:
            first, stop = min(first, j), j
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
        supremum = _peak_with(row, row.tail, mass, first, stop, supremum)[0]
        if supremum > _CERTAIN:
            return
        heights[i] = supremum


# A column's state: its points in the set, its candidate's band, and when its key was last exact.
_DEPTH, _FIRST, _STOP, _SETTLED = range(4)


@helper
def _offer(row: _Row, twins: bool, keys: Floats, states: Ints, masses: Floats, a: int) -> None:
    """Start column a's candidate afresh, if it has one. A key is minus a bound on its supremum."""
    space = row.space
    b = states[a, _DEPTH]
    fits = exists(space, a, b) and (not exists(space, a + 1, b) or states[a + 1, _DEPTH] > b)
    if not fits or (twins and a + b > space.n1):  # its twin stands for both
        set_key(keys, a, -np.inf)
        return
    states[a, _FIRST], states[a, _STOP] = _fill_mass(row, a, b, masses[a])
    states[a, _SETTLED] = -1
    set_key(keys, a, np.float64(0.0))


@inlined
def _leader(
    row: _Row, twins: bool, keys: Floats, states: Ints, supremum: float, peak: float
) -> int:
    """The column with the highest key or, of those that may not raise the supremum, the lightest."""
    threshold = min(keys[1], -supremum * (1 + _TIED))
    a = next_reaching(keys, integer(-1), threshold)
    if next_reaching(keys, a, threshold) < 0:
        return a
    s = min(max(peak / (row.logs.shape[1] - 1), _INSIDE_BORDER), 1 - _INSIDE_BORDER)
    logs = log_cells(row.space, row.distance, row.complement, s)
    at_twin_peak = log_cells(row.space, row.distance, row.complement, 1 - s) if twins else logs
    lightest = a
    least = np.inf
    while a >= 0:
        if states[a, _FIRST] == states[a, _STOP]:
            return a
        b = states[a, _DEPTH]
        weight = max(log_mass(row.space, a, b, logs), log_mass(row.space, a, b, at_twin_peak))
        if weight < least:
            lightest, least = a, weight
        a = next_reaching(keys, a, threshold)
    return lightest


@kernel
def _grow(row: _Row, twins: bool, keys: Floats, states: Ints, masses: Floats, rank: Ints) -> None:
    """A candidate's supremum only rises as the set grows, so only the leader's is renewed."""
    _fill_logs(row)
    n = row.space.n1
    ranks = 0
    supremum = 0.0
    peak = 0.0
    for a in range(n + 1):
        _offer(row, twins, keys, states, masses, a)
    while keys[1] > -np.inf and supremum <= _CERTAIN:
        a = _leader(row, twins, keys, states, supremum, peak)
        b = states[a, _DEPTH]
        first = states[a, _FIRST]
        stop = states[a, _STOP]
        mass = masses[a]
        if states[a, _SETTLED] != ranks:
            set_key(keys, a, -_peak_with(row, row.trial, mass, first, stop, supremum)[0])
            states[a, _SETTLED] = ranks
            if key_of(keys, a) < -supremum * (1 + _TIED):
                continue
        ranks += 1
        for twin in range(2 if twins and a + b != n else 1):
            own_a, own_b = (n - b, n - a) if twin else (a, b)
            if twin:
                first, stop = _fill_mass(row, own_a, own_b, mass)
            rank[own_a, own_b] = ranks
            states[own_a, _DEPTH] += 1
            supremum, place = _peak_with(row, row.tail, mass, first, stop, supremum)
            peak = place if place >= 0 else peak
        _offer(row, twins, keys, states, masses, a)
        if a > 0 and states[a - 1, _DEPTH] == b:
            _offer(row, twins, keys, states, masses, a - 1)
