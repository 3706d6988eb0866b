"""Lower limits and tails of Poisson rates."""

from exactci.methods.formulas.ratios import conditional_odds
from exactci.model.counts import Sample
from exactci.model.designs import Rates
from exactci.support.arrays import Floats, Numbers


def conditional_ratio(design: Rates, alpha: Numbers, sample: Sample) -> Floats:
    """Return the exact limit of the rate ratio. Given x + y, the count x is binomial."""
    t1, t2 = sample.exposures
    return conditional_odds(sample.a, sample.b, alpha) * t2 / t1
