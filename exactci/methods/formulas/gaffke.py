"""Gaffke's (2005) bound on the mean of independent values that have a lowest possible value."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from exactci.methods.formulas.gamma_sum import chance_at_most
from exactci.support.arrays import Floats, Ints
from exactci.support.bisection import false_position

# More than the error of a tail, as a share of it.
_ALLOWANCE = 1e-9
_TOLERANCE = 1e-11  # of a limit, in standard errors


class OfClusters:
    """The values of one study, and one more at the lowest end of their range."""

    def __init__(self, values: Floats, lowest: float) -> None:
        self._lowest = lowest
        self._values, repeats = np.unique(np.append(values, lowest), return_counts=True)
        self._repeats = repeats.astype(float)

    def tail(self, theta: float) -> float:
        return chance_at_most(0.0, self._values - theta, self._repeats) * (1 + _ALLOWANCE)

    def limit(self, alpha: float) -> float:
        """Return the α quantile of the values' mean under uniform Dirichlet weights."""
        values, repeats = self._values, self._repeats
        if len(values) == 1:
            return self._lowest
        mean = float(values @ repeats / repeats.sum())
        error = math.sqrt((values - mean) ** 2 @ repeats) / repeats.sum()
        return _quantile(self.tail, alpha, mean, error, self._lowest, values[-1])


class OfRates:
    """The weighted mean θ of the strata's differences of rates, whose estimate is Σ (a·x - b·y).

    With Γ(k) for independent gamma variables of shape k, let

        G = Σ (a·Γ(x) - b·Γ(y)) - max(b)·Γ(1).

    The p-value of θ is P(G ≤ θ). That is the limit of Gaffke's p-value as the exposure is cut into
    ever more pieces, of which each holds at most one event. docs/proof.md has the argument.
    """

    def __init__(self, a: Floats, x: Ints, b: Floats, y: Ints) -> None:
        """a and b are what one event of each arm counts for: its weight over its exposure."""
        values = np.concatenate([a, -b, [-b.max()]])
        counts = np.concatenate([x, y, [1]])
        has_events = counts > 0
        distinct, places = np.unique(values[has_events], return_inverse=True)
        self._unit = float(np.abs(distinct).max())  # so that no square overflows
        self._values = distinct / self._unit
        self._repeats = np.bincount(places, counts[has_events]).astype(float)

    def tail(self, theta: float) -> float:
        return chance_at_most(theta / self._unit, self._values, self._repeats) * (1 + _ALLOWANCE)

    def limit(self, alpha: float) -> float:
        """Return the α quantile of G."""
        mean = self._unit * float(self._values @ self._repeats)
        error = self._unit * math.sqrt(self._values**2 @ self._repeats)
        return _quantile(self.tail, alpha, mean, error, -math.inf, math.inf)


def _quantile(
    tail: Callable[[float], float],
    alpha: float,
    mean: float,
    error: float,
    lowest: float,
    highest: float,
) -> float:
    """Return a θ just below that at which `tail` reaches α.

    The distribution has this mean and about this standard error, and lies between the two ends.
    """
    normal = NormalDist()
    z = normal.inv_cdf(alpha)
    known: dict[float, float] = {}

    def excess(theta: float) -> float:
        if theta not in known:
            known[theta] = normal.inv_cdf(min(max(tail(theta), 1e-300), 1 - 1e-15)) - z
        return known[theta]

    low = high = max(mean + z * error, (lowest + mean) / 2)
    # Step out from the normal approximation until the quantile lies between the two.
    step = error / 8
    while excess(low) > 0:
        high = low
        low = max(low - step, (lowest + low) / 2)
        step *= 2
    while excess(high) <= 0:
        low = high
        high = min(high + step, (highest + high) / 2)
        step *= 2
    tolerance = max(_TOLERANCE * min(error, high - lowest), 8 * math.ulp(high))
    return false_position(excess, low, high, tolerance).low
