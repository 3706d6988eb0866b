"""The coverage of limits for one proportion.

Both limits rise with x, so the counts whose interval holds p are a run. Between two limits that
run is fixed, and its probability has one peak. So the least coverage is beside a limit.
"""

from typing import Literal, NamedTuple

import numpy as np

from exactci.inference.limits import Ends
from exactci.model.looks import Endings
from exactci.support.arrays import Floats

_CURVE_POINTS = 1000


class Curve(NamedTuple):
    p: Floats
    coverage: Floats


def coverage_curve(n: int, limits: Ends) -> Curve:
    """Return the coverage just below and just above every limit, and on a grid between them."""
    from scipy.stats import binom

    if (np.diff(limits.lower) < 0).any() or (np.diff(limits.upper) < 0).any():
        raise ArithmeticError("these limits do not rise with the count")
    places = _places(limits)

    def beside(side: Literal["left", "right"]) -> Floats:
        first = np.searchsorted(limits.upper, places, side)
        stop = np.searchsorted(limits.lower, places, side)
        return binom.cdf(stop - 1, n, places) - binom.cdf(first - 1, n, places)

    return _curve(places, np.column_stack([beside("left"), beside("right")]))


def curve_after_looks(endings: Endings, limits: Ends) -> Curve:
    def beside(p: float) -> tuple[Floats, Floats]:
        masses = endings.masses(p, 1 - p)
        left = masses @ ((limits.lower < p) & (p <= limits.upper))
        return left, masses @ ((limits.lower <= p) & (p < limits.upper))

    places = _places(limits)
    return _curve(places, np.array(list(map(beside, places))))


def _places(limits: Ends) -> Floats:
    return np.unique(np.concatenate([limits.lower, limits.upper, np.linspace(0, 1, _CURVE_POINTS)]))


def _curve(places: Floats, left_and_right: Floats) -> Curve:
    both_sides = left_and_right.ravel()
    inside = slice(1, -1)  # nothing lies below 0 or above 1
    return Curve(np.repeat(places, 2)[inside], np.clip(both_sides[inside], 0, 1))


def mean_coverage(n: int, limits: Ends) -> float:
    """Integrate the coverage over a uniform p."""
    from scipy.special import betainc

    x = np.arange(n + 1)
    held = betainc(x + 1, n - x + 1, limits.upper) - betainc(x + 1, n - x + 1, limits.lower)
    return float(held.mean())


def mean_after_looks(endings: Endings, limits: Ends) -> float:
    from scipy.special import betainc, betaln

    a, b = endings.successes + 1, endings.size - endings.successes + 1
    held = betainc(a, b, limits.upper) - betainc(a, b, limits.lower)
    return float(np.exp(endings.log_paths + betaln(a, b)) @ held)
