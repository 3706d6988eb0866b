"""`cornfield` for a risk ratio θ that is common to strata.

Given its total, a stratum's x1 is noncentral hypergeometric. Its odds ratio is
ψ = θ(1 - p2)/(1 - θ·p2), where p2 = m·N/(n1·θ + n2), and m is its mean rate.

1. Each of the K means is held within one confidence limit, at the error γ/K (Berger and Boos 1994).
   It is the end that gives the greatest ψ: the upper if θ > 1, and else the lower.
2. The p-value is γ plus the upper tail of Σx1, with each stratum at its greatest ψ.

The tail rises with each ψ, so it is at least the true one unless a limit misses. Each ψ rises with
θ, so the lower limit is a plain root. At θ = 1 every ψ is 1, and the test needs no γ.
"""

import math
from collections import Counter

import numpy as np

from exactci.methods.exact.conditional_strata import (
    OwnOddsRatios,
    conditional_sum,
    refuse_large_strata,
)
from exactci.methods.exact.confidence_box import GAMMA_PER_ALPHA
from exactci.methods.exact.within_limits import WithinLimits
from exactci.model.designs.strata import Strata
from exactci.store.finder import Store
from exactci.support.arrays import Floats, Ints
from exactci.support.bisection import false_position

# This much of γ is left for rounding, and for the sums that are too unlikely to keep.
_SPARE_SHARE = 1e-6
# No count could tell an odds ratio beyond this factor from 0 or from infinity.
_LEAST_FACTOR = 1e-100
_LOG_TOLERANCE = 1e-11
_SECONDS_PER_STRATUM = 2e-5
_SECONDS_PER_SUBJECT = 3e-6


class _Test:
    """The tail of one trial, at any θ."""

    def __init__(self, design: Strata, a: Ints, b: Ints, gamma: float) -> None:
        from exactci.solver.strata.means import limits_of_mean

        # They are sorted, so that the order of the rows cannot even change a rounding.
        tables = Counter(sorted(zip(design.n1, design.n2, a.tolist(), b.tolist(), strict=True)))
        error = (1 - _SPARE_SHARE) * gamma / len(design.n1)
        limits = [limits_of_mean(x1 + x2, n1 + n2, error) for n1, n2, x1, x2 in tables]
        self._least_means, self._greatest_means = np.array(limits).T
        self._n1, self._n2, _, _ = np.array(list(tables), float).T
        self._sum = OwnOddsRatios(tables)

    def tail(self, theta: float) -> float:
        return self._sum.upper_tail(self._greatest_log_odds_ratios(theta))

    def _greatest_log_odds_ratios(self, theta: float) -> Floats:
        means = self._greatest_means if theta > 1 else self._least_means
        p2 = means * (self._n1 + self._n2) / (self._n1 * theta + self._n2)
        q1 = np.maximum(1 - theta * p2, _LEAST_FACTOR)
        q2 = np.maximum(1 - p2, _LEAST_FACTOR)
        return np.log(theta * q2 / q1)


class ConditionalRatio(WithinLimits):
    """The method that this module's docstring defines."""

    def check_size(self, design: Strata) -> None:
        refuse_large_strata(design, self.name)

    def seconds(self, design: Strata, alpha: float, points: int, store: Store) -> float:
        each = _SECONDS_PER_STRATUM * len(design.n1) + _SECONDS_PER_SUBJECT * design.subjects
        return points * each

    def limit(self, design: Strata, alpha: float, a: Ints, b: Ints) -> float:
        gamma = GAMMA_PER_ALPHA * alpha
        test = _Test(design, a, b, gamma)

        def excess(log_theta: float) -> float:
            """On the normal scale the tail is nearly straight, so few steps find its root."""
            return _normal_score(test.tail(math.exp(log_theta))) - _normal_score(alpha - gamma)

        reach = design.measure.log_reach
        if excess(-reach) > 0:
            return 0.0
        return math.exp(false_position(excess, -reach, reach, _LOG_TOLERANCE).low)

    def p_value(self, design: Strata, null: float, a: Ints, b: Ints, gamma: float) -> float:
        if null == 1:
            return conditional_sum(design, a, b).upper_tail(null)
        return gamma + _Test(design, a, b, gamma).tail(null)


def _normal_score(probability: float) -> float:
    from statistics import NormalDist  # here, since a lookup loads this module too

    return NormalDist().inv_cdf(min(max(probability, 1e-15), 1 - 1e-15))
