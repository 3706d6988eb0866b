"""Buehler's limits: the tightest exact ones that respect a given order of the sample points.

The source is Buehler (1957).
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from exactci.methods.base import LARGE_SAMPLE_SUBJECTS, LEAST_P_VALUE, PointCost, Tabled, ranks_of
from exactci.methods.direct import Direct, StatisticLimit
from exactci.methods.exact.lexicographic import nested_p_values
from exactci.methods.exact.pointwise import PointwiseMethod
from exactci.methods.exact.tail_sets import largest_within, staircase_lower, staircase_p_value
from exactci.methods.statistics import LIKELIHOOD_ROOT, TIED_STATISTIC, Statistic, critical_value
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.store.finder import Source, Store
from exactci.store.table import RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints

# Approximate limits this close are equal but for rounding. A tie can only widen a limit.
_TIED = 1e-13
# A rejection region takes about as long as this many limits.
_LIMITS_PER_REGION = 12


class StaircaseOrder(PointwiseMethod):
    """An order by a key from -1 to 1 whose tail sets are staircases, which suits any size."""

    most_subjects = LARGE_SAMPLE_SUBJECTS
    microseconds_per_point = PointCost(250.0, 10.0)

    @abstractmethod
    def reaching(self, design: GridDesign, alpha: float, key: float) -> Ints:
        """Return the least a, in each row, of the points of at least this key."""

    @abstractmethod
    def tail_set(self, design: GridDesign, alpha: float, a: int, b: int) -> Ints:
        """Return the staircase of the points ranked at least as high as (a, b)."""

    def seconds_per_point(self, design: GridDesign) -> float:
        return super().seconds_per_point(design) + 1e-6 * design.subjects

    def seconds_for_region(self, design: GridDesign, alpha: float, store: Store) -> float:
        return _LIMITS_PER_REGION * self.seconds_per_point(design)

    def seconds_for_p_values(self, design: GridDesign) -> float:
        """A two-sided test needs the rejection region of each side."""
        return 2 * _LIMITS_PER_REGION * self.seconds_per_point(design)

    def limit(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        return staircase_lower(design, self.tail_set(design, alpha, a, b), alpha)

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        return sample.a >= self._rejected(design, alpha, null, store)[sample.b]

    def _rejected(self, design: GridDesign, alpha: float, null: float, store: Store) -> Ints:
        """Return the staircase of the points whose limit exceeds `null`."""
        edge = design.measure.least_above(null)
        sets = partial(self.reaching, design, alpha)
        solve = partial(largest_within, design, edge, alpha, sets)
        return store.recall((self, design, alpha, null), design.shape[1], solve)


class SantnerSnell(StaircaseOrder):
    """The order is by the difference times n1·n2, in integers, so that ties are exact."""

    def reaching(self, design: GridDesign, alpha: float, key: float) -> Ints:
        return self._from_scaled(design, math.ceil(key * design.sizes[0] * design.sizes[-1]))

    def tail_set(self, design: GridDesign, alpha: float, a: int, b: int) -> Ints:
        return self._from_scaled(design, a * design.sizes[-1] - b * design.sizes[0])

    def _from_scaled(self, design: GridDesign, least: int) -> Ints:
        """Return, for each b, the least a for which a·n2 - b·n1 is at least `least`."""
        n1, n2 = design.sizes[0], design.sizes[-1]
        b = np.arange(n2 + 1)
        a = (least + b * n1 + n2 - 1) // n2  # the quotient, rounded up
        return np.clip(a, 0, n1 + 1)

    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        return staircase_p_value(design, null, self.tail_set(design, alpha, a, b))

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        return ranks_of(key.design, key.design.estimate(*np.indices(key.design.shape)))


@dataclass(frozen=True, eq=False, kw_only=True)
class StatisticOrder(StaircaseOrder):
    """A point's approximate limit is at least θ exactly when its statistic at θ is at least z."""

    statistic: Statistic

    def reaching(self, design: GridDesign, alpha: float, key: float) -> Ints:
        if key <= -1:
            return np.zeros(design.shape[1], np.int64)
        return self.statistic.at_least(design, key, critical_value(alpha))

    def tail_set(self, design: GridDesign, alpha: float, a: int, b: int) -> Ints:
        observed = self.statistic.scaled_limits(design, critical_value(alpha), Sample.at(a, b))[0]
        start = self.reaching(design, alpha, observed - _TIED)
        start[: b + 1] = np.minimum(start[: b + 1], a)  # no rounding may leave the point itself out
        return start

    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        """Order the rejected points first, and then by the likelihood-ratio root at `null`.

        The next points can still have at most α. `inference/hypotheses.py` raises those above it.
        """
        rejected = self._rejected(design, alpha, null, store)
        combine = np.maximum if a >= rejected[b] else np.minimum
        as_extreme = LIKELIHOOD_ROOT.as_extreme_as(design, null, a, b)
        return staircase_p_value(design, null, combine(rejected, as_extreme))

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        limits = partial(self.statistic.scaled_limits, key.design, critical_value(key.alpha))
        return _ranks_by(limits, key.design)


class AnyOrder(Tabled):
    """An order whose tail sets may have any shape, so that the first crossing of α counts."""

    microseconds_per_point = PointCost(40.0, 0.8)

    @abstractmethod
    def ranks(self, design: GridDesign, alpha: float) -> Ints: ...

    def solve(self, key: TableKey) -> RankedSpace:
        rank = self.ranks(key.design, key.alpha)
        lower = np.full(rank.shape, np.nan)
        mask = rank > 0
        lower[mask] = _limits_of(key.design, key.alpha, rank, rank[mask])
        return RankedSpace(key, rank, lower)

    def solve_points(self, design: GridDesign, alpha: float, a: Ints, b: Ints) -> Floats:
        rank = self.ranks(design, alpha)
        return _limits_of(design, alpha, rank, rank[a, b])


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaOrder(AnyOrder):
    """The order is by the lower limit of an approximate method, before it is clipped."""

    base: Direct

    def ranks(self, design: GridDesign, alpha: float) -> Ints:
        return _ranks_by(partial(self.base.unclipped, design, alpha), design)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        if found := store.find(self.key(design, alpha)):
            return found.table.lower[sample.a, sample.b], found.source
        points = design.as_stored(sample.a, sample.b)
        return self.solve_points(design.stored(), alpha, *points), "computed"

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Order the rejected points first. The least staircase around them stands for them."""
        stored = design.stored()
        cells = design.point_count

        def solve() -> Floats:
            key = self.key(stored, alpha)
            found = store.find(key)
            table = found.table if found else store.recall((key,), cells, partial(self.solve, key))
            rejected = table.lower > null
            hull = np.logical_or.accumulate(rejected, axis=0)
            hull = np.logical_or.accumulate(hull[:, ::-1], axis=1)[:, ::-1] & stored.mask()
            rank = _ranks_by(partial(LIKELIHOOD_ROOT.values, stored, null), stored, TIED_STATISTIC)
            p = nested_p_values(stored, null, rank, hull)
            whole = p[hull].max(initial=LEAST_P_VALUE)
            return np.where(rejected, np.minimum(p, alpha), np.where(hull, whole, p))

        everywhere = store.recall((self, stored, alpha, null), cells, solve)
        return everywhere[design.as_stored(sample.a, sample.b)]


def exact_version(base: Direct) -> Tabled:
    name = f"buehler-{base.name}"
    summary = f"Exact limits in the order of {base.name}"
    scope: dict[str, Any] = {"designs": base.designs, "measures": base.measures}
    if isinstance(base, StatisticLimit):
        summary += f"; up to {LARGE_SAMPLE_SUBJECTS:,} subjects"
        return StatisticOrder(name=name, summary=summary, statistic=base.statistic, **scope)
    return FormulaOrder(name=name, summary=summary, base=base, **scope)


def _ranks_by(score: Callable[[Sample], Floats], design: GridDesign, tied: float = _TIED) -> Ints:
    scores = np.zeros(design.shape)
    points = design.points()
    scores[points] = score(Sample(*points))
    return ranks_of(design, scores, tied)


def _limits_of(design: GridDesign, alpha: float, rank: Ints, wanted: Ints) -> Floats:
    from exactci.solver.orders.sweep import nested_limits

    distinct, back = np.unique(wanted, return_inverse=True)
    return design.measure.outward(nested_limits(design, alpha, rank, distinct))[back]
