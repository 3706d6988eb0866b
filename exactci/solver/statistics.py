"""The score and likelihood-ratio statistics for θ, and what is read from them.

Both fall as θ rises, rise with a and fall with b, so {statistic ≥ z} is a staircase. θ is given by
its place on the measure's line.
"""

import math
from typing import NamedTuple

from exactci.solver.elementary import log
from exactci.solver.fits import FIT, Fit
from exactci.solver.model import Model, last_in_row, on_line
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, kernel

# Halving [-1, 1] this often leaves less than a rounding error.
_BISECTIONS = 56
# Within this gap, the series of atanh is exact to rounding at this power.
_CLOSE, _LAST_POWER = 0.1, 19

SCORE, LIKELIHOOD_ROOT = range(2)

_call_fit = FIT.call


class Formula(NamedTuple):
    """Which statistic the kernels compute."""

    kind: int
    variance_factor: float = 1.0


@inlined
def _deviance(count: int, expected: float) -> float:
    """count·log(count/expected) - count + expected, which is never negative."""
    if count == 0:
        return expected
    gap = (count - expected) / (count + expected)
    if abs(gap) < _CLOSE:  # the plain form would cancel, so log(count/expected) is 2·atanh(gap)
        series = 0.0
        for power in range(_LAST_POWER, 1, -2):
            series = (series + 1 / power) * gap * gap
        return gap * (count - expected + 2 * count * series)
    return count * log(count / max(expected, 1e-300)) - count + expected


@inlined
def _fit(model: Model, n1: int, n2: int, a: int, b: int, distance: float, rest: float) -> Fit:
    if distance >= 0:
        return _call_fit(model.fit, (n1, n2, a, b, abs(distance), rest))  # -0.0 would be a divisor
    excess, variance, p2, p1, q2, q1 = _call_fit(model.fit, (n2, n1, b, a, -distance, rest))
    if model.overlap:
        q1, q2 = q2, q1
    return -excess, variance, p1, p2, q1, q2


@helper
def statistic(model: Model, formula: Formula, a: int, b: int, place: float) -> float:
    """The score statistic, or the signed root of twice the fall in the profile log-likelihood."""
    n1, n2 = model.n1, model.n2
    distance, rest = on_line(model, place)
    excess, variance, p1, p2, q1, q2 = _fit(model, n1, n2, a, b, distance, rest)
    if excess == 0 or rest <= 0:
        return 0.0 if excess == 0 else math.copysign(math.inf, excess)
    if formula.kind == SCORE:
        return excess / math.sqrt(variance * formula.variance_factor)
    others = _deviance(last_in_row(model, b) - a, n1 * q1)
    if not model.overlap:
        others += _deviance(n2 - b, n2 * q2)
    fall = _deviance(a, n1 * p1) + _deviance(b, n2 * p2) + others
    return math.copysign(math.sqrt(2 * max(fall, 0.0)), excess)


@kernel
def fill_fits(model: Model, place: float, strata: Ints, fits: Floats) -> None:
    """For rows of n1, n2, a and b: the score's numerator, its variance, and the likeliest p1."""
    distance, rest = on_line(model, place)
    for i in range(len(strata)):
        fit = _fit(model, strata[i, 0], strata[i, 1], strata[i, 2], strata[i, 3], distance, rest)
        fits[0, i], fits[1, i], fits[2, i] = fit[0], fit[1], fit[2]


@kernel
def fill_lower_limits(
    model: Model, formula: Formula, z: float, a: Ints, b: Ints, limits: Floats
) -> None:
    """For each point, the θ at which its statistic falls to z."""
    for i in range(len(limits)):
        low, high = -1.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if statistic(model, formula, a[i], b[i], middle) > z:
                low = middle
            else:
                high = middle
        limits[i] = low


@kernel
def fill_statistics(
    model: Model, formula: Formula, place: float, a: Ints, b: Ints, values: Floats
) -> None:
    for i in range(len(values)):
        values[i] = statistic(model, formula, a[i], b[i], place)


@kernel
def fill_staircase(model: Model, formula: Formula, place: float, z: float, start: Ints) -> None:
    """The points whose statistic at θ is at least z, by one walk along their boundary."""
    a = 0
    for b in range(model.n2 + 1):
        last = last_in_row(model, b)
        while a <= last and statistic(model, formula, a, b, place) < z:
            a += 1
        start[b] = a if a <= last else model.n1 + 1
