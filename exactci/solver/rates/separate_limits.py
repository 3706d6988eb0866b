"""Buehler's limit for the difference θ of two Poisson rates, in the order of their separate limits.

The nuisance is searched cell by cell. Beyond the last cell, `far_bound` covers every m at once.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import (
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    ndtr,
    ndtri,
)

from exactci.solver.rates.tail import (
    NARROWEST_CELL,
    SAFETY_MARGIN,
    ObservedRates,
    PoissonTail,
    RatePeak,
    rising_root,
)
from exactci.support.arrays import Bools, Floats
from exactci.support.bisection import bisect_counts
from exactci.support.progress import progress

# Scores this close, relative to their size, tie.
_TIED = 1e-12


class _TailSet(PoissonTail):
    """The points (x, y) with lo(x)/t1 - up(y)/t2 at least the observed score."""

    def __init__(self, observed: ObservedRates, alpha: float) -> None:
        x, y, t1, t2 = observed
        super().__init__(t1, t2)
        self.alpha = alpha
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
        if self.sums_y:
            mean = np.maximum(self.t1 * (self.score + self._up(counts) / self.t2), 0.0)
        else:
            mean = np.maximum(self.t2 * (self._lo(counts) / self.t1 - self.score), 0.0)
        reach = (self.z + 1) * np.sqrt(mean) + self.z**2 + 2
        low = np.maximum(np.floor(mean - reach), 0) - 1
        high = np.ceil(mean + reach)

        def is_before_edge(other: Floats) -> Bools:
            if not self.sums_y:  # the upper limit of y is at most the mean
                return gammaincc(other + 1, mean) <= self.error
            reaches_mean = (other > 0) & (gammainc(np.maximum(other, 1), mean) <= self.error)
            return ~reaches_mean & (mean > 0)

        return bisect_counts(is_before_edge, low, high)

    def root(self, m: float, start: float) -> float:
        """Return the θ at which the probability at m is α."""
        return rising_root(lambda theta: self.probability(theta, m, m) - self.alpha, start)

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


class _Scan:
    """A walk over √m, which passes each cell where the probability at θ is bounded by `level`.

    Whoever walks may lower θ or raise the level on the way.
    """

    def __init__(self, tail: _TailSet, theta: float) -> None:
        self.tail = tail
        self.theta = theta
        self.level = tail.alpha
        self._low = 0.0
        self._narrowest = NARROWEST_CELL / math.sqrt(max(tail.t1, tail.t2))

    def peaks(self) -> Iterator[RatePeak]:
        """Yield the peak of each cell that is in doubt, again and again until it is passed."""
        tail = self.tail
        step = self._narrowest
        with progress("Searching the nuisance", None) as advance:
            while self._low == 0 or tail.far_bound(self.theta, self._low**2) > self.level:
                low = self._low
                if tail.probability(self.theta, low**2, (low + step) ** 2) <= self.level:
                    self._low += step
                    step *= 1.25
                elif step > self._narrowest:
                    step = max(step / 2, self._narrowest)
                else:
                    yield tail.peak(self.theta, low, low + step)
                advance(low)

    def pass_cell(self) -> None:
        self._low += self._narrowest


def lower_limit(observed: ObservedRates, alpha: float) -> float:
    """Lower θ at each peak that exceeds α."""
    tail = _TailSet(observed, alpha)
    scan = _Scan(tail, tail.root(0.0, tail.score))
    for peak in scan.peaks():
        before = scan.theta
        if peak.height > alpha:
            scan.theta = min(tail.root(peak.m, before), before)
        if before - scan.theta < SAFETY_MARGIN / 100:
            scan.pass_cell()
    return scan.theta - observed.safety_margin


def tail_probability(observed: ObservedRates, alpha: float, null: float, enough: float) -> float:
    """Return the p-value in the order of the limit at α, moved to lie between α and `enough`."""
    scan = _Scan(_TailSet(observed, alpha), null)
    for peak in scan.peaks():
        scan.level = max(scan.level, peak.height)
        if scan.level >= enough:
            return enough
        scan.pass_cell()
    return scan.level
