"""The exact interval of one group by itself."""

from exactci.inference.limits import Limits
from exactci.inference.query import Query
from exactci.methods.formulas import one_arm, rates
from exactci.model.counts import Arm
from exactci.model.designs.rates import OneRate
from exactci.model.layouts import ONE_RATE
from exactci.model.levels import one_sided_alpha
from exactci.model.measures import PROPORTION
from exactci.model.quantities import RATES
from exactci.model.rate_measures import RATE


def arm_limits(query: Query, arm: Arm) -> Limits:
    """Return one group's own exact interval. It is two-sided, whatever the side of the query."""
    alpha = one_sided_alpha(query.level, "two-sided")
    x, n = arm
    if query.quantity == RATES:
        sample = ONE_RATE.sample({"x": x, "exposure": n}).per(query.per)
        lower = RATE.outward(rates.garwood(OneRate(), alpha, sample))
        of_inverse = RATE.outward(rates.garwood(OneRate().mirrored, alpha, sample))
        return Limits(OneRate().estimates(sample), lower, RATE.reflect(of_inverse))
    of_successes = PROPORTION.outward(one_arm.clopper_pearson(x, n, alpha))
    of_failures = PROPORTION.outward(one_arm.clopper_pearson(n - x, n, alpha))
    return Limits(x / n, of_successes, PROPORTION.reflect(of_failures))
