"""The probability of a staircase of two Poisson counts, whose rates differ by θ.

The nuisance m is the lesser rate, and the lesser exposure is 1. The probability rises with rate 1
and falls with rate 2, which bounds it over a whole cell of m.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from exactci.support.arrays import Floats, Numbers

# A count is summed within Bernstein's bound for e^-40; what is left out is added to the sum.
_LOG_CUTOFF = 40.0
_LEFT_OUT = 2 * math.exp(-_LOG_CUTOFF)
# In √mean a probability is a bump at least 1/2 wide, so a cell this narrow holds one peak.
NARROWEST_CELL = 0.125
# The limit is lowered by this times (1 + √events), several hundred times the error of the sums.
SAFETY_MARGIN = 1e-9
_NODES_AT_ONCE = 256
_NEXT_TO_ZERO = 1e-300


class ObservedRates(NamedTuple):
    """x events in the exposure t1, and y in t2."""

    x: int
    y: int
    t1: float
    t2: float

    @property
    def safety_margin(self) -> float:
        return SAFETY_MARGIN * (1 + math.sqrt(self.x + self.y))


class RatePeak(NamedTuple):
    height: float
    m: float


class PoissonTail(ABC):
    """The count of the less exposed group is summed, and the other's tail is a gamma function."""

    def __init__(self, t1: float, t2: float) -> None:
        self.t1 = t1
        self.t2 = t2
        self.sums_y = t1 >= t2
        # These have an entry for each value of the summed count, as far as any was needed.
        self._counts = np.empty(0)
        self._log_factorials = np.empty(0)
        self._has_edge = np.empty(0, bool)
        self._shapes = np.empty(0)  # of the gamma function that is the other count's tail

    @abstractmethod
    def edges(self, counts: Floats) -> Floats:
        """Return for each y the least x in the set or, if x is summed, the least y outside it."""

    def probability(self, theta: float, low_m: float, high_m: float) -> float:
        """Return the probability at m if the two are equal, else a bound for every m between."""
        summed, other = self._means(theta, low_m, high_m)
        reach = _reach(summed)
        rows = self._rows(max(int(summed - reach), 0), int(summed + reach) + 2)
        masses = np.exp(xlogy(self._counts[rows], summed) - summed - self._log_factorials[rows])
        return float(masses @ self._inner(rows, other) / masses.sum()) + _LEFT_OUT

    def probabilities(self, theta: float, ms: Floats) -> Floats:
        """Return the probability at each of some rising m, at once. The last bits may differ."""
        parts = []
        for first in range(0, len(ms), _NODES_AT_ONCE):
            m = ms[first : first + _NODES_AT_ONCE, np.newaxis]
            summed, other = self._means(theta, m, m)
            least, most = float(summed[0, 0]), float(summed[-1, 0])
            rows = self._rows(max(int(least - _reach(least)), 0), int(most + _reach(most)) + 2)
            logs = self._counts[rows] * np.log(np.maximum(summed, _NEXT_TO_ZERO)) - summed
            masses = np.exp(logs - self._log_factorials[rows])
            parts.append(
                (masses * self._inner_of_nodes(rows, np.asarray(other))).sum(axis=1)
                / masses.sum(axis=1)
            )
        return np.concatenate(parts) + _LEFT_OUT

    def _means(self, theta: float, low_m: Numbers, high_m: Numbers) -> tuple[Numbers, Numbers]:
        """Return the mean of the count that is summed, and that of the other."""
        mean1 = self.t1 * (high_m + max(theta, 0))
        mean2 = self.t2 * (low_m + max(-theta, 0))
        return (mean2, mean1) if self.sums_y else (mean1, mean2)

    def _rows(self, first: int, stop: int) -> slice:
        """Return the places of these values of the summed count, once their terms are there."""
        if stop > len(self._counts):
            edges = self.edges(np.arange(len(self._counts), 2 * stop, dtype=float))
            self._has_edge = np.append(self._has_edge, edges > 0)
            self._shapes = np.append(self._shapes, np.maximum(edges, 1))
            self._counts = np.arange(2.0 * stop)
            self._log_factorials = gammaln(self._counts + 1)
        return slice(first, stop)

    def _inner(self, rows: slice, other: Numbers) -> Floats:
        """Return the chance that the other count puts the point in the set, for each row."""
        if self.sums_y:
            return np.where(self._has_edge[rows], gammainc(self._shapes[rows], other), 1.0)
        return np.where(self._has_edge[rows], gammaincc(self._shapes[rows], other), 0.0)

    def _inner_of_nodes(self, rows: slice, other: Floats) -> Floats:
        """Return what `_inner` does, for many nodes.

        An edge far from its mean has a chance of 0 or 1, and needs no gamma function. With unequal
        exposures, most edges are so far.
        """
        shapes = self._shapes[rows]
        gaps = other - shapes
        reach = _LOG_CUTOFF / 3 + np.sqrt(_LOG_CUTOFF**2 / 9 + 2 * _LOG_CUTOFF * other) + 1
        chances = (gaps > 0 if self.sums_y else gaps < 0).astype(float)
        nodes, near = np.nonzero(np.abs(gaps) < reach)
        tail = gammainc if self.sums_y else gammaincc
        chances[nodes, near] = tail(shapes[near], other[nodes, 0])
        chances[:, ~self._has_edge[rows]] = self.sums_y
        return chances

    def peak(self, theta: float, low: float, high: float) -> RatePeak:
        """Return the highest probability for √m between two close values."""

        def at(root_m: float) -> RatePeak:
            return RatePeak(self.probability(theta, root_m**2, root_m**2), root_m * root_m)

        tolerance = {"xatol": 1e-7 * (high - low)}
        inner = minimize_scalar(lambda r: -at(r).height, bounds=(low, high), options=tolerance)
        return max(at(low), at(inner.x), at(high))


def _reach(mean: float) -> float:
    return _LOG_CUTOFF / 3 + math.sqrt(_LOG_CUTOFF**2 / 9 + 2 * _LOG_CUTOFF * mean)


def rising_root(excess: Callable[[float], float], start: float) -> float:
    """Return where a rising function is 0, sought from `start` in growing steps."""
    excess = cache(excess)  # the search asks again for the ends of its bracket
    low = high = start
    step = 1.0
    while excess(low) > 0:
        low -= step
        step *= 2
    while excess(high) <= 0:
        high += step
        step *= 2
    return float(brentq(excess, low, high, xtol=1e-13))
