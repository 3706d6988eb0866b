"""What the exact methods over strata share that hold their nuisances within confidence limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

from exactci.methods.base import Method
from exactci.methods.exact.confidence_box import GAMMA_PER_ALPHA
from exactci.methods.exact.small_p_values import p_value_below_gamma
from exactci.model.counts import Sample
from exactci.model.designs.strata import Strata
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats, Ints
from exactci.support.threads import side_by_side

_LEAST_GAMMA = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class WithinLimits(Method[Strata]):
    """A method defines the limit and the test of one trial, whose counts are `a` and `b`."""

    exact: bool = True

    @abstractmethod
    def limit(self, design: Strata, alpha: float, a: Ints, b: Ints) -> float:
        """Return the lower limit, before it is rounded outward."""

    @abstractmethod
    def p_value(self, design: Strata, null: float, a: Ints, b: Ints, gamma: float) -> float:
        """Return the p-value of θ ≤ null, with γ spent on the limits of the nuisances."""

    def lower(
        self, design: Strata, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        trials = list(zip(sample.a, sample.b, strict=True))
        costs = [self.seconds(design, alpha, 1, store)] * len(trials)
        limits = side_by_side(
            lambda counts: self.limit(design, alpha, *counts), trials, costs, "Solving strata"
        )
        return design.measure.outward(np.fromiter(limits, float)), "computed"

    def p_values(
        self, design: Strata, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        gamma = GAMMA_PER_ALPHA * alpha
        trials = zip(sample.a, sample.b, strict=True)
        return np.array([self.final_p_value(design, null, a, b, gamma) for a, b in trials])

    def final_p_value(self, design: Strata, null: float, a: Ints, b: Ints, gamma: float) -> float:
        """Return the p-value that is reported, which can fall below γ."""
        with_error = partial(self.p_value, design, null, a, b)
        return min(p_value_below_gamma(with_error, gamma, _LEAST_GAMMA), 1.0)
