"""Exact limits for the difference of two Poisson rates, in an order of the counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from exactci.methods.base import Method
from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs import Rates
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats
from exactci.support.progress import progress

# The search grows with the ratio of the exposures, and takes seconds at this one.
_MOST_EXPOSURE_RATIO = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class RateOrder(Method[Rates]):
    order: Literal["separate limits", "likelihood ratio"]
    largest_count: int
    for_larger_counts: str  # advice
    exact: bool = True

    def sample_rules(self, sample: Sample) -> Iterator[BrokenRule]:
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
            lambda _: f"One exposure may be at most {_MOST_EXPOSURE_RATIO} times the other.",
        )

    def lower(
        self, design: Rates, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        rows = list(zip(sample.a.tolist(), sample.b.tolist(), *sample.exposures, strict=True))
        limits = np.empty(len(rows))
        with progress("Solving", len(rows)) as advance:
            for i, row in enumerate(rows):
                limits[i] = store.once((self, alpha, row), partial(self._limit, alpha, *row))
                advance(i + 1)
        return limits, "computed"

    def _limit(self, alpha: float, x: int, y: int, t1: float, t2: float) -> float:
        from exactci.solver.rates.likelihood import likelihood_lower
        from exactci.solver.rates.separate_limits import poisson_lower

        solve = poisson_lower if self.order == "separate limits" else likelihood_lower
        unit = min(t1, t2)
        return solve(x, y, t1 / unit, t2 / unit, alpha) / unit

    def p_values(
        self, design: Rates, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        raise NotImplementedError("no command tests a difference of rates")
