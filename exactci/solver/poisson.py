"""Buehler's limit for the difference θ of two Poisson rates. The nuisance m is the lesser rate.

The tail set is a staircase, so its probability rises with rate 1 and falls with rate 2. That
bounds it over a whole cell of m. Beyond the last cell, `far_bound` covers every m at once.
"""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import (
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    gammaln,
    ndtr,
    ndtri,
    xlogy,
)

from exactci.support.arrays import Floats
from exactci.support.progress import progress

# A count is summed within Bernstein's bound for e^-40; what is left out is added to the sum.
_LOG_CUTOFF = 40.0
_LEFT_OUT = 2 * math.exp(-_LOG_CUTOFF)
# Scores this close, relative to their size, tie.
_TIED = 1e-12
# In √mean a probability is a bump at least 1/2 wide, so a cell this narrow holds one peak.
_NARROWEST_CELL = 0.125
# The limit is lowered by this times (1 + √events), several hundred times the error of the sums.
_SAFETY_MARGIN = 1e-9


class _TailSet:
    """The points (x, y) with lo(x)/t1 - up(y)/t2 at least the observed score."""

    def __init__(self, x: int, y: int, t1: float, t2: float, alpha: float) -> None:
        self.t1, self.t2, self.alpha = t1, t2, alpha
        self.error = -math.expm1(math.log1p(-alpha) / 2)
        self.z = -float(ndtri(self.error))
        first, second = self._lo(np.array(x)) / t1, self._up(np.array(y)) / t2
        self.score = float(first - second - _TIED * (first + second))
        self._boundary = np.empty(0)

    def _lo(self, x: Floats) -> Floats:
        return np.where(x > 0, gammaincinv(np.maximum(x, 1), self.error), 0.0)

    def _up(self, y: Floats) -> Floats:
        return gammainccinv(y + 1, self.error)

    def _extend_boundary(self, length: int) -> None:
        """For each count of the less exposed group: the least x in the set, or the least y out."""
        counts = np.arange(len(self._boundary), 2 * length, dtype=float)
        if self.t1 >= self.t2:
            mean = np.maximum(self.t1 * (self.score + self._up(counts) / self.t2), 0.0)
        else:
            mean = np.maximum(self.t2 * (self._lo(counts) / self.t1 - self.score), 0.0)
        reach = (self.z + 1) * np.sqrt(mean) + self.z**2 + 2
        low, high = np.maximum(np.floor(mean - reach), 0) - 1, np.ceil(mean + reach)
        while (open_ := high - low > 1).any():
            middle = np.maximum((low + high) // 2, 0)
            if self.t1 >= self.t2:  # lo(middle) ≥ mean
                past = (mean == 0) | (middle > 0) & (
                    gammainc(np.maximum(middle, 1), mean) <= self.error
                )
            else:  # up(middle) > mean
                past = gammaincc(middle + 1, mean) > self.error
            low, high = np.where(open_ & ~past, middle, low), np.where(open_ & past, middle, high)
        self._boundary = np.append(self._boundary, high)

    def probability(self, theta: float, low_m: float, high_m: float) -> float:
        """At m if the two are equal, else a bound for every m between them."""
        mean1, mean2 = self.t1 * (high_m + max(theta, 0)), self.t2 * (low_m + max(-theta, 0))
        summed, other = (mean2, mean1) if self.t1 >= self.t2 else (mean1, mean2)
        reach = _LOG_CUTOFF / 3 + math.sqrt(_LOG_CUTOFF**2 / 9 + 2 * _LOG_CUTOFF * summed)
        counts = np.arange(max(int(summed - reach), 0), int(summed + reach) + 2)
        if counts[-1] >= len(self._boundary):
            self._extend_boundary(counts[-1] + 1)
        edge = self._boundary[counts]
        if self.t1 >= self.t2:
            inner = np.where(edge > 0, gammainc(np.maximum(edge, 1), other), 1.0)
        else:
            inner = np.where(edge > 0, gammaincc(np.maximum(edge, 1), other), 0.0)
        masses = np.exp(xlogy(counts, summed) - summed - gammaln(counts + 1))
        return float(masses @ inner / masses.sum()) + _LEFT_OUT

    def root(self, m: float, start: float) -> float:
        """The θ at which the probability at m is α, sought from `start`."""

        def excess(theta: float) -> float:
            return self.probability(theta, m, m) - self.alpha

        low, high, step = start, start, 1.0
        while excess(low) > 0:
            low, step = low - step, 2 * step
        while excess(high) <= 0:
            high, step = high + step, 2 * step
        return float(brentq(excess, low, high, xtol=1e-13))

    def far_bound(self, theta: float, m: float) -> float:
        """A bound on the probability at every nuisance from m on; docs/numerics.md derives it."""
        rate1, rate2 = m + max(theta, 0), m + max(-theta, 0)
        k, gap = -float(ndtri(self.alpha / 30)), max(theta - self.score, 0.0)
        dip = (k * math.sqrt(rate2 * self.t2) + 1) / self.t2
        kept = np.sqrt(np.maximum([1 - (gap + dip) / rate1, 1 - dip / rate2], 0.0))
        exposures = np.array([self.t1, self.t2])
        now, at_infinity = np.sqrt([rate1, rate2] / exposures), np.sqrt(1 / exposures)
        reach = self.z * min(kept @ sd / np.hypot(*sd) for sd in (now, at_infinity))
        slack = (gap + (k * k / 2 + 1) / self.t1 + 1 / self.t2) / np.hypot(*now)
        return float(3 * ndtr(-k) + ndtr(slack - reach))

    def peak(self, theta: float, low: float, high: float) -> tuple[float, float]:
        """The highest probability for √m between two close values, and that m."""

        def height(root_m: float) -> float:
            return self.probability(theta, root_m**2, root_m**2)

        inner = minimize_scalar(
            lambda r: -height(r), bounds=(low, high), options={"xatol": 1e-7 * (high - low)}
        )
        return max((height(r), r * r) for r in (low, inner.x, high))


def poisson_lower(x: int, y: int, t1: float, t2: float, alpha: float) -> float:
    """The lower limit for rate 1 minus rate 2, with exposures of which the lesser is 1."""
    tail = _TailSet(x, y, t1, t2, alpha)
    theta = tail.root(0.0, tail.score)
    narrowest = _NARROWEST_CELL / math.sqrt(max(t1, t2))
    low, step = 0.0, narrowest  # in √m
    with progress("Searching the nuisance", None) as advance:
        while low == 0 or tail.far_bound(theta, low**2) > alpha:
            if tail.probability(theta, low**2, (low + step) ** 2) <= alpha:
                low, step = low + step, 1.25 * step
            elif step > narrowest:
                step = max(step / 2, narrowest)
            else:
                height, m = tail.peak(theta, low, low + step)
                previous, theta = (
                    theta,
                    min(tail.root(m, theta), theta) if height > alpha else theta,
                )
                if previous - theta < _SAFETY_MARGIN / 100:
                    low += step
            advance(low)
    return theta - _SAFETY_MARGIN * (1 + math.sqrt(x + y))
