"""The probability of a staircase of two Poisson counts, whose rates differ by θ.

The nuisance m is the lesser rate, and the lesser exposure is 1. The probability rises with rate 1
and falls with rate 2, which bounds it over a whole cell of m.
"""

import math
from abc import ABC, abstractmethod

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


class PoissonTail(ABC):
    def __init__(self, t1: float, t2: float, alpha: float) -> None:
        self.t1 = t1
        self.t2 = t2
        self.alpha = alpha
        self._boundary = np.empty(0)

    @abstractmethod
    def edges(self, counts: Floats) -> Floats:
        """For each count of the less exposed group: the least x in the set, or the least y out."""

    def probability(self, theta: float, low_m: float, high_m: float) -> float:
        """At m if the two are equal, else a bound for every m between them."""
        mean1 = self.t1 * (high_m + max(theta, 0))
        mean2 = self.t2 * (low_m + max(-theta, 0))
        summed, other = (mean2, mean1) if self.t1 >= self.t2 else (mean1, mean2)
        reach = _LOG_CUTOFF / 3 + math.sqrt(_LOG_CUTOFF**2 / 9 + 2 * _LOG_CUTOFF * summed)
        counts = np.arange(max(int(summed - reach), 0), int(summed + reach) + 2)
        if counts[-1] >= len(self._boundary):
            more = np.arange(len(self._boundary), 2 * (counts[-1] + 1), dtype=float)
            self._boundary = np.append(self._boundary, self.edges(more))
        edge = self._boundary[counts]
        if self.t1 >= self.t2:
            inner = np.where(edge > 0, gammainc(np.maximum(edge, 1), other), 1.0)
        else:
            inner = np.where(edge > 0, gammaincc(np.maximum(edge, 1), other), 0.0)
        masses = np.exp(xlogy(counts, summed) - summed - gammaln(counts + 1))
        return float(masses @ inner / masses.sum()) + _LEFT_OUT

    def root(self, m: float, start: float) -> float:
        """Return the θ at which the probability at m is α, sought from `start`."""

        def excess(theta: float) -> float:
            return self.probability(theta, m, m) - self.alpha

        low = start
        high = start
        step = 1.0
        while excess(low) > 0:
            low = low - step
            step = 2 * step
        while excess(high) <= 0:
            high = high + step
            step = 2 * step
        return float(brentq(excess, low, high, xtol=1e-13))

    def peak(self, theta: float, low: float, high: float) -> tuple[float, float]:
        """Return the highest probability for √m between two close values, and that m."""

        def height(root_m: float) -> float:
            return self.probability(theta, root_m**2, root_m**2)

        inner = minimize_scalar(
            lambda r: -height(r), bounds=(low, high), options={"xatol": 1e-7 * (high - low)}
        )
        return max((height(r), r * r) for r in (low, inner.x, high))
