"""Buehler's limits: the tightest exact ones that respect a given order of the sample points."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from exactci.methods.approximate import Approximate, StatisticLimit
from exactci.methods.base import LARGE_SAMPLE_SUBJECTS, ExactMethod, ranks_of
from exactci.methods.pointwise import PointwiseMethod
from exactci.methods.tail_sets import staircase_lower, staircase_p_value
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.model.rounding import outward
from exactci.store.folders import Store
from exactci.store.table import RankedSpace, TableKey
from exactci.support.arrays import Floats, Ints

# Approximate limits this close are equal but for rounding. A tie can only widen a limit.
_TIED = 1e-13


class StaircaseOrder(PointwiseMethod):
    """An order whose tail sets are staircases. These reach large samples."""

    most_subjects = LARGE_SAMPLE_SUBJECTS
    microseconds_per_point = (250.0, 10.0)

    @abstractmethod
    def tail_set(self, design: Design, alpha: float, a: int, b: int) -> Ints:
        """The least a, in each row, of the points ranked at least as high as (a, b)."""

    def limit(self, design: Design, alpha: float, a: int, b: int) -> float:
        return staircase_lower(design, self.tail_set(design, alpha, a, b), alpha)

    def p_value(
        self, design: Design, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        return staircase_p_value(design, self.tail_set(design, alpha, a, b), null)


class SantnerSnell(StaircaseOrder):
    def tail_set(self, design: Design, alpha: float, a: int, b: int) -> Ints:
        rows = np.arange(design.shape[1])
        shortfall = design.scaled_estimate(a, b) - design.scaled_estimate(0, rows)
        return np.clip(-(-shortfall // design.scaled_estimate(1, 0)), 0, design.shape[0])

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        return ranks_of(key.design, key.design.scaled_estimate(*np.indices(key.design.shape)))


@dataclass(frozen=True, eq=False, kw_only=True)
class StatisticOrder(StaircaseOrder):
    """A point's approximate limit is at least θ exactly when its statistic at θ is at least z."""

    base: StatisticLimit

    def tail_set(self, design: Design, alpha: float, a: int, b: int) -> Ints:
        observed = self.base.unclipped(design, alpha, Sample(np.array([a]), np.array([b])))[0]
        start = self.base.limits_at_least(design, alpha, observed - _TIED)
        start[: b + 1] = np.minimum(start[: b + 1], a)  # no rounding may leave the point itself out
        return start

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        return _ranks_by(self.base, key.design, key.alpha)


class AnyOrder(ExactMethod):
    """An order whose tail sets may have any shape, so that the first crossing of α counts."""

    microseconds_per_point = (40.0, 0.8)

    @abstractmethod
    def ranks(self, design: Design, alpha: float) -> Ints: ...

    def solve(self, key: TableKey) -> RankedSpace:
        rank = self.ranks(key.design, key.alpha)
        lower, mask = np.full(rank.shape, np.nan), rank > 0
        lower[mask] = _limits_of(key.design, key.alpha, rank, rank[mask])
        return RankedSpace(key, rank, lower)

    def solve_points(self, design: Design, alpha: float, a: Ints, b: Ints) -> Floats:
        rank = self.ranks(design, alpha)
        return _limits_of(design, alpha, rank, rank[a, b])

    def p_value(
        self, design: Design, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        from exactci.solver.sweep import supremum_between

        rank = self.ranks(design, alpha)
        return supremum_between(design, alpha, (rank > 0) & (rank <= rank[a, b]), -1.0, null)


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaOrder(AnyOrder):
    base: Approximate

    def ranks(self, design: Design, alpha: float) -> Ints:
        return _ranks_by(self.base, design, alpha)

    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, str]:
        if found := store.find(self.key(design, alpha)):
            return found[0].lower[sample.a, sample.b], found[1]
        stored, points = design.stored(), (sample.a, sample.b)
        a, b = points if design == stored else design.swap(*points)
        return self.solve_points(stored, alpha, a, b), "computed"


def exact_version(base: Approximate) -> ExactMethod:
    name, summary = f"buehler-{base.name}", f"Exact limits in the order of {base.name}"
    if isinstance(base, StatisticLimit):
        summary += f"; up to {LARGE_SAMPLE_SUBJECTS:,} subjects"
        return StatisticOrder(name=name, summary=summary, designs=base.designs, base=base)
    return FormulaOrder(name=name, summary=summary, designs=base.designs, base=base)


def _ranks_by(base: Approximate, design: Design, alpha: float) -> Ints:
    scores, points = np.zeros(design.shape), design.points()
    scores[points] = base.unclipped(design, alpha, Sample(*points))
    return ranks_of(design, scores, _TIED)


def _limits_of(design: Design, alpha: float, rank: Ints, wanted: Ints) -> Floats:
    from exactci.solver.sweep import nested_limits

    distinct, back = np.unique(wanted, return_inverse=True)
    return outward(nested_limits(design, alpha, rank, distinct))[back]
