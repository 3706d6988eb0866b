"""The probability of a staircase of two Poisson counts, whose rates differ by θ.

The nuisance m is the lesser rate, and the lesser exposure is 1. The probability rises with rate 1
and falls with rate 2, which bounds it over a whole cell of m.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from exactci.support.arrays import Floats

# A count is summed within Bernstein's bound for e^-40; what is left out is added to the sum.
_LOG_CUTOFF = 40.0
_LEFT_OUT = 2 * math.exp(-_LOG_CUTOFF)
# In √mean a probability is a bump at least 1/2 wide, so a cell this narrow holds one peak.
NARROWEST_CELL = 0.125
# The limit is lowered by this times (1 + √events), several hundred times the error of the sums.
SAFETY_MARGIN = 1e-9


class Counts(NamedTuple):
    """x events in the exposure t1, and y in t2."""

    x: int
    y: int
    t1: float
    t2: float

    @property
    def safety_margin(self) -> float:
        return SAFETY_MARGIN * (1 + math.sqrt(self.x + self.y))


class Peak(NamedTuple):
    height: float
    m: float


class PoissonTail(ABC):
    """The count of the less exposed group is summed, and the other's tail is a gamma function."""

    def __init__(self, t1: float, t2: float) -> None:
        self.t1 = t1
        self.t2 = t2
        self.sums_y = t1 >= t2
        self._edges = np.empty(0)  # by the summed count

    @abstractmethod
    def edges(self, counts: Floats) -> Floats:
        """Return for each y the least x in the set or, if x is summed, the least y outside it."""

    def probability(self, theta: float, low_m: float, high_m: float) -> float:
        """Return the probability at m if the two are equal, else a bound for every m between."""
        mean1 = self.t1 * (high_m + max(theta, 0))
        mean2 = self.t2 * (low_m + max(-theta, 0))
        summed, other = (mean2, mean1) if self.sums_y else (mean1, mean2)
        reach = _LOG_CUTOFF / 3 + math.sqrt(_LOG_CUTOFF**2 / 9 + 2 * _LOG_CUTOFF * summed)
        first = max(int(summed - reach), 0)
        stop = int(summed + reach) + 2
        if stop > len(self._edges):
            more = np.arange(len(self._edges), 2 * stop, dtype=float)
            self._edges = np.append(self._edges, self.edges(more))
        edges = self._edges[first:stop]
        if self.sums_y:
            inner = np.where(edges > 0, gammainc(np.maximum(edges, 1), other), 1.0)
        else:
            inner = np.where(edges > 0, gammaincc(np.maximum(edges, 1), other), 0.0)
        counts = np.arange(first, stop)
        masses = np.exp(xlogy(counts, summed) - summed - gammaln(counts + 1))
        return float(masses @ inner / masses.sum()) + _LEFT_OUT

    def peak(self, theta: float, low: float, high: float) -> Peak:
        """Return the highest probability for √m between two close values."""

        def at(root_m: float) -> Peak:
            return Peak(self.probability(theta, root_m**2, root_m**2), root_m * root_m)

        tolerance = {"xatol": 1e-7 * (high - low)}
        inner = minimize_scalar(lambda r: -at(r).height, bounds=(low, high), options=tolerance)
        return max(at(low), at(inner.x), at(high))


def rising_root(excess: Callable[[float], float], start: float) -> float:
    """Return where a rising function is 0, sought from `start` in growing steps."""
    low = high = start
    step = 1.0
    while excess(low) > 0:
        low -= step
        step *= 2
    while excess(high) <= 0:
        high += step
        step *= 2
    return float(brentq(excess, low, high, xtol=1e-13))
