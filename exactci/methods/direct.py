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
from exactci.model.designs import Design
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats

# A p-value is sought between these normal quantiles, past which α or 1 - α rounds away.
_Z_RANGE = 8.0
_BISECTIONS = 56

# The p-value of θ ≤ a value, at each point. It rises with that value.
Tail = Callable[[Any, Sample, Any], Floats]


class Direct(Method):
    @abstractmethod
    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats: ...

    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, str]:
        measure = design.measure
        lower = np.clip(self.unclipped(design, alpha, sample), measure.lowest, measure.highest)
        return measure.outward(lower) if self.exact else lower, "computed"


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaLimit(Direct):
    formula: Callable[[Any, Any, Sample], Floats]  # α may be an array, and exceed 1/2
    tail: Tail | None = None

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        return self.formula(design, alpha, sample)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Without a tail, the α at which the limit reaches `null`."""
        if self.tail:
            return self.tail(design, sample, null)
        rejected = self.formula(design, alpha, sample) > null
        z = normal_quantile(alpha)
        low = np.where(rejected, z, -_Z_RANGE)
        high = np.where(rejected, _Z_RANGE, z)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            rejected = self.formula(design, normal_tail(middle), sample) > null
            low = np.where(rejected, middle, low)
            high = np.where(rejected, high, middle)
        return normal_tail(low)


@dataclass(frozen=True, eq=False, kw_only=True)
class TailLimit(Direct):
    """The θ at which a tail reaches α."""

    tail: Tail

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        low = np.full(len(sample.a), -1.0)
        step = 1.0
        for _ in range(_BISECTIONS):
            rejected = self.tail(design, sample, design.measure.from_scaled(low + step)) <= alpha
            low = np.where(rejected, low + step, low)
            step = step / 2
        return design.measure.from_scaled(low)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return self.tail(design, sample, np.full(len(sample.a), null))

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        edge = design.measure.least_above(null) if self.exact else null
        return self.p_values(design, alpha, sample, edge, store) <= alpha


@dataclass(frozen=True, eq=False, kw_only=True)
class StatisticLimit(Direct):
    """The lower limit is the θ at which a statistic equals z."""

    statistic: Statistic = SCORE

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        scaled = self.statistic.scaled_limits(design, critical_value(alpha), sample)
        return design.measure.from_scaled(scaled)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return normal_tail(self.statistic.values(design, null, sample))

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        scaled_null = float(design.measure.to_scaled(null))
        rejected = self.statistic.at_least(design, scaled_null, critical_value(alpha))
        return sample.a >= rejected[sample.b]
