"""Buehler's limit for the difference θ of two Poisson rates, in the order of the likelihood ratio.

As the rates grow, the tail's probability tends to α itself, so no bound covers them all. Berger and
Boos's device does: rate 2 is searched only within its own confidence set, whose error is spent.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, kl_div, ndtri

from exactci.solver.rates.tail import (
    NARROWEST_CELL,
    SAFETY_MARGIN,
    ObservedRates,
    PoissonTail,
    RatePeak,
    rising_root,
)
from exactci.support.arrays import Bools, Floats, Numbers
from exactci.support.bisection import bisect_counts

# The share of α that the confidence set may miss.
_SPENT = 1e-6
# Statistics or limits this close, relative to 1 + their size, tie.
_TIED = 1e-10
# Between nodes a peak is higher than its neighbours by far less than this share.
_WORTH_REFINING = 0.25
# Peaks whose heights differ by less than this share are level but for rounding.
_LEVEL = 1e-13
_JUST_INSIDE = 1e-4  # of a cell


class _Supremum(NamedTuple):
    height: float
    rate2: float


def _likelihood_root(x: Numbers, y: Numbers, t1: float, t2: float, theta: float) -> Numbers:
    """Return the signed root of the likelihood-ratio statistic at θ."""
    if theta < 0:
        return -_likelihood_root(y, x, t2, t1, -theta)
    total = t1 + t2
    linear = total * theta - x - y
    root = np.sqrt(linear**2 + 4 * total * y * theta)
    rate2 = np.where(linear > 0, 2 * y * theta, root - linear)  # the form that does not cancel
    rate2 = rate2 / np.where(linear > 0, root + linear, 2 * total)
    fall = kl_div(x, t1 * (rate2 + theta)) + kl_div(y, t2 * rate2)
    return np.sign(x / t1 - y / t2 - theta) * np.sqrt(2 * np.maximum(fall, 0.0))


class _TailSet(PoissonTail):
    """The points whose signed root at `ordering_theta` is at least z.

    Rate 2 is searched within the confidence set of the observed y, which has the given error.
    """

    def __init__(
        self, observed: ObservedRates, ordering_theta: float, z: float, error: float
    ) -> None:
        super().__init__(observed.t1, observed.t2)
        self.ordering_theta = ordering_theta
        self.z = z
        y = observed.y
        self.least_rate2 = gammaincinv(y, error / 2) / self.t2 if y else 0.0
        self.most_rate2 = gammainccinv(y + 1, error / 2) / self.t2

    def edges(self, counts: Floats) -> Floats:
        def is_before_edge(other: Floats) -> Bools:
            x, y = (other, counts) if self.sums_y else (counts, other)
            inside = _likelihood_root(x, y, self.t1, self.t2, self.ordering_theta) >= self.z
            return ~inside if self.sums_y else inside

        low = np.full(len(counts), -1.0)
        high = counts + 1
        while (is_before := is_before_edge(high)).any():
            low = np.where(is_before, high, low)
            high = np.where(is_before, 2 * high, high)
        return bisect_counts(is_before_edge, low, high)

    def at_rate2(self, theta: float, rate2: float) -> float:
        """Return the probability.

        A rate 2 that would make rate 1 negative is raised to make it 0.
        """
        m = max(rate2 + min(theta, 0.0), 0.0)
        return self.probability(theta, m, m)

    def supremum(self, theta: float, threshold: float = 0.0) -> _Supremum:
        """Scan the confidence set on a grid in √m, and refine the peaks that may be the highest.

        The supremum is located exactly only if it is above `threshold`.
        """
        offset = max(-theta, 0.0)
        low = math.sqrt(max(self.least_rate2 - offset, 0.0))
        high = math.sqrt(max(self.most_rate2 - offset, 0.0))
        cells = math.ceil((high - low) * math.sqrt(max(self.t1, self.t2)) / NARROWEST_CELL) + 2
        nodes = np.linspace(low, high, cells + 1)
        heights = self.probabilities(theta, nodes * nodes)
        padded = np.pad(heights, 2, mode="edge")
        near = sliding_window_view(padded, 5)
        is_top = heights >= near[:, 1:4].max(axis=1)
        is_top &= heights >= (1 - _WORTH_REFINING) * heights.max()
        # A parabola would rise above its highest node by an eighth of this drop at most.
        ceilings = 2 * heights - near.min(axis=1)
        best = RatePeak(-1.0, 0.0)
        for i in sorted(np.flatnonzero(is_top).tolist(), key=lambda i: -heights[i]):
            if ceilings[i] > max(best.height * (1 + _LEVEL), threshold):
                best = max(best, self._peak_at(theta, nodes, i))
        if best.height < 0:
            best = RatePeak(float(heights.max()), float(nodes[heights.argmax()] ** 2))
        return _Supremum(best.height, best.m + offset)

    def _peak_at(self, theta: float, nodes: Floats, i: int) -> RatePeak:
        """Return the peak beside a node. If it still rises at an end of the set, it is there."""
        low, high = nodes[max(i - 1, 0)], nodes[min(i + 1, len(nodes) - 1)]
        if nodes[i] > 0 and i in (0, len(nodes) - 1):
            end = nodes[i]
            inside = end + _JUST_INSIDE * (low + high - 2 * end)
            height = self.probability(theta, end**2, end**2)
            if height > self.probability(theta, inside**2, inside**2) * (1 + _LEVEL):
                return RatePeak(height, end * end)
        return self.peak(theta, low, high)


def _tail_set_of_limit(observed: ObservedRates, alpha: float) -> _TailSet:
    """Return the points whose approximate likelihood-ratio limit is at least the observed one."""
    x, y, t1, t2 = observed
    z = -float(ndtri(alpha))
    estimate = x / t1 - y / t2
    reach = (z + 1) ** 2 * (1 + math.sqrt(x + y))
    limit = brentq(
        lambda theta: _likelihood_root(*observed, theta) - z, estimate - reach, estimate, xtol=1e-14
    )
    return _TailSet(observed, limit - _TIED * (1 + abs(limit)), z, alpha * _SPENT)


def lower_limit(observed: ObservedRates, alpha: float) -> float:
    """Lower θ to where the likeliest rate gives α, until no rate gives more."""
    tail = _tail_set_of_limit(observed, alpha)
    left = alpha * (1 - _SPENT)

    def excess(rate2: float, theta: float) -> float:
        return tail.at_rate2(theta, rate2) - left

    theta = rising_root(partial(excess, tail.most_rate2), tail.ordering_theta)
    fall = math.inf
    while fall > SAFETY_MARGIN / 100:
        height, rate2 = tail.supremum(theta, left)
        lowered = min(rising_root(partial(excess, rate2), theta), theta) if height > left else theta
        fall = theta - lowered
        theta = lowered
    return theta - observed.safety_margin


def tail_probability(observed: ObservedRates, alpha: float, null: float, enough: float) -> float:
    """Return the p-value in the order of the limit at α. Above `enough`, that is returned."""
    return min(alpha * _SPENT + _tail_set_of_limit(observed, alpha).supremum(null).height, enough)


def p_value_at_null(observed: ObservedRates, null: float, error: float) -> float:
    """Return the p-value in the order of the statistic at `null`, with this error spent."""
    z = float(_likelihood_root(*observed, null))
    if z > -ndtri(error) + 3:  # far beyond what the sums resolve
        return error
    if z < ndtri(error):
        return 1.0
    tail = _TailSet(observed, null, z - _TIED * (1 + abs(z)), error)
    return min(error + tail.supremum(null).height, 1.0)
