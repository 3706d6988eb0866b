"""Binomial terms that keep their precision for any number of trials.

A table of log n! loses a digit for each power of ten in n. The saddle-point form of Loader (2000)
has no large numbers to cancel.
"""

import math

from exactci.solver.numeric.elementary import log
from exactci.support.jit import helper, inlined

# Within this gap, the series of atanh is exact to rounding at this power.
_CLOSE = 0.1
_LAST_POWER = 19
# From this count on, five terms of Stirling's series are exact to rounding.
_LEAST_FOR_SERIES = 16
_TWO_PI = 2 * math.pi


@inlined
def deviance(count: int, expected: float) -> float:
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
def _stirling_error(count: int) -> float:
    """Return log count! less the logarithm of Stirling's √(2π·count)·(count/e)^count."""
    if count < _LEAST_FOR_SERIES:
        factorial = 1.0
        for factor in range(2, count + 1):
            factorial *= factor
        return log(factorial) - count * log(float(count)) + count - log(_TWO_PI * count) / 2
    inverse = 1 / count
    square = inverse * inverse
    return inverse * (
        1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    )


@helper
def log_binomial_term(n: int, k: int, p: float, q: float) -> float:
    """Return the log-probability of k successes in n trials. q is 1 - p."""
    fall = deviance(k, n * p) + deviance(n - k, n * q)
    if k == 0 or k == n:
        return -fall
    errors = _stirling_error(n) - _stirling_error(k) - _stirling_error(n - k)
    return errors - fall - log(_TWO_PI * k * ((n - k) / n)) / 2
