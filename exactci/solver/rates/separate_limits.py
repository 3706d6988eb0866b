"""Buehler's limit for the difference θ of two Poisson rates, in the order of their separate limits.

The nuisance is searched cell by cell. Beyond the last cell, `far_bound` covers every m at once.
"""

import math

import numpy as np
from scipy.special import (
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    ndtr,
    ndtri,
)

from exactci.solver.rates.tail import NARROWEST_CELL, SAFETY_MARGIN, PoissonTail
from exactci.support.arrays import Floats
from exactci.support.progress import progress

# Scores this close, relative to their size, tie.
_TIED = 1e-12


class _TailSet(PoissonTail):
    """The points (x, y) with lo(x)/t1 - up(y)/t2 at least the observed score."""

    def __init__(self, x: int, y: int, t1: float, t2: float, alpha: float) -> None:
        super().__init__(t1, t2, alpha)
        self.error = -math.expm1(math.log1p(-alpha) / 2)
        self.z = -float(ndtri(self.error))
        first = self._lo(np.array(x)) / t1
        second = self._up(np.array(y)) / t2
        self.score = float(first - second - _TIED * (first + second))

    def _lo(self, x: Floats) -> Floats:
        return np.where(x > 0, gammaincinv(np.maximum(x, 1), self.error), 0.0)

    def _up(self, y: Floats) -> Floats:
        return gammainccinv(y + 1, self.error)

    def edges(self, counts: Floats) -> Floats:
        if self.t1 >= self.t2:
            mean = np.maximum(self.t1 * (self.score + self._up(counts) / self.t2), 0.0)
        else:
            mean = np.maximum(self.t2 * (self._lo(counts) / self.t1 - self.score), 0.0)
        reach = (self.z + 1) * np.sqrt(mean) + self.z**2 + 2
        low = np.maximum(np.floor(mean - reach), 0) - 1
        high = np.ceil(mean + reach)
        while (open_ := high - low > 1).any():
            middle = np.maximum((low + high) // 2, 0)
            if self.t1 >= self.t2:  # lo(middle) ≥ mean
                past = (mean == 0) | (middle > 0) & (
                    gammainc(np.maximum(middle, 1), mean) <= self.error
                )
            else:  # up(middle) > mean
                past = gammaincc(middle + 1, mean) > self.error
            low = np.where(open_ & ~past, middle, low)
            high = np.where(open_ & past, middle, high)
        return high

    def far_bound(self, theta: float, m: float) -> float:
        """Bound the probability at every nuisance from m on; docs/numerics.md derives it."""
        rate1 = m + max(theta, 0)
        rate2 = m + max(-theta, 0)
        k = -float(ndtri(self.alpha / 30))
        gap = max(theta - self.score, 0.0)
        dip = (k * math.sqrt(rate2 * self.t2) + 1) / self.t2
        kept = np.sqrt(np.maximum([1 - (gap + dip) / rate1, 1 - dip / rate2], 0.0))
        exposures = np.array([self.t1, self.t2])
        now = np.sqrt([rate1, rate2] / exposures)
        at_infinity = np.sqrt(1 / exposures)
        reach = self.z * min(kept @ sd / np.hypot(*sd) for sd in (now, at_infinity))
        slack = (gap + (k * k / 2 + 1) / self.t1 + 1 / self.t2) / np.hypot(*now)
        return float(3 * ndtr(-k) + ndtr(slack - reach))


def poisson_lower(x: int, y: int, t1: float, t2: float, alpha: float) -> float:
    """Return the lower limit for rate 1 minus rate 2, with exposures of which the lesser is 1."""
    tail = _TailSet(x, y, t1, t2, alpha)
    theta = tail.root(0.0, tail.score)
    narrowest = NARROWEST_CELL / math.sqrt(max(t1, t2))
    # in √m
    low = 0.0
    step = narrowest
    with progress("Searching the nuisance", None) as advance:
        while low == 0 or tail.far_bound(theta, low**2) > alpha:
            if tail.probability(theta, low**2, (low + step) ** 2) <= alpha:
                low = low + step
                step = 1.25 * step
            elif step > narrowest:
                step = max(step / 2, narrowest)
            else:
                height, m = tail.peak(theta, low, low + step)
                previous = theta
                theta = min(tail.root(m, theta), theta) if height > alpha else theta
                if previous - theta < SAFETY_MARGIN / 100:
                    low += step
            advance(low)
    return theta - SAFETY_MARGIN * (1 + math.sqrt(x + y))
