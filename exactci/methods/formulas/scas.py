"""The skewness-corrected asymptotic score interval (Gart and Nam 1988; Laud 2017).

At the constrained MLE for θ, let S be the score, V its variance, and g its skewness. The limits
solve S/√V - (z² - 1)·g/6 = ±z. Each function here returns the p-value of the hypothesis that the
true value is at most θ, and `TailLimit` inverts it.
"""

import numpy as np

from exactci.methods.formulas.one_arm import normal_tail
from exactci.methods.statistics import constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign, Independent
from exactci.model.measures import ODDS_RATIO, quotient
from exactci.support.arrays import Floats, Numbers


def corrected_tail(score: Floats, variance: Floats, third_moment: Floats) -> Floats:
    """Return the normal tail at the z that solves z + (z² - 1)·g/6 = S/√V.

    The sources are Gart and Nam (1988), and Laud (2017).

    Data that cannot vary are no evidence if their score is 0, and else are conclusive.
    """
    varies = (variance > 0) & np.isfinite(variance)
    deviation = np.sqrt(np.where(varies, variance, 1.0))
    sixth_of_skewness = third_moment / deviation**3 / 6
    shifted = score / deviation + sixth_of_skewness
    # Far from the estimate the quadratic has no root. The formula then goes on rising with S.
    discriminant = np.maximum(1 + 4 * sixth_of_skewness * shifted, 0.0)
    z = 2 * shifted / (1 + np.sqrt(discriminant))
    conclusive = (variance == 0) & (score != 0)
    return normal_tail(np.where(varies, z, np.where(conclusive, np.copysign(np.inf, score), 0.0)))


def two_group_tail(design: GridDesign, sample: Sample, theta: Floats) -> Floats:
    """The variance is multiplied by N/(N - 1), for all N subjects or all N pairs."""
    n1, n2 = design.sizes[0], design.sizes[-1]
    fit = constrained_fits(design, n1, n2, sample, theta)
    score = fit.score
    is_zero: Numbers = False
    if isinstance(design, Independent) and design.measure == ODDS_RATIO:  # Gart's (1985) bias
        information = n1 * fit.p1 * fit.q1 + n2 * fit.p2 * fit.q2
        bias = fit.variance * quotient(fit.p1 - fit.p2, information)
        # An estimate of 0 is no evidence for more, whatever the correction makes of its score.
        is_zero = (sample.a == 0) | (sample.b == n2)
        score = score - np.nan_to_num(bias)
    total = np.full(len(score), design.subjects)
    if design.measure.skips_double_failures and sample.n22 is not None:
        total += sample.n22
    variance = np.where(total > 1, fit.variance * total / np.maximum(total - 1, 1), np.inf)
    tail = corrected_tail(score, variance, fit.third_moment)
    return np.where(is_zero, np.maximum(tail, 0.5), tail)


def one_proportion_tail(x: Floats, n: int, p: Floats) -> Floats:
    variance = p * (1 - p) / n
    return corrected_tail(x / n - p, variance, variance * (1 - 2 * p) / n)
