"""Limits that need no table: a formula, a tail that is inverted, or a statistic."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.methods.base import Method
from exactci.methods.one_arm import normal_quantile, normal_tail
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats, Ints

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
        rejected, z = self.formula(design, alpha, sample) > null, normal_quantile(alpha)
        low, high = np.where(rejected, z, -_Z_RANGE), np.where(rejected, _Z_RANGE, z)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            rejected = self.formula(design, normal_tail(middle), sample) > null
            low, high = np.where(rejected, middle, low), np.where(rejected, high, middle)
        return normal_tail(low)


@dataclass(frozen=True, eq=False, kw_only=True)
class TailLimit(Direct):
    """The θ at which a tail reaches α."""

    tail: Tail

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        low, step = np.full(len(sample.a), -1.0), 1.0
        for _ in range(_BISECTIONS):
            rejected = self.tail(design, sample, design.measure.from_line(low + step)) <= alpha
            low, step = np.where(rejected, low + step, low), step / 2
        return design.measure.from_line(low)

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
    """The θ at which the score or likelihood-ratio statistic equals z."""

    by_likelihood: bool = False
    unbiased_variance: bool = False  # times N/(N - 1)

    def unclipped(self, design: Design, alpha: float, sample: Sample) -> Floats:
        return design.measure.from_line(self.places(design, alpha, sample))

    def places(self, design: Design, alpha: float, sample: Sample) -> Floats:
        """The limits on the measure's line."""
        from exactci.solver.statistics import fill_lower_limits

        z = self.critical(design, alpha)
        return _at_points(fill_lower_limits, design, self.by_likelihood, z, sample)

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        values = statistics(design, self.by_likelihood, null, sample)
        return normal_tail(values / self._scale(design))

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        place = float(design.measure.to_line(null))
        return sample.a >= self.limits_at_least(design, alpha, place)[sample.b]

    def limits_at_least(self, design: Design, alpha: float, place: float) -> Ints:
        """The least a, in each row, whose limit is at least at this place."""
        if place <= -1:
            return np.zeros(design.shape[1], np.int64)
        return reaching(design, self.by_likelihood, place, self.critical(design, alpha))

    def critical(self, design: Design, alpha: float) -> float:
        from statistics import NormalDist

        return -NormalDist().inv_cdf(alpha) * self._scale(design)

    def _scale(self, design: Design) -> float:
        return math.sqrt(design.subjects / (design.subjects - 1)) if self.unbiased_variance else 1.0


def statistics(design: Design, by_likelihood: bool, theta: float, sample: Sample) -> Floats:
    from exactci.solver.statistics import fill_statistics

    place = float(design.measure.to_line(theta))
    return _at_points(fill_statistics, design, by_likelihood, place, sample)


def reaching(design: Design, by_likelihood: bool, place: float, z: float) -> Ints:
    """The staircase of the points whose statistic at this place is at least z."""
    from exactci.solver.model import space_of
    from exactci.solver.statistics import fill_staircase

    start = np.zeros(design.shape[1], np.int64)
    fill_staircase(space_of(design), by_likelihood, place, z, start)
    return start


def _at_points(
    kernel: Callable[..., None], design: Design, by_likelihood: bool, at: float, sample: Sample
) -> Floats:
    from exactci.solver.model import space_of

    values = np.empty(len(sample.a))
    kernel(space_of(design), by_likelihood, at, *sample.contiguous(), values)
    return values
