"""The kernels of the test statistics for θ, and what is read from them.

All fall as θ rises, rise with a and fall with b, so {statistic ≥ z} is a staircase. For the score
of the odds ratio of two arms, that holds only up to z = 2. θ is given by its scaled
value, from -1 to 1.
"""

import math
from typing import NamedTuple

from exactci.solver.probability.fits import FIT, Fit
from exactci.solver.probability.sample_space import SampleSpace, coordinates_of, last_in_row
from exactci.solver.probability.terms import deviance
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, kernel

# Halving [-1, 1] this often leaves less than a rounding error.
_BISECTIONS = 56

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
def _fit(
    space: SampleSpace, n1: int, n2: int, a: int, b: int, distance: float, complement: float
) -> Fit:
    """Fit on either side of the null. Below it, the groups change places."""
    if distance >= 0:
        # The absolute value keeps -0.0 from becoming a divisor.
        return Fit(*_call_fit(space.fit, (n1, n2, a, b, abs(distance), complement)))
    other = Fit(*_call_fit(space.fit, (n2, n1, b, a, -distance, complement)))
    q1, q2 = (other.q1, other.q2) if space.overlap else (other.q2, other.q1)
    return Fit(-other.score, other.variance, -other.third_moment, other.p2, other.p1, q1, q2)


@inlined
def _likelihood_root(space: SampleSpace, a: int, b: int, fit: Fit) -> float:
    n1, n2 = space.n1, space.n2
    of_other_cells = deviance(last_in_row(space, b) - a, n1 * fit.q1)
    if not space.overlap:
        of_other_cells += deviance(n2 - b, n2 * fit.q2)
    fall = deviance(a, n1 * fit.p1) + deviance(b, n2 * fit.p2) + of_other_cells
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
def statistic(space: SampleSpace, formula: Formula, a: int, b: int, scaled_theta: float) -> float:
    """Return the statistic of the point (a, b)."""
    distance, complement = coordinates_of(space, scaled_theta)
    fit = _fit(space, space.n1, space.n2, a, b, distance, complement)
    if fit.score == 0:
        return 0.0
    if complement <= 0:
        return math.copysign(math.inf, fit.score)
    if formula.kind == LIKELIHOOD_ROOT:
        return _likelihood_root(space, a, b, fit)
    deviation = math.sqrt(fit.variance * formula.variance_factor)
    if formula.kind == SCORE or deviation == 0:
        return fit.score / deviation
    skewness = fit.third_moment / fit.variance / deviation
    return _bounded_correction(fit.score / deviation, skewness)


@kernel
def fill_fits(space: SampleSpace, scaled_thetas: Floats, tables: Ints, fits: Floats) -> None:
    """Fill fits[:, i] with the `Fit` of tables[i], which is (n1, n2, a, b), at its θ."""
    for i in range(len(tables)):
        distance, complement = coordinates_of(space, scaled_thetas[i])
        fit = _fit(
            space, tables[i, 0], tables[i, 1], tables[i, 2], tables[i, 3], distance, complement
        )
        for field in range(len(fit)):
            fits[field, i] = fit[field]


@kernel
def fill_lower_limits(
    space: SampleSpace, formula: Formula, z: float, a: Ints, b: Ints, limits: Floats
) -> None:
    """Fill in, for each point, the θ at which its statistic falls to z."""
    for i in range(len(limits)):
        low, high = -1.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if statistic(space, formula, a[i], b[i], middle) > z:
                low = middle
            else:
                high = middle
        limits[i] = low


@kernel
def fill_statistics(
    space: SampleSpace, formula: Formula, scaled_theta: float, a: Ints, b: Ints, values: Floats
) -> None:
    for i in range(len(values)):
        values[i] = statistic(space, formula, a[i], b[i], scaled_theta)


@inlined
def _least_reaching(
    space: SampleSpace, formula: Formula, scaled_theta: float, z: float, first: int, b: int
) -> int:
    """Return the least a from `first` on whose statistic is at least z, or one past the row.

    The stride doubles until it passes that a, so a near one costs few fits and a far one not many.
    """
    below = first - 1
    reaching = max(last_in_row(space, b) + 1, first)
    stride = 1
    while reaching - below > 1:
        a = min(below + stride, (below + reaching) // 2)
        if statistic(space, formula, a, b, scaled_theta) < z:
            stride *= 1 if a == first else 2
            below = a
        else:
            reaching = a
    return reaching


@kernel
def fill_staircase(
    space: SampleSpace, formula: Formula, scaled_theta: float, z: float, first_row: int, start: Ints
) -> None:
    """Fill start[i] with the least a in row first_row + i whose statistic at θ is at least z."""
    a = 0
    for i in range(len(start)):
        b = first_row + i
        a = _least_reaching(space, formula, scaled_theta, z, a, b)
        start[i] = a if a <= last_in_row(space, b) else space.n1 + 1
