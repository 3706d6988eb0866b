"""`score-envelope`: limits over strata that are about the estimate beside them.

The estimate is a weighted mean of the strata's effects, but an exact method bounds only an effect
that is common to them. So this is the smallest interval that holds both the exact interval and the
approximate one of Miettinen and Nurminen (1985). Each one-sided p-value is the greater of the two.

It misses only where both do. So it is exact for a common effect, and each end misses the weighted
mean no more often than the approximate method's does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exactci.methods.base import Method
from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.strata import Strata
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreEnvelope(Method[Strata]):
    """The method that this module's docstring defines. Its exact part sets its size and cost."""

    for_common_effect: Method[Strata]
    for_weighted_mean: Method[Strata]

    def lower(
        self, design: Strata, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        exact, source = self.for_common_effect.lower(design, alpha, sample, store)
        approximate, _ = self.for_weighted_mean.lower(design, alpha, sample, store)
        return np.minimum(exact, approximate), source

    def p_values(
        self, design: Strata, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        exact = self.for_common_effect.p_values(design, alpha, sample, null, store)
        approximate = self.for_weighted_mean.p_values(design, alpha, sample, null, store)
        return np.maximum(exact, approximate)

    def check_size(self, design: Strata) -> None:
        self.for_common_effect.check_size(design)

    def sample_rules(self, design: Strata, alpha: float, sample: Sample) -> Iterator[BrokenRule]:
        return self.for_common_effect.sample_rules(design, alpha, sample)

    def seconds(self, design: Strata, alpha: float, points: int, store: Store) -> float:
        return self.for_common_effect.seconds(design, alpha, points, store)

    def share_of_work(self, design: Strata, alpha: float, sample: Sample, store: Store) -> float:
        return self.for_common_effect.share_of_work(design, alpha, sample, store)
