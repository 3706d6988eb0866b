"""Lower limits and tails of Poisson rates.

A tail is the p-value of the hypothesis that the truth is at most θ.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from exactci.methods.formulas import one_arm
from exactci.methods.formulas.ratios import conditional_odds
from exactci.methods.formulas.scas import corrected_tail
from exactci.model.counts import Sample
from exactci.model.designs.rates import OneRate, Rates, RateStrata
from exactci.model.measures import quotient
from exactci.model.rate_measures import RATE_DIFFERENCE
from exactci.support.arrays import Floats, Numbers
from exactci.support.bisection import bisect_each

if TYPE_CHECKING:
    from exactci.methods.formulas.gaffke import OfRates

_BISECTIONS = 64


class RateScore(NamedTuple):
    """The score and its moments, at the likeliest rates for a given θ."""

    score: Floats
    variance: Floats
    third_moment: Floats


def garwood(design: OneRate, alpha: Numbers, sample: Sample) -> Floats:
    """Return the exact limit of Garwood (1936)."""
    from scipy.special import gammainccinv, gammaincinv

    exposure, _ = sample.exposures
    if design.is_inverse:
        return exposure / gammainccinv(sample.a + 1, alpha)
    return np.where(sample.a > 0, gammaincinv(np.maximum(sample.a, 1), alpha), 0.0) / exposure


def poisson_tail(design: OneRate, sample: Sample, theta: Numbers) -> Floats:
    from scipy.special import gammainc, gammaincc

    exposure, _ = sample.exposures
    if design.is_inverse:
        return gammaincc(sample.a + 1, exposure / theta)
    return np.where(sample.a > 0, gammainc(np.maximum(sample.a, 1), exposure * theta), 1.0)


def conditional_ratio(design: Rates, alpha: Numbers, sample: Sample) -> Floats:
    """Return the exact limit of the rate ratio. Given x + y, the count x is binomial."""
    t1, t2 = sample.exposures
    return conditional_odds(sample.a, sample.b, alpha) * t2 / t1


def conditional_tail(design: Rates, sample: Sample, theta: Numbers) -> Floats:
    t1, t2 = sample.exposures
    return one_arm.at_least(sample.a, sample.a + sample.b, theta * t1 / (theta * t1 + t2))


def score_tail(design: Rates | OneRate, sample: Sample, theta: Numbers) -> Floats:
    """Return the normal tail of the score (Miettinen and Nurminen 1985)."""
    score, variance, _ = score_at(design, sample, theta)
    return corrected_tail(score, variance, np.zeros_like(score))


def skewness_corrected_tail(design: Rates | OneRate, sample: Sample, theta: Numbers) -> Floats:
    """Return the tail of the score, corrected for its skewness (Laud 2017)."""
    return corrected_tail(*score_at(design, sample, theta))


def stratified_tail(design: RateStrata, sample: Sample, theta: Numbers) -> Floats:
    """Return the normal tail of ΣwS/√(Σw²V).

    The source is Miettinen and Nurminen (1985).
    """
    each = score_at(design, sample, np.reshape(theta, (-1, 1)))
    weights = design.weights(sample)
    score = (weights * each.score).sum(axis=1)
    variance = (weights**2 * each.variance).sum(axis=1)
    return corrected_tail(score, variance, np.zeros_like(score))


def gaffke(design: RateStrata, alpha: Numbers, sample: Sample) -> Floats:
    """Return Gaffke's (2005) limit of the weighted mean of the strata's differences."""
    return np.array([study.limit(alpha) for study in _for_gaffke(design, sample)])


def gaffke_tail(design: RateStrata, sample: Sample, theta: Numbers) -> Floats:
    return np.array([study.tail(theta) for study in _for_gaffke(design, sample)])


def _for_gaffke(design: RateStrata, sample: Sample) -> "list[OfRates]":
    from exactci.methods.formulas.gaffke import OfRates

    t1, t2 = sample.exposures
    weights = design.weights(sample)
    return list(map(OfRates, weights / t1, sample.a, weights / t2, sample.b))


def difference_limit(
    tail: Callable[..., Floats], design: Rates, alpha: Numbers, sample: Sample
) -> Floats:
    """Return the difference at which a tail reaches α. Its scale depends on the exposures."""
    z = np.abs(one_arm.normal_quantile(alpha))
    # No score limit is further than this from the estimate.
    reach = (z + 2) ** 2 * (1 + np.sqrt(sample.a + sample.b)) / np.minimum(*sample.exposures)
    reach = reach.reshape(len(sample), -1).max(axis=1)
    estimate = design.estimates(sample)
    return bisect_each(
        lambda theta: tail(design, sample, theta) <= alpha,
        estimate - reach,
        estimate + reach,
        _BISECTIONS,
    ).low


def score_at(design: Rates | OneRate, sample: Sample, theta: Numbers) -> RateScore:
    x, y = sample.a, sample.b
    t1, t2 = sample.exposures
    if isinstance(design, OneRate):
        rate = 1 / theta if design.is_inverse else theta
        sign = -1 if design.is_inverse else 1
        return RateScore(sign * (x / t1 - rate), rate / t1, sign * rate / t1**2)
    if design.measure == RATE_DIFFERENCE:
        rate1 = _likeliest_rate(x, y, t1 + t2, -theta)
        rate2 = _likeliest_rate(y, x, t1 + t2, theta)
        score = x / t1 - y / t2 - theta
        return RateScore(score, rate1 / t1 + rate2 / t2, rate1 / t1**2 - rate2 / t2**2)
    rate2 = (x + y) / (theta * t1 + t2)
    rate1 = theta * rate2
    return RateScore(
        score=x / t1 - theta * y / t2,
        variance=rate1 / t1 + theta**2 * rate2 / t2,
        third_moment=rate1 / t1**2 - theta**3 * rate2 / t2**2,
    )


def _likeliest_rate(own: Numbers, other: Numbers, exposure: Numbers, excess: Numbers) -> Floats:
    """Return a group's likeliest rate, if the other group's is greater by `excess`.

    It is the greater root of T·λ² + (T·excess - own - other)·λ - own·excess, with T = t1 + t2.
    """
    linear = exposure * excess - own - other
    root = np.sqrt(np.maximum(linear**2 + 4 * exposure * own * excess, 0.0))
    without_cancelling = quotient(2 * own * excess, root + linear)
    return np.where(linear > 0, without_cancelling, (root - linear) / (2 * exposure))
