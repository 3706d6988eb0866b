"""The test of Cochran (1954) and Armitage (1955) that a proportion rises with the scores."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactci.methods.base import P_VALUE_FLOOR
from exactci.methods.formulas.one_arm import normal_tail
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention

_FINEST_GRID = 10**9  # steps from the least score to the greatest
_MOST_TERMS = 20_000_000
_NEGLIGIBLE = 1e-24  # such partial tables are counted as extreme, which keeps the test valid


def approximate_trend(x: Ints, n: Ints, scores: Sequence[Fraction]) -> float:
    d = np.array(scores, float)
    deviations = d - n @ d / n.sum()
    p = x.sum() / n.sum()
    variance = p * (1 - p) * (n @ deviations**2)
    if variance == 0:
        return 1.0
    return max(float(normal_tail(x @ deviations / math.sqrt(variance))), P_VALUE_FLOOR)


class _Partial(NamedTuple):
    """The tables of the groups so far, merged where they leave the same to the others."""

    events_left: Ints
    statistic: Ints
    mass: Floats


def exact_trend(x: Ints, n: Ints, scores: Sequence[Fraction]) -> float:
    """Return the chance that Σ d·x is as great as observed, given the total of events."""
    steps, slack = _on_a_grid(scores)
    least = int(x @ steps) - slack * int(x.sum())
    steps, group = np.unique(steps, return_inverse=True)
    sizes = np.bincount(group, n).astype(np.int64)
    tables = _Partial(np.array([x.sum()]), np.zeros(1, np.int64), np.ones(1))
    neglected = 0.0
    for i in range(len(steps) - 2):
        _check_cost(len(tables.mass) * (min(sizes[i], x.sum()) + 1))
        masses, row = _hypergeometric(tables.events_left, sizes[i], sizes[i + 1 :].sum())
        joint = tables.mass[:, None] * masses[row]
        neglected += joint[joint < _NEGLIGIBLE].sum()
        old, events = np.nonzero(joint >= _NEGLIGIBLE)
        statistic = tables.statistic[old] + steps[i] * events
        tables = _merged(_Partial(tables.events_left[old] - events, statistic, joint[old, events]))

    # The last two groups share what is left, so the highest needs at least so many of it.
    masses, row = _hypergeometric(tables.events_left, sizes[-1], sizes[-2])
    lacking = least - tables.statistic - steps[-2] * tables.events_left
    needed = np.clip(-(-lacking // (steps[-1] - steps[-2])), 0, masses.shape[1])
    at_least = np.cumsum(np.pad(masses, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]
    p_value = float(tables.mass @ at_least[row, needed] + neglected)
    rounding = 1e-12 + 1e-13 * int(n.sum())  # of the logarithms of the factorials
    return min(max(p_value * (1 + rounding), P_VALUE_FLOOR), 1.0)


def _on_a_grid(scores: Sequence[Fraction]) -> tuple[Ints, int]:
    """Return whole scores, and by how much rounding may move two sums apart for each event."""
    shares = [(each - min(scores)) / (max(scores) - min(scores)) for each in scores]
    grid = math.lcm(*(share.denominator for share in shares))
    steps = [round(share * min(grid, _FINEST_GRID)) for share in shares]
    return np.array(steps, np.int64), int(grid > _FINEST_GRID)


def _hypergeometric(totals: Ints, size: int, others: int) -> tuple[Floats, Ints]:
    """Return a group's distribution of events for each distinct total, and each total's row."""
    from scipy.special import gammaln

    def log_choose(n: int, k: Ints) -> Floats:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    distinct, row = np.unique(totals, return_inverse=True)
    width = min(size, distinct[-1]) + 1
    _check_cost(len(distinct) * width)
    total, events = distinct[:, None], np.arange(width)
    ways = log_choose(size, events) + log_choose(others, total - events)
    return np.exp(ways - log_choose(size + others, total)), row


def _merged(tables: _Partial) -> _Partial:
    order = np.lexsort((tables.statistic, tables.events_left))
    left, statistic = tables.events_left[order], tables.statistic[order]
    starts = np.flatnonzero(np.append(True, (np.diff(left) != 0) | (np.diff(statistic) != 0)))
    return _Partial(left[starts], statistic[starts], np.add.reduceat(tables.mass[order], starts))


def _check_cost(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise InputError(
            "These groups have too many tables for trend-exact. Give scores on a coarse grid, such "
            f"as whole numbers, or the approximate {mention('test', 'trend')}."
        )


TREND_TESTS = {"trend": approximate_trend, "trend-exact": exact_trend}
