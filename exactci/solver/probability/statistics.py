"""The kernels of the test statistics for θ, and what is read from them.

All fall as θ rises, rise with a and fall with b, so {statistic ≥ z} is a staircase. θ is given by
its place on the measure's line.
"""

import math
from typing import NamedTuple

from exactci.solver.numeric.elementary import log
from exactci.solver.probability.fits import FIT, Fit
from exactci.solver.probability.sample_space import Model, last_in_row, on_line
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, kernel

# Halving [-1, 1] this often leaves less than a rounding error.
_BISECTIONS = 56
# Within this gap, the series of atanh is exact to rounding at this power.
_CLOSE = 0.1
_LAST_POWER = 19

SCORE, LIKELIHOOD_ROOT, BOUNDED_SKEWNESS = range(3)
# Without this floor, the statistic of a zero count would rise again with θ.
_LEAST_SKEWNESS = -1.0
# Without this cap on (z² - 1)/6, the significant points are no staircase at a small α.
_MOST_WEIGHT = 0.75
_Z_AT_MOST_WEIGHT = math.sqrt(6 * _MOST_WEIGHT + 1)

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
    """Fit on either side of the null. Below it, the groups change places."""
    if distance >= 0:
        # The absolute value keeps -0.0 from becoming a divisor.
        return Fit(*_call_fit(model.fit, (n1, n2, a, b, abs(distance), rest)))
    other = Fit(*_call_fit(model.fit, (n2, n1, b, a, -distance, rest)))
    q1, q2 = (other.q1, other.q2) if model.overlap else (other.q2, other.q1)
    return Fit(-other.score, other.variance, -other.third_moment, other.p2, other.p1, q1, q2)


@inlined
def _likelihood_root(model: Model, a: int, b: int, fit: Fit) -> float:
    n1, n2 = model.n1, model.n2
    of_other_cells = _deviance(last_in_row(model, b) - a, n1 * fit.q1)
    if not model.overlap:
        of_other_cells += _deviance(n2 - b, n2 * fit.q2)
    fall = _deviance(a, n1 * fit.p1) + _deviance(b, n2 * fit.p2) + of_other_cells
    return math.copysign(math.sqrt(2 * max(fall, 0.0)), fit.score)


@inlined
def _bounded_correction(standardised: float, skewness: float) -> float:
    """Return the z that solves z + c·g = S/√V, where g is the skewness, held above its floor.

    The weight c is (z² - 1)/6, held between 0 and its cap, and is 0 for every z below 1.
    """
    g = max(skewness, _LEAST_SKEWNESS)
    if standardised <= 1:
        return standardised
    if standardised - _MOST_WEIGHT * g >= _Z_AT_MOST_WEIGHT:
        return standardised - _MOST_WEIGHT * g
    shifted = standardised + g / 6
    return 2 * shifted / (1 + math.sqrt(1 + 4 * shifted * g / 6))


@helper
def statistic(model: Model, formula: Formula, a: int, b: int, place: float) -> float:
    """Return the statistic of the point (a, b)."""
    distance, rest = on_line(model, place)
    fit = _fit(model, model.n1, model.n2, a, b, distance, rest)
    if fit.score == 0:
        return 0.0
    if rest <= 0:
        return math.copysign(math.inf, fit.score)
    if formula.kind == LIKELIHOOD_ROOT:
        return _likelihood_root(model, a, b, fit)
    deviation = math.sqrt(fit.variance * formula.variance_factor)
    if formula.kind == SCORE or deviation == 0:
        return fit.score / deviation
    skewness = fit.third_moment / fit.variance / deviation
    return _bounded_correction(fit.score / deviation, skewness)


@kernel
def fill_fits(model: Model, places: Floats, tables: Ints, fits: Floats) -> None:
    """Fill fits[:, i] with the `Fit` of tables[i], which holds n1, n2, a and b, at places[i]."""
    for i in range(len(tables)):
        distance, rest = on_line(model, places[i])
        fit = _fit(model, tables[i, 0], tables[i, 1], tables[i, 2], tables[i, 3], distance, rest)
        for field in range(len(fit)):
            fits[field, i] = fit[field]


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


@inlined
def _least_reaching(
    model: Model, formula: Formula, place: float, z: float, first: int, b: int
) -> int:
    """Return the least a from `first` on whose statistic is at least z, or one past the row.

    The stride doubles until it passes that a, so a near one costs few fits and a far one not many.
    """
    below = first - 1
    reaching = max(last_in_row(model, b) + 1, first)
    stride = 1
    while reaching - below > 1:
        a = min(below + stride, (below + reaching) // 2)
        if statistic(model, formula, a, b, place) < z:
            stride *= 1 if a == first else 2
            below = a
        else:
            reaching = a
    return reaching


@kernel
def fill_staircase(
    model: Model, formula: Formula, place: float, z: float, first_row: int, start: Ints
) -> None:
    """Fill start[i] with the least a in row first_row + i whose statistic at θ is at least z."""
    a = 0
    for i in range(len(start)):
        b = first_row + i
        a = _least_reaching(model, formula, place, z, a, b)
        start[i] = a if a <= last_in_row(model, b) else model.n1 + 1
