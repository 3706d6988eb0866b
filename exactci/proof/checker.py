"""Decide every claim on every tile."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart, Span
from exactci.proof.claims import Changes, Claims
from exactci.proof.masses import Factors, add_point, add_set
from exactci.proof.polynomial import Scratch, bound_row, new_scratch, parabola_top, theta_curvature
from exactci.proof.tiles import NUISANCE_NODES, THETA_NODES, Allowance, tile
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.jit import helper, kernel
from exactci.support.progress import progress
from exactci.support.threads import as_finished

# A maximum that threatens α is located to this share of it.
_PRECISION = 1e-13
# Once α is exceeded, the search for the worst case settles for this share.
_WORST_CASE_PRECISION = 1e-7
# A tile where the set is this far below α at its limit is not searched for a tightness witness.
# Beside a difference of -1 a tail grows by more than that within 1e-8, so below this angle all are.
_HOPELESS = 1e-2
_BESIDE_LOWEST = -math.pi + 0.02
_NARROWEST_STEP = 1e-9
_LARGE_BLOCK_BYTES = 30_000_000

# The entries of a tile's findings.
_CEILING, _WORST, _CLAIM, _XI_THETA, _XI_NUISANCE, _ALLOWANCE = range(6)


class Findings(NamedTuple):
    ceiling: float  # the probability of a miss is at most this, everywhere
    worst: float  # the highest that was met, and where
    claim: int
    theta: float
    u: float
    allowance: float  # the largest that was added to a bound
    confirmed: Bools  # by claim: an `exceeds` claim has a witness


class _Tile(NamedTuple):
    factors: Factors
    allowance: Allowance
    values: Floats  # [θ node, nuisance node]
    flat: Floats  # the same memory
    found: Floats
    scratch: Scratch


def check(chart: Chart, changes: Changes, claims: Claims, threads: int | None) -> Findings:
    # Once glibc has freed so large a block, it stops returning each tile's memory to the system.
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)
    windows = chart.windows()
    in_order = np.argsort(claims.after, kind="stable")
    claims = claims._replace(high=chart.angle_of(claims.high), low=chart.angle_of(claims.low))
    work = partial(_check_window, chart, changes, claims, in_order)
    confirmed = np.zeros(len(in_order), bool)
    parts = []
    with progress("Proving", len(windows)) as advance:
        for _, (witnessed, tiles) in as_finished(work, windows, threads):
            confirmed[witnessed] = True
            parts.append(tiles)
            advance(len(parts))
    nowhere = Findings(0.0, -math.inf, 0, 1.0, 0.5, 0.0, confirmed)  # if no claim is on any tile
    every = [nowhere, *(found for tiles in parts for found in tiles)]
    worst = max(every, key=lambda found: found[1:5])
    return worst._replace(
        ceiling=float(np.max([found.ceiling for found in every])),
        allowance=max(found.allowance for found in every),
        confirmed=confirmed,
    )


def _check_window(
    chart: Chart,
    changes: Changes,
    claims: Claims,
    in_order: Ints,
    window: Span,
) -> tuple[Ints, list[Findings]]:
    # The edges are widened a little, so that rounding loses no claim between two windows.
    alpha = chart.alpha
    reach = 1e-15 * (2 + abs(window.middle))
    top = window.angle(0.0) + reach
    bottom = window.angle(math.pi) - reach
    chosen = in_order[((claims.high >= bottom) & (claims.low <= top))[in_order]]
    if len(chosen) == 0:
        return chosen, []
    own = claims.only(chosen)
    own = own._replace(high=window.xi_of(own.high), low=window.xi_of(own.low))
    members = changes.members(own.after[0])
    confirmed = np.zeros(len(chosen), bool)
    tiles = []
    hopeless = alpha * (1 - _HOPELESS) if bottom > _BESIDE_LOWEST else -1.0
    for panel in chart.panels(window):
        factors, allowance = tile(chart, window, panel)
        values = np.zeros((THETA_NODES, NUISANCE_NODES))
        found = np.zeros(6)
        add_set(values.ravel(), factors, members, np.empty(values.size))
        state = _Tile(factors, allowance, values, values.ravel(), found, new_scratch())
        _check_tile(state, alpha, hopeless, changes, own, confirmed)
        place = chart.parameters(window.angle(found[_XI_THETA]), panel.angle(found[_XI_NUISANCE]))
        claim = int(chosen[int(found[_CLAIM])])
        tiles.append(
            Findings(found[_CEILING], found[_WORST], claim, *place, found[_ALLOWANCE], confirmed)
        )
    return chosen[confirmed], tiles


@kernel
def _check_tile(
    state: _Tile, alpha: float, hopeless: float, changes: Changes, claims: Claims, confirmed: Bools
) -> None:
    """`claims.high` and `claims.low` are given as ξ here."""
    done = claims.after[0]
    additions = 0
    largest = _largest(state.flat)
    bound = math.inf
    bound_count = -1
    for i in range(len(claims.after)):
        while done < claims.after[i]:
            a = changes.a[done]
            b = changes.b[done]
            sign = changes.sign[done]
            if add_point(state.flat, state.factors, a, b, sign):
                additions += 1
                if sign > 0:
                    largest = max(largest, _largest(state.flat))
            done += 1
        absolute, relative, shift, per_addition = state.allowance
        error = (
            absolute + (relative + additions * per_addition) * largest + shift * math.sqrt(largest)
        )
        if not claims.exceeds[i]:
            bound = _bound_claim(state, alpha - error, i, claims.high[i], claims.low[i]) + error
            bound_count = done
            if not bound <= state.found[_CEILING]:
                state.found[_CEILING] = bound if bound < math.inf else math.inf
            state.found[_ALLOWANCE] = max(state.found[_ALLOWANCE], error)
        elif not confirmed[i] and not (bound_count == done and bound < hopeless):
            highest = bound_row(
                state.values, claims.high[i], alpha + error, math.inf, state.scratch
            )[1]
            confirmed[i] = highest > alpha + error


@helper
def _largest(values: Floats) -> float:
    """Through the bit patterns, whose maximum the compiler vectorises. Negative values lose."""
    bits = values.view(np.int64)
    most = 0
    for node in range(len(bits)):
        most = max(most, bits[node])
    return float(np.int64(most).view(np.float64))


@helper
def _bound_claim(state: _Tile, level: float, claim: int, start: float, end: float) -> float:
    """A bound on the polynomial for θ's angle in [start, end]; at most `level` if that is true."""
    if start == end:
        return _bound_at(state, level, claim, start, np.float64(0.0))
    curvature = theta_curvature(state.values, state.scratch)
    bound = -math.inf
    step = end - start
    while start < end:
        ahead = min(start + step, end)
        sag = curvature * (ahead - start) ** 2
        left = _bound_at(state, level, claim, start, sag / 8)
        ceiling = parabola_top(left, _bound_at(state, level, claim, ahead, sag / 8), sag)
        if ceiling > _goal(state, level) and step > _NARROWEST_STEP:
            step = (ahead - start) / 2
        else:
            bound = bound if ceiling <= bound else ceiling  # so that NaN is kept
            start = ahead
            step = 2 * step
    return bound


@helper
def _goal(state: _Tile, level: float) -> float:
    """Once `level` is out of reach, only a worse case than the worst so far is of interest."""
    worst = state.found[_WORST]
    return level if worst <= level * (1 - 2 * _PRECISION) else worst * (1 + _WORST_CASE_PRECISION)


@helper
def _bound_at(state: _Tile, level: float, claim: int, xi: float, headroom: float) -> float:
    enough = _goal(state, level) - headroom
    precision = abs(level) * _PRECISION
    found = state.found
    bound, highest, highest_xi = bound_row(state.values, xi, enough, precision, state.scratch)
    if highest > found[_WORST]:
        found[_WORST], found[_CLAIM] = highest, claim
        found[_XI_THETA], found[_XI_NUISANCE] = xi, highest_xi
    return bound
