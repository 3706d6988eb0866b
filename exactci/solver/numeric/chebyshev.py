"""Polynomials in a window's own coordinate t in [-1, 1], known by their values at NODES."""

import numpy as np
from numpy.polynomial import chebyshev

from exactci.solver.numeric.lanes import LANES, add_row, no_sums, store_sums
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined

# Over a window one σ wide, twelve nodes follow any probability to about 1e-13.
ORDER = 12
# Newton's method stops at this step in t; its next step would be below rounding.
_SETTLED_STEP = 1e-9
_MOST_STEPS = 80

# Chebyshev nodes, rounded so that every platform's sine gives the same ones.
NODES = np.round(np.sin(np.pi * ((np.arange(ORDER) + 0.5) / ORDER - 0.5)) * 2**20) / 2**20


def _cardinal_series(k: int) -> Floats:
    """Return the polynomial that is 1 at node k and 0 at the others.

    It avoids BLAS, which varies.
    """
    series = np.ones(1)
    for other in np.delete(NODES, k):
        series = (chebyshev.chebmulx(series) - other * np.append(series, 0.0)) / (NODES[k] - other)
    return series


_CARDINALS = np.array([_cardinal_series(k) for k in range(ORDER)])
# TO_SERIES[k, i]: what the value at node k adds to the coefficient of T_i. Rows are padded to
# two vectors, as is every array of weights or coefficients.
TO_SERIES = np.pad(_CARDINALS, ((0, 0), (0, 2 * LANES - ORDER)))
_FROM_SERIES = np.pad(_CARDINALS.T.copy(), ((0, 0), (0, 2 * LANES - ORDER)))
# INTEGRAL[end, k, m]: what the slope at node k adds to the integral from an end (0 for the
# bottom, 1 for the top) to node m.
INTEGRAL = np.array(
    [
        [chebyshev.chebval(NODES, chebyshev.chebint(series, lbnd=end)) for series in _CARDINALS]
        for end in (-1, 1)
    ]
)


@helper
def fill_weights(weights: Floats, t: float) -> None:
    """Fill in the weight of each node's value in the polynomial's value at t."""
    sums = no_sums()
    term = 1.0
    previous = t
    for i in range(ORDER):
        sums = add_row(sums, _FROM_SERIES, i, term)
        following = 2 * t * term - previous
        previous = term
        term = following
    store_sums(weights, sums)


@inlined
def value_and_slope(series: Floats, t: float) -> tuple[float, float]:
    """Evaluate a series and its derivative, by Clenshaw's recurrence."""
    value = 0.0
    value_before = 0.0
    slope = 0.0
    slope_before = 0.0
    for i in range(ORDER - 1, 0, -1):
        next_slope = 2 * t * slope + (2 * value - slope_before)
        next_value = 2 * t * value + (series[i] - value_before)
        slope_before, slope = slope, next_slope
        value_before, value = value, next_value
    return series[0] + t * value - value_before, value + t * slope - slope_before


@inlined
def value_at(series: Floats, t: float) -> float:
    value, _ = value_and_slope(series, t)
    return value


@helper
def crossing(series: Floats, threshold: float, low: float, high: float) -> float:
    """Find where the polynomial reaches `threshold`.

    It must be below at `low` and above at `high`.
    """
    t = high
    for _ in range(_MOST_STEPS):
        value, slope = value_and_slope(series, t)
        if value > threshold:
            high = t
        else:
            low = t
        step = (value - threshold) / slope
        if not low <= t - step <= high:
            t = (low + high) / 2
        elif abs(step) < _SETTLED_STEP:
            return t - step
        else:
            t -= step
    return low
