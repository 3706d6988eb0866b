"""The power of a test of one proportion at every size up to some largest, all at once."""

from typing import Any

import numpy as np

from exactci.inference.hypotheses import alternatives
from exactci.methods.formulas.one_arm import at_least
from exactci.model.counts import Sample
from exactci.model.designs.single import Single
from exactci.planning.plans import Plan
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.bisection import bisect_counts

# The count at which a test begins to reject lies within so many of its own deviations, and counts.
_REACH = 8


def one_arm_powers(plan: Plan, sizes: Ints) -> Floats:
    """Each side rejects from some count on, so its power is one binomial tail."""
    power = np.zeros(len(sizes))
    for claim in alternatives(plan.query):
        p = 1 - plan.at.first if claim.is_mirrored else plan.at.first
        power += at_least(_least_rejecting(plan, sizes, claim.solved_null), sizes, p)
    return np.minimum(power, 1.0)


def _least_rejecting(plan: Plan, sizes: Ints, null: float) -> Ints:
    # The formulas of one proportion take a size for each count.
    each_size: Any = (sizes,)
    design = Single(each_size)

    def accepts(counts: Ints) -> Bools:
        sample = Sample(np.clip(counts, 0, sizes), np.zeros_like(counts))
        return ~plan.query.method.exceeds(design, plan.query.alpha, sample, null, plan.store)

    reach = np.ceil(_REACH * (np.sqrt(sizes * null * (1 - null)) + _REACH)).astype(np.int64)
    expected = (sizes * null).astype(np.int64)
    low = np.maximum(expected - reach, -1)
    return bisect_counts(accepts, low, np.minimum(expected + reach, sizes + 1))
