"""Approximate limits, for comparison and as orders. Their coverage can fall below the level."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.methods.base import Method
from exactci.methods.formulas import normal_quantile, normal_tail
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.store.folders import Store
from exactci.support.arrays import Floats, Ints

# A p-value is sought between these normal quantiles, past which α or 1 - α rounds away.
_Z_RANGE = 8.0
_BISECTIONS = 50


class Approximate(Method):
    exact = False

    @abstractmethod
    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats: ...

    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, str]:
        return np.clip(self.unclipped(design, alpha, sample), -1.0, 1.0), "computed"

    def check_size(self, design: Design) -> None:
        """Any size will do."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaLimit(Approximate):
    formula: Callable[[Design, Any, Sample], Floats]  # α may be an array, and exceed 1/2

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        return self.formula(design, alpha, sample)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """The α at which the limit reaches `null`."""
        rejected, z = self.formula(design, alpha, sample) > null, normal_quantile(alpha)
        low, high = np.where(rejected, z, -_Z_RANGE), np.where(rejected, _Z_RANGE, z)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            rejected = self.formula(design, normal_tail(middle), sample) > null
            low, high = np.where(rejected, middle, low), np.where(rejected, high, middle)
        return normal_tail(low)


@dataclass(frozen=True, eq=False, kw_only=True)
class StatisticLimit(Approximate):
    """The θ at which the score or likelihood-ratio statistic equals z."""

    by_likelihood: bool = False
    unbiased_variance: bool = False  # times N/(N - 1)

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        from exactci.solver.statistics import fill_lower_limits

        return self._each(fill_lower_limits, design, self._critical(design, alpha), sample)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        from exactci.solver.statistics import fill_statistics

        return normal_tail(self._each(fill_statistics, design, null, sample) / self._scale(design))

    def limits_at_least(self, design: Design, alpha: float, theta: float) -> Ints:
        """The least a, in each row, whose limit is at least θ."""
        from exactci.solver.statistics import fill_staircase, space_of

        start = np.zeros(design.shape[1], np.int64)
        if theta > -1:
            z = self._critical(design, alpha)
            fill_staircase(space_of(design), self.by_likelihood, theta, z, start)
        return start

    def _each(
        self, kernel: Callable[..., None], design: Design, at: float, sample: Sample
    ) -> Floats:
        from exactci.solver.statistics import space_of

        values = np.empty(len(sample.a))
        a, b = (np.array(column, np.int64) for column in (sample.a, sample.b))
        kernel(space_of(design), self.by_likelihood, at, a, b, values)
        return values

    def _scale(self, design: Design) -> float:
        return math.sqrt(design.subjects / (design.subjects - 1)) if self.unbiased_variance else 1.0

    def _critical(self, design: Design, alpha: float) -> float:
        from statistics import NormalDist

        return -NormalDist().inv_cdf(alpha) * self._scale(design)
