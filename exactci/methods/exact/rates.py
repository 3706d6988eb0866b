"""Exact limits for the difference of two Poisson rates, in an order of the counts.

The sources are Buehler (1957) and Wang (2010).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Literal

import numpy as np

from exactci.methods.base import LEAST_P_VALUE, Method
from exactci.methods.exact.agreement import agreeing_p_value
from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.rates import Rates
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats, Numbers
from exactci.support.mentions import mention
from exactci.support.progress import progress

if TYPE_CHECKING:
    from exactci.solver.rates.tail import ObservedRates

# The search grows with the ratio of the exposures, and takes seconds at this one.
_MOST_EXPOSURE_RATIO = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class RateOrder(Method[Rates]):
    """Buehler's limits for the difference of two rates, in one of two orders."""

    order: Literal["separate limits", "likelihood ratio"]
    largest_count: int
    for_larger_counts: str  # advice
    seconds_each: float
    exact: bool = True
    holds_p_values = True

    def sample_rules(self, design: Rates, alpha: float, sample: Sample) -> Iterator[BrokenRule]:
        larger = np.maximum(sample.a, sample.b)
        yield BrokenRule(
            larger > self.largest_count,
            lambda row: (
                f"The count {larger[row]:,} is past the limit of {self.largest_count:,}. "
                + self.for_larger_counts
            ),
        )
        t1, t2 = sample.exposures
        yield BrokenRule(
            np.maximum(t1, t2) > _MOST_EXPOSURE_RATIO * np.minimum(t1, t2),
            lambda _: (
                f"One exposure may be at most {_MOST_EXPOSURE_RATIO} times the other. A ratio has "
                "no "
                f"such limit, nor has the approximate {mention('method', 'scas')}."
            ),
        )

    def seconds(self, design: Rates, alpha: float, points: int, store: Store) -> float:
        """Estimate it for exposures that are as unequal as they may be."""
        return points * self.seconds_each * _cost_factor(_MOST_EXPOSURE_RATIO)

    def share_of_work(self, design: Rates, alpha: float, sample: Sample, store: Store) -> float:
        ratios = np.maximum(*sample.exposures) / np.minimum(*sample.exposures)
        return float(_cost_factor(ratios).mean() / _cost_factor(_MOST_EXPOSURE_RATIO))

    def lower(
        self, design: Rates, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        return _each_row(partial(self._limit, alpha), sample, (self, alpha), store), "computed"

    def p_values(
        self, design: Rates, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Take the likelihood ratio's order at the null, and make it agree with the limit."""
        from exactci.solver.rates.likelihood import p_value_at_null

        def p_value(counts: "ObservedRates", unit: float) -> float:
            at_null = p_value_at_null(counts, null * unit, LEAST_P_VALUE)
            limit = store.once(
                (self, alpha, counts, unit), partial(self._limit, alpha, counts, unit)
            )
            solver = self._solver()
            of_limit = partial(
                solver.tail_probability, counts, alpha, null * unit, enough=2 * alpha
            )
            return agreeing_p_value(at_null, limit > null, of_limit, alpha)

        return _each_row(p_value, sample, (self, alpha, null), store)

    def _limit(self, alpha: float, counts: "ObservedRates", unit: float) -> float:
        return self._solver().lower_limit(counts, alpha) / unit

    def _solver(self) -> ModuleType:
        from exactci.solver.rates import likelihood, separate_limits

        return separate_limits if self.order == "separate limits" else likelihood


def _cost_factor(exposure_ratio: Numbers) -> Numbers:
    """The nuisance is searched in steps that shrink with the root of this ratio."""
    return np.sqrt(exposure_ratio)


def _each_row(
    solve: Callable[["ObservedRates", float], float],
    sample: Sample,
    question: tuple[object, ...],
    store: Store,
) -> Floats:
    """Solve once for each distinct row, in the unit that makes its lesser exposure 1."""
    from exactci.solver.rates.tail import ObservedRates

    values = np.empty(len(sample))
    rows = zip(sample.a.tolist(), sample.b.tolist(), *sample.exposures, strict=True)
    with progress("Solving", len(sample)) as advance:
        for i, (x, y, t1, t2) in enumerate(rows):
            unit = float(min(t1, t2))
            counts = ObservedRates(x, y, float(t1 / unit), float(t2 / unit))
            values[i] = store.once((*question, counts, unit), partial(solve, counts, unit))
            advance(i + 1)
    return values
