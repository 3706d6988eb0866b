"""The p-value of a θ that is common to strata, and the least θ that it does not reject."""

from collections import Counter
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import NamedTuple

from exactci.model.measures import Contrast
from exactci.solver.strata.distributions import BoxedStratum
from exactci.solver.strata.induction import worst_tail
from exactci.solver.strata.kernels import STEP

# The outcomes that are left out of the sums, and counted against the data, have about this of γ.
_LEFT_OUT_SHARE = 0.01
# The search ends at a stretch that fails, and is this share of the way to the estimate.
_SHORTEST_STRETCH = 0.001
_MOST_STRETCHES = 200
# A stretch loses its length twice: in the observed score, and in the scores of all other outcomes.
_SHARE_OF_MARGIN = 0.46
_MOST_GROWTH = 3.0
_FIRST_RETREAT = 1e-6
_SURELY_REJECTED = 6.0  # a statistic, beyond the critical value of any level
_NORMAL = NormalDist()


class StratumCounts(NamedTuple):
    """One stratum. Tables sort with the greatest weight last, and by their counts within one."""

    weight: float
    n1: int
    n2: int
    a: int
    b: int


class CommonTest:
    """The test of the hypothesis that no stratum's θ exceeds a value. θ is scaled to [-1, 1].

    Half of γ is spent on the limits of the nuisance parameters, and half on `start`.
    """

    def __init__(self, measure: Contrast, tables: Sequence[StratumCounts], gamma: float) -> None:
        ordered = sorted(tables, reverse=True)
        total = sum(table.weight for table in ordered)
        error = gamma / (4 * len(tables))
        self.gamma = gamma
        self._negligible = _LEFT_OUT_SHARE * gamma / len(tables)
        # Tables that are alike, as matched pairs or sites without an event are, share their work.
        self._tables = ordered
        self._repeats = Counter(ordered)
        self._strata = {
            table: BoxedStratum(
                measure, table.n1, table.n2, table.a, table.b, table.weight / total, error
            )
            for table in self._repeats
        }
        refused = max(stratum.least_plausible() for stratum in self._strata.values())
        self.start = self._start_below(float(measure.to_scaled(refused)))

    def _start_below(self, theta: float) -> float:
        """Return where the search begins. Some stratum's two arms refuse every θ below the given.

        If the strata disagree, that θ may lie past the common limit. Any lower start is valid too.
        """
        step = _FIRST_RETREAT
        while theta > -1 and step < 2 and self.observed(theta) * STEP < _SURELY_REJECTED:
            theta = max(theta - step, (theta - 1) / 2)
            step *= 2
        return theta

    def observed(self, theta: float) -> int:
        return sum(n * self._strata[table].observed(theta) for table, n in self._repeats.items())

    def p_value(self, theta: float) -> float:
        return self.gamma if theta < self.start else self.bound_over(theta, theta)

    def bound_over(self, low: float, high: float) -> float:
        """Bound the p-value of every θ of a stretch. Scores fall with θ, and their tails rise."""
        distinct = {
            table: stratum.distributions(low, high, self._negligible)
            for table, stratum in self._strata.items()
        }
        strata = [distinct[table] for table in self._tables]
        return self.gamma + worst_tail(strata, self.observed(high), self._negligible)


def lower_limit(
    test: CommonTest,
    alpha: float,
    scale: Callable[[float], float],
    advance: Callable[[float], None],
) -> float:
    """Return a θ below which all is rejected. The p-value wiggles, so whole stretches are cleared.

    `scale` gives about half the interval's width, if its limit were at θ.
    """
    low = test.start
    if low <= -1:
        return -1.0
    z = -_NORMAL.inv_cdf(alpha)
    length = scale(low) / 3
    is_crawling = False
    for done in range(_MOST_STRETCHES):
        advance(done)
        shortest = _SHORTEST_STRETCH * scale(low)
        length = max(length, shortest)
        high = min(low + length, (low + 1) / 2)
        p_value = test.bound_over(low, high)
        statistic = test.observed(high) * STEP
        fall = max(test.observed(low) * STEP - statistic, STEP)
        margin = -_NORMAL.inv_cdf(min(p_value, 0.999)) - z
        if p_value < 2 * test.gamma:  # it then no longer tells how far the limit is
            margin = max(margin, statistic - z - fall)
        elif statistic > z + max(margin, 0) + 1 and p_value <= alpha:
            fall *= (z + margin + 1) / statistic  # a rare event has a score far beyond its p-value
        if p_value > alpha and length <= shortest:
            if not _clears_in_pieces(test, alpha, low, high):
                break
        elif p_value > alpha:
            is_crawling = False
            length *= min(max(_SHARE_OF_MARGIN * (margin + 2 * fall) / fall, 0.2), 0.5)
            continue
        low = high
        is_crawling = is_crawling or length <= shortest  # over a plateau of the p-value
        growth = _SHARE_OF_MARGIN * (margin + fall) / fall
        length *= min(max(growth, 2.0 if is_crawling else 0.3), _MOST_GROWTH)
    return low


def _clears_in_pieces(test: CommonTest, alpha: float, low: float, high: float) -> bool:
    """Try a short stretch again if it begins next to -1, where the scores are far too steep for it.

    Each piece only doubles the distance from -1.
    """
    if 1 + high <= 2 * (1 + low):
        return False
    while low < high:
        end = min(low + (1 + low), high)
        if test.bound_over(low, end) > alpha:
            return False
        low = end
    return True
