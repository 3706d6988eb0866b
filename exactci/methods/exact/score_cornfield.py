"""`score-cornfield`: for a risk ratio over strata, the method that suits the overall rate.

That is `cornfield` if the true rate of all subjects together is under 5%, and else `score-exact`.
The rate is unknown, so it is held within two confidence limits, each at the error γ = α/1000. Each
method that those limits allow is used at α - γ. The wider limit counts, and the greater p-value.

The true rate picks one fixed method. The limits rule that one out with a probability of at most γ,
and it misses with at most α - γ. A choice by the observed rate would have no such proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exactci.methods.exact.conditional_strata import refuse_large_strata
from exactci.methods.exact.confidence_box import GAMMA_PER_ALPHA
from exactci.methods.exact.within_limits import WithinLimits
from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.strata import Strata
from exactci.store.finder import Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreCornfield(WithinLimits):
    """The method that this module's docstring defines."""

    for_rare_events: WithinLimits
    for_common_events: WithinLimits
    rare_below: float = 0.05
    gamma_per_alpha: float = GAMMA_PER_ALPHA  # for the limits of the overall rate
    takes_weights: bool = True

    def parts(self, design: Strata, alpha: float, a: Ints, b: Ints) -> list[WithinLimits]:
        """Return the methods that give the limits. They are the same for both ends."""
        from exactci.solver.strata.means import limits_of_mean

        gamma = self.gamma_per_alpha * alpha
        least, greatest = limits_of_mean(int(a.sum() + b.sum()), design.subjects, gamma)
        if greatest < self.rare_below:
            return [self.for_rare_events]
        if least >= self.rare_below:
            return [self.for_common_events]
        return [self.for_rare_events, self.for_common_events]

    def limit(self, design: Strata, alpha: float, a: Ints, b: Ints) -> float:
        remaining = alpha - self.gamma_per_alpha * alpha
        return min(part.limit(design, remaining, a, b) for part in self.parts(design, alpha, a, b))

    def p_value(self, design: Strata, null: float, a: Ints, b: Ints, gamma: float) -> float:
        alpha = gamma / GAMMA_PER_ALPHA
        of_rate = self.gamma_per_alpha * alpha
        of_part = GAMMA_PER_ALPHA * (alpha - of_rate)
        parts = self.parts(design, alpha, a, b)
        # A tiny p-value is computed again with a far smaller γ. The limits of the rate are then
        # wider, and may call for a method that refuses this size. The first p-value then stands.
        if not all(part.takes_size(design) for part in parts):
            return 1.0
        return of_rate + max(part.final_p_value(design, null, a, b, of_part) for part in parts)

    def check_size(self, design: Strata) -> None:
        refuse_large_strata(design, self.name)

    def sample_rules(self, design: Strata, alpha: float, sample: Sample) -> Iterator[BrokenRule]:
        """Hold the size limit of the method for common events only where it is needed."""
        try:
            self.for_common_events.check_size(design)
        except InputError as error:
            trials = zip(sample.a, sample.b, strict=True)
            is_needed = [self.for_common_events in self.parts(design, alpha, *at) for at in trials]
            message = (
                f"The overall rate may be {self.rare_below:.0%} or more, so {self.name} needs "
                f"{self.for_common_events.name}. {error.message} "
                f"{mention('method', self.for_rare_events.name)} is exact at this size, but wider."
            )
            yield BrokenRule(np.array(is_needed), lambda _: message)

    def seconds(self, design: Strata, alpha: float, points: int, store: Store) -> float:
        both = self.for_rare_events, self.for_common_events
        return sum(part.seconds(design, alpha, points, store) for part in both)

    def share_of_work(self, design: Strata, alpha: float, sample: Sample, store: Store) -> float:
        needed = sum(
            part.seconds(design, alpha, 1, store) * part.share_of_work(design, alpha, sample, store)
            for part in self.parts(design, alpha, sample.a[0], sample.b[0])
        )
        return needed / self.seconds(design, alpha, 1, store)
