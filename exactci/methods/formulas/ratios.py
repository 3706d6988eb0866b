"""Lower limits and tails of risk ratios and odds ratios. Where a formula has none, it gives 0."""

from collections.abc import Callable

import numpy as np

from exactci.methods.formulas.one_arm import clopper_pearson, normal_quantile, normal_tail, wilson
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import quotient
from exactci.support.arrays import Floats, Numbers


def log_wald(estimate: Numbers, variance: Numbers, alpha: Numbers) -> Floats:
    """Return Wald's limit on the log scale, or 0 where it is undefined."""
    defined = np.isfinite(estimate) & np.isfinite(variance) & (variance > 0)
    spread = np.sqrt(np.where(defined, variance, 0.0))
    return np.where(defined, estimate * np.exp(-normal_quantile(alpha) * spread), 0.0)


def katz(design: GridDesign, alpha: Numbers, sample: Sample, added: float = 0.0) -> Floats:
    """Return the risk ratio's limit by Katz and others (1978), with `added` in each x and n."""
    a = sample.a + added
    b = sample.b + added
    n1, n2 = (n + added for n in design.sizes)
    variance = quotient(n1 - a, a * n1) + quotient(n2 - b, b * n2)
    return log_wald(design.measure.of_arms(a, b, n1, n2), variance, alpha)


def woolf(design: GridDesign, alpha: Numbers, sample: Sample, added: float = 0.0) -> Floats:
    """Return the limit of the odds ratio by Woolf (1955), with `added` in each cell."""
    a = sample.a + added
    b = sample.b + added
    n1, n2 = (n + 2 * added for n in design.sizes)
    variance = sum(quotient(1, cell) for cell in (a, b, n1 - a, n2 - b))
    return log_wald(design.measure.of_arms(a, b, n1, n2), variance, alpha)


def paired_wald(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return Wald's limit. The variance is the discordant pairs over the estimate's two terms."""
    numerator, denominator = design.measure.pair_terms(sample.a, sample.b, design.subjects)
    return log_wald(
        quotient(numerator, denominator),
        quotient(sample.a + sample.b, numerator * denominator),
        alpha,
    )


def bonett_price(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return the quotient of two Wilson limits, at a z that allows for the pairing.

    The source is Bonett and Price (2006).
    """
    m = design.subjects
    x1, x2 = m - sample.b, m - sample.a
    joint = np.sqrt((sample.a + sample.b + 2) / ((x1 + 1) * (x2 + 1)))
    apart = sum(np.sqrt((1 - (x + 1) / (m + 2)) / (x + 1)) for x in (x1, x2))
    error = normal_tail(normal_quantile(alpha) * joint / apart)
    below = np.maximum(1 - wilson(m - x2, m, error), 0.0)
    return np.where(x1 > 0, quotient(wilson(x1, m, error), below), 0.0)


def conditional_odds(a: Numbers, b: Numbers, alpha: Numbers) -> Floats:
    """Return Clopper and Pearson's limit p for a of a + b, as the odds p/(1 - p)."""
    from scipy.special import betainccinv

    return clopper_pearson(a, a + b, alpha) / betainccinv(b + 1, np.maximum(a, 1), alpha)


def discordant_wilson(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    p = wilson(sample.a, np.maximum(sample.a + sample.b, 1), alpha)
    return np.where(sample.a > 0, quotient(p, np.maximum(1 - p, 0.0)), 0.0)


def discordant_tail(
    base: Callable[[Numbers, Numbers, Numbers], Floats],
) -> Callable[[GridDesign, Sample, Numbers], Floats]:
    """Return a tail of one proportion as one of n12 among the discordant pairs."""
    return lambda design, sample, odds: base(sample.a, sample.a + sample.b, odds / (1 + odds))


def cornfield_tail(
    design: GridDesign, sample: Sample, theta: Numbers, own_share: float = 1.0
) -> Floats:
    """Return P(A > a) + own_share·P(A = a) at the odds ratio θ, given the margins.

    The source is Cornfield (1956).
    """
    from exactci.solver.probability.conditional import fill_tails

    values = np.array(np.broadcast_to(theta, len(sample.a)), float)
    fill_tails(design.sizes[0], design.sizes[1], *sample.contiguous(), own_share, values)
    return values
