"""Lower limits and tails over strata. A sample has a row for each table of strata."""

import numpy as np

from exactci.methods.formulas.one_arm import normal_quantile, normal_tail, wilson
from exactci.methods.formulas.ratios import log_wald
from exactci.methods.statistics import Moments, constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.measures import quotient
from exactci.support.arrays import Floats, Ints, Numbers


def fits(design: Strata, a: Ints, b: Ints, theta: float) -> Moments:
    """Return the score of each stratum at θ, with its moments."""
    n1, n2 = design.arm_sizes
    any_stratum = Independent((1, 1), design.measure)
    return constrained_fits(any_stratum, n1, n2, Sample(a, b), theta)


def score_tail(design: Strata, sample: Sample, thetas: Floats) -> Floats:
    """Return the normal tail of ΣwS/√(Σw²·V·N/(N - 1)) (Miettinen and Nurminen 1985)."""
    total = sum(design.arm_sizes)
    weights = design.weights
    z = []
    for a, b, theta in zip(sample.a, sample.b, thetas, strict=True):
        fit = fits(design, a, b, theta)
        score = weights @ fit.score
        deviation = np.sqrt(weights**2 @ (fit.variance * total / (total - 1)))
        z.append(quotient(score, deviation) if score else 0.0)
    return normal_tail(np.array(z))


def sato(design: Strata, alpha: Numbers, sample: Sample) -> Floats:
    """Return the limit of Mantel and Haenszel's difference, on the variance of Sato (1989)."""
    n1, n2 = design.arm_sizes
    a = sample.a
    b = sample.b
    total = n1 + n2
    estimate = design.estimate(a, b)
    slope = ((n1**2 * b - n2**2 * a + n1 * n2 * (n2 - n1) / 2) / total**2).sum(axis=1)
    constant = ((a * (n2 - b) + b * (n1 - a)) / (2 * total)).sum(axis=1)
    spread = np.sqrt(np.maximum(estimate * slope + constant, 0.0)) / (n1 * n2 / total).sum()
    return estimate - normal_quantile(alpha) * spread


def greenland_robins(design: Strata, alpha: Numbers, sample: Sample) -> Floats:
    """Return the limit of the risk ratio on the variance of Greenland and Robins (1985)."""
    n1, n2 = design.arm_sizes
    a, b = sample.a, sample.b
    total = n1 + n2
    numerator = (a * n2 / total).sum(axis=1)
    denominator = (b * n1 / total).sum(axis=1)
    spread = ((n1 * n2 * (a + b) - a * b * total) / total**2).sum(axis=1)
    variance = quotient(spread, numerator * denominator)
    return log_wald(quotient(numerator, denominator), variance, alpha)


def robins_breslow_greenland(design: Strata, alpha: Numbers, sample: Sample) -> Floats:
    """Return the limit of the odds ratio on the variance of Robins, Breslow and Greenland (1986).

    In their letters, it is Σ (P/ΣR + Q/ΣS)·(R/ΣR + S/ΣS)/2.
    """
    n1, n2 = design.arm_sizes
    a, b = sample.a, sample.b
    total = n1 + n2
    r = a * (n2 - b) / total
    s = b * (n1 - a) / total
    p = (a + n2 - b) / total
    sum_r = r.sum(axis=1, keepdims=True)
    sum_s = s.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):  # an empty sum leaves the limit open
        terms = (quotient(p, sum_r) + quotient(1 - p, sum_s)) * (
            quotient(r, sum_r) + quotient(s, sum_s)
        )
    return log_wald(design.estimate(a, b), terms.sum(axis=1) / 2, alpha)


def yan_su(design: Strata, alpha: Numbers, sample: Sample) -> Floats:
    """Return Newcombe's limit on each arm's weighted mean of Wilson limits (Yan and Su 2010)."""
    weights = design.weights
    n1, n2 = design.arm_sizes
    z = normal_quantile(alpha) * np.ones(len(sample.a))

    def variance_at_limit(x: Numbers, n: Floats) -> Floats:
        own = x / n * (1 - x / n) / n
        # If no stratum varies, the variances are those of one common proportion.
        own = np.where(own.any(axis=1, keepdims=True), own, 1 / n)
        error = normal_tail(z * np.sqrt(own @ weights**2) / (np.sqrt(own) @ weights))
        limit = np.clip(wilson(x, n, error[:, None]) @ weights, 0.0, 1.0)
        return limit * (1 - limit) * (weights**2 @ (1 / n))

    variance = variance_at_limit(sample.a, n1) + variance_at_limit(n2 - sample.b, n2)
    return design.estimate(sample.a, sample.b) - z * np.sqrt(variance)


# Under this, the normal approximation of the CMH test is in doubt.
LEAST_MANTEL_FLEISS = 5


def mantel_fleiss(design: Strata | RateStrata, sample: Sample) -> Floats:
    """Return how far the expected Σx1 is from its nearer bound (Mantel and Fleiss 1980)."""
    events = sample.a + sample.b
    if isinstance(design, RateStrata):  # any share of the events could be in either arm
        t1, t2 = sample.exposures
        expected = (t1 * events / (t1 + t2)).sum(axis=1)
        return np.minimum(expected, events.sum(axis=1) - expected).round(12)
    n1, n2 = design.arm_sizes
    expected = (n1 * events / (n1 + n2)).sum(axis=1)
    least = np.maximum(events - n2, 0).sum(axis=1)
    most = np.minimum(n1, events).sum(axis=1)
    return np.minimum(expected - least, most - expected).round(12)


def score_efficiency(design: Strata, sample: Sample) -> Floats:
    """Return about what share of the evidence the statistic of `score-exact` keeps.

    That statistic weighs a stratum's z by √w, where the best weight is √(w·v), and v is m(1 - m) at
    the stratum's mean rate m. This is the squared correlation of the two: (Σw√v)²/Σwv. It depends
    only on the strata's totals, and is NaN if no stratum has both outcomes.
    """
    means = (sample.a + sample.b) / sum(design.arm_sizes)
    variances = means * (1 - means)
    return quotient((np.sqrt(variances) @ design.weights) ** 2, variances @ design.weights)
