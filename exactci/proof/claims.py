"""Reduce a table's coverage, and its tightness, to a finite list of claims.

As θ falls, a point joins the set that misses θ at its lower limit and leaves it at its upper
limit. Between two such changes the set is fixed.
"""

from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart
from exactci.support.arrays import Bools, Floats, Ints


class Changes(NamedTuple):
    """The points as they join or leave the set that misses θ, in order of falling θ."""

    theta: Floats
    a: Ints
    b: Ints
    sign: Floats  # 1 where the point joins the set, and -1 where it leaves
    joins: Ints  # [a, b]: how many changes precede the point's joining
    leaves: Ints  # [a, b]: and its leaving; -1 if it misses through its upper limit nowhere

    def members(self, count: int) -> Bools:
        """Return the set that misses θ after `count` changes, indexed [a, b]."""
        return (self.joins < count) | (self.leaves >= count)


class Claims(NamedTuple):
    """Each is about the set `after` so many changes, for θ from `high` down to `low`."""

    after: Ints
    high: Floats
    low: Floats
    exceeds: Bools  # False: it stays within α. True: it exceeds α somewhere, so a limit is tight.

    def only(self, chosen: Bools | Ints) -> "Claims":
        return Claims._make(np.asarray(column)[chosen] for column in self)


def changes_of(
    chart: Chart, inside: Bools, lower: Floats, upper: Floats | None, rank: Ints | None
) -> Changes:
    """List the limits by falling θ.

    Of equal limits, upper ones come first, and then better ranks.
    """
    a, b = np.nonzero(inside)
    theta = np.clip(lower[a, b], chart.lowest, chart.highest)
    sign = np.ones(len(a))
    tie_break = np.zeros(len(a)) if rank is None else rank[a, b]
    if upper is not None:
        # An empty interval misses everywhere, as does one of no length but at a single θ.
        theta = np.concatenate([theta, np.clip(upper[a, b], theta, chart.highest)])
        a = np.tile(a, 2)
        b = np.tile(b, 2)
        sign = np.append(sign, -sign)
        tie_break = sign
    falling = np.lexsort((tie_break, -theta))
    theta, a, b, sign = theta[falling], a[falling], b[falling], sign[falling]
    is_lower = sign > 0
    joins = np.full(inside.shape, len(theta))
    joins[a[is_lower], b[is_lower]] = np.flatnonzero(is_lower)
    leaves = np.full(inside.shape, -1)
    leaves[a[~is_lower], b[~is_lower]] = np.flatnonzero(~is_lower)
    return Changes(theta, a, b, sign, joins, leaves)


def coverage_claims(chart: Chart, changes: Changes, inside: Bools) -> Claims:
    """Claim for each stretch of θ that its set stays within α.

    The probability of a staircase rises with θ, so for one the top of the stretch suffices.
    """
    edges = np.concatenate([[chart.highest], changes.theta, [chart.lowest]])
    high = edges[:-1]
    low = edges[1:]
    is_stretch = high > low
    low = np.where(_is_staircase(changes, inside), high, low)
    return Claims(np.arange(len(high)), high, low, np.zeros(len(high), bool)).only(is_stretch)


def tightness_claims(chart: Chart, changes: Changes, rank: Ints | None) -> Claims:
    """Claim for each rank that its tail set would exceed α if its limit were a little higher.

    The last rank is left out: its set is the whole sample space, which is certain.
    """
    label = changes.theta if rank is None else rank[changes.a, changes.b]
    last = np.flatnonzero(label[1:] != label[:-1])
    theta = chart.raised(changes.theta[last])
    return Claims(last + 1, theta, theta, np.ones(len(last), bool)).only(theta <= chart.highest)


def _is_staircase(changes: Changes, inside: Bools) -> Bools:
    """Tell after each count of changes whether (a + 1, b) and (a, b - 1) join every member."""
    length = len(changes.theta) + 1
    if (changes.sign < 0).any():
        return np.zeros(length, bool)
    gaps = np.zeros(length + 1, np.int64)
    next_a = np.s_[:-1, :], np.s_[1:, :]
    previous_b = np.s_[:, 1:], np.s_[:, :-1]
    for own, needed in (next_a, previous_b):
        # A point that joins before its neighbour leaves a gap until the neighbour follows.
        early = inside[own] & inside[needed] & (changes.joins[own] < changes.joins[needed])
        np.add.at(gaps, changes.joins[own][early] + 1, 1)
        np.add.at(gaps, changes.joins[needed][early] + 1, -1)
    return np.cumsum(gaps)[:length] == 0
