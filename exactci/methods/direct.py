"""Limits that need no table: a formula, a tail that is inverted, or a statistic."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.methods.base import Method
from exactci.methods.formulas.one_arm import normal_quantile, normal_tail
from exactci.methods.statistics import SCORE, Statistic, critical_value
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import Contrast
from exactci.store.finder import Source, Store
from exactci.support.arrays import Bools, Floats, Numbers
from exactci.support.bisection import bisect_each

# A p-value is sought between these normal quantiles, past which α or 1 - α rounds away.
_Z_RANGE = 8.0
_BISECTIONS = 56

# From a design, α and a sample to lower limits. α may be an array, and may exceed 1/2.
LimitFormula = Callable[[Any, Numbers, Sample], Floats]
# From a design, a sample and θ to the p-values of the hypothesis that the truth is at most θ.
Tail = Callable[[Any, Sample, Numbers], Floats]


class Direct(Method[Any]):
    @abstractmethod
    def unclipped(self, design: Any, alpha: float, sample: Sample) -> Floats:
        """Return the lower limits, which may lie outside the range of the measure."""

    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        measure = design.measure
        lower = np.clip(self.unclipped(design, alpha, sample), measure.lowest, measure.highest)
        return measure.outward(lower) if self.exact else lower, "computed"


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaLimit(Direct):
    """The lower limit is given by a formula."""

    formula: LimitFormula
    tail: Tail | None = None

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        return self.formula(design, alpha, sample)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Return the tail or, if there is none, the α at which the limit reaches `null`."""
        if self.tail:
            return self.tail(design, sample, null)

        def rejects_at(z: Floats) -> Bools:
            return self.formula(design, normal_tail(z), sample) > null

        rejected = self.formula(design, alpha, sample) > null
        z = normal_quantile(alpha)
        low = np.where(rejected, z, -_Z_RANGE)
        high = np.where(rejected, _Z_RANGE, z)
        return normal_tail(bisect_each(rejects_at, low, high, _BISECTIONS).low)


@dataclass(frozen=True, eq=False, kw_only=True)
class TailLimit(Direct):
    """The lower limit is the θ at which a tail reaches α."""

    tail: Tail

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        def is_rejected(scaled: Floats) -> Bools:
            return self.tail(design, sample, design.measure.from_scaled(scaled)) <= alpha

        ones = np.ones(len(sample))
        return design.measure.from_scaled(bisect_each(is_rejected, -ones, ones, _BISECTIONS).low)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return self.tail(design, sample, np.full(len(sample), null))

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        if self.exact and isinstance(design.measure, Contrast):
            null = design.measure.least_above(null)
        return self.p_values(design, alpha, sample, null, store) <= alpha


@dataclass(frozen=True, eq=False, kw_only=True)
class StatisticLimit(Direct):
    """The lower limit is the θ at which a statistic equals z."""

    statistic: Statistic = SCORE

    def unclipped(self, design: GridDesign, alpha: float, sample: Sample) -> Floats:
        scaled = self.statistic.scaled_limits(design, critical_value(alpha), sample)
        return design.measure.from_scaled(scaled)

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return normal_tail(self.statistic.values(design, null, sample))

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        scaled_null = float(design.measure.to_scaled(null))
        rejected = self.statistic.at_least(design, scaled_null, critical_value(alpha))
        return sample.a >= rejected[sample.b]
