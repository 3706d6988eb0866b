"""Decide every claim on every tile."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart, ChartRange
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

# What is found on one tile. The fields are those of `Findings`, with the place given as ξ.
_ON_TILE = np.dtype(
    [
        ("ceiling", "f8"),
        ("allowance", "f8"),
        ("miss", "f8"),
        ("claim", "i8"),
        ("xi_theta", "f8"),
        ("xi_nuisance", "f8"),
    ]
)


class WorstCase(NamedTuple):
    """The highest probability of a miss that was met, and where."""

    miss: float
    claim: int
    theta: float
    u: float


class Findings(NamedTuple):
    ceiling: float  # the probability of a miss is at most this, everywhere
    allowance: float  # the largest that was added to a bound
    worst: WorstCase
    confirmed: Ints  # the `exceeds` claims that have a witness


class _Tile(NamedTuple):
    factors: Factors
    allowance: Allowance
    values: Floats  # the probability of the current set, at [θ node, nuisance node]
    flat: Floats  # the same memory, in one row
    found: np.ndarray  # one record of `_ON_TILE`
    scratch: Scratch


_NOTHING = Findings(0.0, 0.0, WorstCase(-math.inf, 0, 1.0, 0.5), np.empty(0, int))


def check(chart: Chart, changes: Changes, claims: Claims, threads: int | None) -> Findings:
    """Check the claims in each window of θ, and put the findings together."""
    _keep_freed_memory()
    windows = chart.windows()
    in_order = np.argsort(claims.after, kind="stable")
    in_angles = claims._replace(high=chart.angle_of(claims.high), low=chart.angle_of(claims.low))
    work = partial(_check_window, chart, changes, in_angles, in_order)
    parts: list[Findings] = []
    with progress("Proving", len(windows)) as advance:
        for _, found in as_finished(work, windows, threads):
            parts.append(found)
            advance(len(parts))
    return _together(parts)


def _keep_freed_memory() -> None:
    """Once glibc has freed so large a block, it stops returning each tile's memory to the system.

    That saves about 40% of the time of a proof, and changes no number.
    """
    np.empty(30_000_000, np.uint8)


def _together(parts: list[Findings]) -> Findings:
    parts = [_NOTHING, *parts]
    return Findings(
        ceiling=float(np.max([part.ceiling for part in parts])),  # unlike max, it keeps a NaN
        allowance=max(part.allowance for part in parts),
        worst=max(part.worst for part in parts),
        confirmed=np.unique(np.concatenate([part.confirmed for part in parts])),
    )


def _check_window(
    chart: Chart, changes: Changes, claims: Claims, in_order: Ints, window: ChartRange
) -> Findings:
    """Check the claims that reach into this window, on each of its tiles."""
    # The edges are widened a little, so that rounding loses no claim between two windows.
    widening = 1e-15 * (2 + abs(window.middle))
    top = window.angle(0.0) + widening
    bottom = window.angle(math.pi) - widening
    reaches_in = (claims.high >= bottom) & (claims.low <= top)
    chosen = in_order[reaches_in[in_order]]
    if len(chosen) == 0:
        return _NOTHING
    own = claims.only(chosen)
    own = own._replace(high=window.xi_of(own.high), low=window.xi_of(own.low))
    first_set = changes.members(own.after[0])
    is_confirmed = np.zeros(len(chosen), bool)
    hopeless = chart.alpha * (1 - _HOPELESS) if bottom > _BESIDE_LOWEST else -1.0

    parts = []
    for panel in chart.panels(window):
        factors, allowance = tile(chart, window, panel)
        values = np.zeros((THETA_NODES, NUISANCE_NODES))
        add_set(values.ravel(), factors, first_set, np.empty(values.size))
        state = _Tile(
            factors, allowance, values, values.ravel(), np.zeros(1, _ON_TILE), new_scratch()
        )
        _check_tile(state, chart.alpha, hopeless, changes, own, is_confirmed)
        (found,) = state.found
        theta, u = chart.parameters(
            window.angle(found["xi_theta"]), panel.angle(found["xi_nuisance"])
        )
        worst = WorstCase(found["miss"], int(chosen[found["claim"]]), theta, u)
        parts.append(Findings(found["ceiling"], found["allowance"], worst, _NOTHING.confirmed))
    return _together(parts)._replace(confirmed=chosen[is_confirmed])


@kernel
def _check_tile(
    state: _Tile, alpha: float, hopeless: float, changes: Changes, claims: Claims, confirmed: Bools
) -> None:
    """Change the set point by point, and decide each claim when its set is reached.

    `claims.high` and `claims.low` are given as ξ here.
    """
    found = state.found[0]
    done = claims.after[0]
    additions = 0
    largest = _largest(state.flat)
    bound = math.inf
    bounded_after = -1  # the count of changes that `bound` belongs to
    for i in range(len(claims.after)):
        has_grown = False
        while done < claims.after[i]:
            sign = changes.sign[done]
            if sign < 0 and has_grown:  # rounding errors are relative to the largest value so far
                largest = max(largest, _largest(state.flat))
                has_grown = False
            if add_point(state.flat, state.factors, changes.a[done], changes.b[done], sign):
                additions += 1
                has_grown = sign > 0
            done += 1
        if has_grown:
            largest = max(largest, _largest(state.flat))
        absolute, relative, shift, per_addition = state.allowance
        error = (
            absolute + (relative + additions * per_addition) * largest + shift * math.sqrt(largest)
        )

        if not claims.exceeds[i]:
            bound = _bound_claim(state, alpha - error, i, claims.high[i], claims.low[i]) + error
            bounded_after = done
            if not bound <= found["ceiling"]:  # a NaN counts as infinite
                found["ceiling"] = bound if bound < math.inf else math.inf
            found["allowance"] = max(found["allowance"], error)
        elif not confirmed[i] and not (bounded_after == done and bound < hopeless):
            row = bound_row(state.values, claims.high[i], alpha + error, math.inf, state.scratch)
            confirmed[i] = row.highest > alpha + error


@helper
def _largest(values: Floats) -> float:
    """Return the greatest value, or 0. Four running maxima keep the processor busy."""
    first = second = third = fourth = 0.0
    for node in range(0, len(values), 4):
        first = max(first, values[node])
        second = max(second, values[node + 1])
        third = max(third, values[node + 2])
        fourth = max(fourth, values[node + 3])
    return max(first, second, third, fourth)


@helper
def _bound_claim(state: _Tile, level: float, claim: int, start: float, end: float) -> float:
    """Bound the polynomial for ξ of θ in [start, end].

    The bound is at most `level` if that is true.
    """
    if start == end:
        return _bound_at(state, level, claim, start, np.float64(0.0))
    curvature = theta_curvature(state.values, state.scratch)
    bound = -math.inf
    step = end - start
    while start < end:
        ahead = min(start + step, end)
        sag = curvature * (ahead - start) ** 2
        left = _bound_at(state, level, claim, start, sag / 8)
        right = _bound_at(state, level, claim, ahead, sag / 8)
        ceiling = parabola_top(left, right, sag)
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
    worst = state.found[0]["miss"]
    return level if worst <= level * (1 - 2 * _PRECISION) else worst * (1 + _WORST_CASE_PRECISION)


@helper
def _bound_at(state: _Tile, level: float, claim: int, xi: float, headroom: float) -> float:
    """Bound the polynomial over the nuisance at one θ, and note any new worst case."""
    enough = _goal(state, level) - headroom
    row = bound_row(state.values, xi, enough, abs(level) * _PRECISION, state.scratch)
    found = state.found[0]
    if row.highest > found["miss"]:
        found["miss"] = row.highest
        found["claim"] = claim
        found["xi_theta"] = xi
        found["xi_nuisance"] = row.highest_xi
    return row.bound
