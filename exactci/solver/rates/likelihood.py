"""Buehler's limit for the difference θ of two Poisson rates, in the order of the likelihood ratio.

As the rates grow, the tail's probability tends to α itself, so no bound covers them all. Berger and
Boos's device does: rate 2 is searched only within its own confidence set, whose error is spent.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, kl_div, ndtri

from exactci.solver.rates.tail import NARROWEST_CELL, SAFETY_MARGIN, PoissonTail
from exactci.support.arrays import Floats

# The share of α that the confidence set may miss.
_SPENT = 1e-6
# Limits this close, relative to 1 + their size, tie.
_TIED = 1e-10
# Between nodes a peak is higher than its neighbours by far less than this share.
_WORTH_REFINING = 0.25


def _likelihood_root(x: Any, y: Any, t1: float, t2: float, theta: float) -> Any:
    if theta < 0:
        return -_likelihood_root(y, x, t2, t1, -theta)
    total = t1 + t2
    linear = total * theta - x - y
    root = np.sqrt(linear**2 + 4 * total * y * theta)
    lesser = np.where(linear > 0, 2 * y * theta, root - linear)  # the form that does not cancel
    lesser = lesser / np.where(linear > 0, root + linear, 2 * total)
    fall = kl_div(x, t1 * (lesser + theta)) + kl_div(y, t2 * lesser)
    return np.sign(x / t1 - y / t2 - theta) * np.sqrt(2 * np.maximum(fall, 0.0))


class _TailSet(PoissonTail):
    """The points whose likelihood-ratio limit is at least the observed one."""

    def __init__(self, x: int, y: int, t1: float, t2: float, alpha: float) -> None:
        super().__init__(t1, t2, alpha * (1 - _SPENT))
        self.z = -float(ndtri(alpha))
        estimate = x / t1 - y / t2
        reach = (self.z + 1) ** 2 * (1 + math.sqrt(x + y))
        limit = brentq(
            lambda theta: _likelihood_root(x, y, t1, t2, theta) - self.z,
            estimate - reach,
            estimate,
            xtol=1e-14,
        )
        self.limit = limit - _TIED * (1 + abs(limit))

    def edges(self, counts: Floats) -> Floats:
        def is_past(other: Floats) -> Any:
            x, y = (other, counts) if self.t1 >= self.t2 else (counts, other)
            inside = _likelihood_root(x, y, self.t1, self.t2, self.limit) >= self.z
            return inside == (self.t1 >= self.t2)

        low = np.full(len(counts), -1.0)
        high = counts + 1
        while not (past := is_past(high)).all():
            low = np.where(past, low, high)
            high = np.where(past, high, 2 * high)
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            past = is_past(middle)
            low = np.where(past, low, middle)
            high = np.where(past, middle, high)
        return high

    def highest(self, theta: float, least: float, most: float) -> tuple[float, float]:
        """Return the supremum for rate 2 between two values, and the rate 2 that gives it."""
        offset = max(-theta, 0.0)
        low, high = (math.sqrt(max(rate - offset, 0.0)) for rate in (least, most))
        cells = math.ceil((high - low) * math.sqrt(max(self.t1, self.t2)) / NARROWEST_CELL) + 2
        nodes = np.linspace(low, high, cells + 1)
        heights = np.array([self.probability(theta, r * r, r * r) for r in nodes])
        padded = np.pad(heights, 1)
        tops = (heights >= padded[:-2]) & (heights >= padded[2:])
        tops &= heights >= (1 - _WORTH_REFINING) * heights.max()
        height, m = max(
            self.peak(theta, nodes[max(i - 1, 0)], nodes[min(i + 1, cells)])
            for i in np.flatnonzero(tops).tolist()
        )
        return height, m + offset


def likelihood_lower(x: int, y: int, t1: float, t2: float, alpha: float) -> float:
    """Return the lower limit for rate 1 minus rate 2, with exposures of which the lesser is 1."""
    tail = _TailSet(x, y, t1, t2, alpha)
    error = alpha * _SPENT / 2
    least = gammaincinv(y, error) / t2 if y else 0.0
    most = gammainccinv(y + 1, error) / t2

    def excess(theta: float, rate2: float) -> float:
        """Where that rate would make rate 1 negative, it is raised to make it 0."""
        m = max(rate2 + min(theta, 0.0), 0.0)
        return tail.probability(theta, m, m) - tail.alpha

    def root(rate2: float, start: float) -> float:
        low = start
        high = start
        step = 1.0
        while excess(low, rate2) > 0:
            low = low - step
            step = 2 * step
        while excess(high, rate2) <= 0:
            high = high + step
            step = 2 * step
        return float(brentq(excess, low, high, args=(rate2,), xtol=1e-13))

    theta = root(most, tail.limit)
    fall = math.inf
    while fall > SAFETY_MARGIN / 100:
        height, rate2 = tail.highest(theta, least, most)
        lowered = min(root(rate2, theta), theta) if height > tail.alpha else theta
        theta, fall = lowered, theta - lowered
    return theta - SAFETY_MARGIN * (1 + math.sqrt(x + y))
