"""Reduce a table's coverage, and its tightness, to a finite list of claims.

As θ falls, a point joins the set that misses θ at its lower limit and leaves it at its upper
limit. Between two such changes the set is fixed.
"""

from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart
from exactci.support.arrays import Bools, Floats, Ints


class Changes(NamedTuple):
    """In order of falling θ."""

    theta: Floats
    a: Ints
    b: Ints
    sign: Floats
    joins: Ints  # [a, b]: how many changes precede the point's joining
    leaves: Ints  # [a, b]: and its leaving; -1 if it misses through its upper limit nowhere

    def members(self, count: int) -> Bools:
        """The missing set after `count` changes."""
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
    a, b = np.nonzero(inside)
    theta = np.clip(lower[a, b], chart.lowest, chart.highest)
    sign = np.ones(len(a))
    tie_break = np.zeros(len(a)) if rank is None else rank[a, b]
    if upper is not None:
        # An empty interval misses everywhere, as does one of no length but at a single θ.
        theta = np.concatenate([theta, np.clip(upper[a, b], theta, chart.highest)])
        a, b, sign, tie_break = (
            np.tile(a, 2),
            np.tile(b, 2),
            np.append(sign, -sign),
            np.append(sign, -sign),
        )
    falling = np.lexsort((tie_break, -theta))
    theta = theta[falling]
    a = a[falling]
    b = b[falling]
    sign = sign[falling]
    joins = np.full(inside.shape, len(theta))
    leaves = np.full(inside.shape, -1)
    for place, chosen in ((joins, sign > 0), (leaves, sign < 0)):
        place[a[chosen], b[chosen]] = np.flatnonzero(chosen)
    return Changes(theta, a, b, sign, joins, leaves)


def coverage_claims(chart: Chart, changes: Changes, inside: Bools) -> Claims:
    """One for each stretch of θ. A staircase's probability rises with θ, so the top suffices."""
    edges = np.concatenate([[chart.highest], changes.theta, [chart.lowest]])
    high, low = edges[:-1], edges[1:]
    real = high > low
    low = np.where(_is_staircase(changes, inside), high, low)
    return Claims(np.arange(len(high)), high, low, np.zeros(len(high), bool)).only(real)


def tightness_claims(chart: Chart, changes: Changes, rank: Ints | None) -> Claims:
    """One for each rank: with its limit raised a little, its tail set would exceed α.

    The last is the whole sample space, which is certain.
    """
    label = changes.theta if rank is None else rank[changes.a, changes.b]
    last = np.flatnonzero(label[1:] != label[:-1])
    theta = chart.raised(changes.theta[last])
    return Claims(last + 1, theta, theta, np.ones(len(last), bool)).only(theta <= chart.highest)


def _is_staircase(changes: Changes, inside: Bools) -> Bools:
    """After each count of changes: does every member have (a + 1, b) and (a, b - 1) with it?"""
    length = len(changes.theta) + 1
    if (changes.sign < 0).any():
        return np.zeros(length, bool)
    gaps = np.zeros(length + 1, np.int64)
    for own, needed in ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, 1:], np.s_[:, :-1])):
        early = inside[own] & inside[needed] & (changes.joins[own] < changes.joins[needed])
        np.add.at(gaps, changes.joins[own][early] + 1, 1)
        np.add.at(gaps, changes.joins[needed][early] + 1, -1)
    return np.cumsum(gaps)[:length] == 0
