"""The score and likelihood-ratio statistics for a difference θ, and what is read from them.

Both fall as θ rises, rise with a and fall with b, so {statistic ≥ z} is a staircase.
"""

import math

import numpy as np

from exactci.model.designs import Design
from exactci.solver.elementary import log
from exactci.solver.model import Model, last_in_row
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, kernel

# Newton's method stops at this relative step; the step it then takes is exact to rounding.
_SETTLED_STEP = 1e-9
_MOST_STEPS = 100
# Halving [-1, 1] this often leaves less than a rounding error.
_BISECTIONS = 56
# Within this gap, the series of atanh is exact to rounding at this power.
_CLOSE, _LAST_POWER = 0.1, 19


def space_of(design: Design) -> Model:
    """A model without log-factorials, which the statistics do not need, so any size will do."""
    return Model(design.name == "paired", design.sizes[0], design.sizes[-1], np.empty(0))


@inlined
def _likeliest_p21(n: int, a: int, b: int, theta: float) -> float:
    """Given θ ≥ 0, from the quadratic's form that does not cancel."""
    linear, constant = (2 * n - a + b) * theta - a - b, b * theta * (1 - theta)
    root = math.sqrt(linear * linear + 8 * n * constant)
    return (root - linear) / (4 * n) if linear <= 0 else 2 * constant / (root + linear)


@inlined
def _ratio(count: int, p: float) -> float:
    return count / p if count else 0.0


@helper
def _likeliest_p2(n1: int, n2: int, a: int, b: int, theta: float) -> float:
    """Given θ ≥ 0. The closed form of the cubic loses half its digits near the borders."""
    room = 1 - theta
    if b == 0 and _ratio(a, theta) <= (n1 - a + n2 * room) / room:
        return 0.0
    if a == n1 and _ratio(n2 - b, theta) <= (b + n1 * room) / room:
        return room
    low, high = 0.0, room
    p = room * (a * room + b + 0.5) / (a * room + b + n1 - a + (n2 - b) * room + 1)
    for _ in range(_MOST_STEPS):
        r1, r2, s1, s2 = 1 / (p + theta), 1 / p, 1 / (room - p), 1 / (1 - p)
        slope = a * r1 + b * r2 - (n1 - a) * s1 - (n2 - b) * s2
        bend = a * r1 * r1 + b * r2 * r2 + (n1 - a) * s1 * s1 + (n2 - b) * s2 * s2
        if slope > 0:
            low = p
        else:
            high = p
        # Newton's method on the slope times p·(room - p), which has no poles at the borders.
        step = slope / (bend - slope * (r2 - s1))
        if abs(slope) < _SETTLED_STEP * bend * min(p, room - p):
            return p + slope / bend
        p = p + step if low < p + step < high else (low + high) / 2
    return p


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


@helper
def statistic(model: Model, by_likelihood: bool, a: int, b: int, theta: float) -> float:
    """The score statistic, or the signed root of twice the fall in the profile log-likelihood."""
    n1, n2, sign = model.n1, model.n2, 1.0
    if theta < 0:
        sign = -1.0
        a, b = (b, a) if model.paired else (n1 - a, n2 - b)
    theta = abs(theta)  # -0.0 too, since it is a divisor below
    excess = (a * n2 - b * n1) / (n1 * n2) - theta
    if excess == 0 or theta >= 1:
        return 0.0 if excess == 0 else -sign * math.inf

    if model.paired:
        p = _likeliest_p21(n1, a, b, theta)
        variance = (2 * p + theta * (1 - theta)) / n1
    else:
        p = _likeliest_p2(n1, n2, a, b, theta)
        variance = (p + theta) * (1 - theta - p) / n1 + p * (1 - p) / n2
    if not by_likelihood:
        return sign * excess / math.sqrt(variance)

    fall = _deviance(a, n1 * (p + theta)) + _deviance(b, n2 * p)
    if model.paired:
        fall += _deviance(n1 - a - b, n1 * (1 - theta - 2 * p))
    else:
        fall += _deviance(n1 - a, n1 * (1 - theta - p)) + _deviance(n2 - b, n2 * (1 - p))
    return sign * math.copysign(math.sqrt(2 * max(fall, 0.0)), excess)


@kernel
def fill_lower_limits(
    model: Model, by_likelihood: bool, z: float, a: Ints, b: Ints, limits: Floats
) -> None:
    """For each point, the θ at which its statistic falls to z."""
    for i in range(len(limits)):
        low, high = -1.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if statistic(model, by_likelihood, a[i], b[i], middle) > z:
                low = middle
            else:
                high = middle
        limits[i] = low


@kernel
def fill_statistics(
    model: Model, by_likelihood: bool, theta: float, a: Ints, b: Ints, values: Floats
) -> None:
    for i in range(len(values)):
        values[i] = statistic(model, by_likelihood, a[i], b[i], theta)


@kernel
def fill_staircase(model: Model, by_likelihood: bool, theta: float, z: float, start: Ints) -> None:
    """The points whose statistic at θ is at least z, by one walk along their boundary."""
    a = 0
    for b in range(model.n2 + 1):
        last = last_in_row(model, b)
        while a <= last and statistic(model, by_likelihood, a, b, theta) < z:
            a += 1
        start[b] = a if a <= last else model.n1 + 1
