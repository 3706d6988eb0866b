"""Lower limits and tails of risk ratios and odds ratios. Where a formula has none, it gives 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from exactci.methods.formulas.one_arm import clopper_pearson, normal_quantile, wilson
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.model.measures import quotient
from exactci.support.arrays import Floats


def log_wald(estimate: Any, variance: Any, alpha: Any) -> Floats:
    defined = np.isfinite(estimate) & np.isfinite(variance) & (variance > 0)
    spread = np.sqrt(np.where(defined, variance, 0.0))
    return np.where(defined, estimate * np.exp(-normal_quantile(alpha) * spread), 0.0)


def katz(design: Design, alpha: Any, sample: Sample, added: float = 0.0) -> Floats:
    a = sample.a + added
    b = sample.b + added
    (n1, n2) = (n + added for n in design.sizes)
    variance = quotient(n1 - a, a * n1) + quotient(n2 - b, b * n2)
    return log_wald(design.measure.of_arms(a, b, n1, n2), variance, alpha)


def woolf(design: Design, alpha: Any, sample: Sample, added: float = 0.0) -> Floats:
    a = sample.a + added
    b = sample.b + added
    (n1, n2) = (n + 2 * added for n in design.sizes)
    variance = sum(quotient(1, cell) for cell in (a, b, n1 - a, n2 - b))
    return log_wald(design.measure.of_arms(a, b, n1, n2), variance, alpha)


def paired_wald(design: Design, alpha: Any, sample: Sample) -> Floats:
    """For both measures, the variance is the discordant pairs over the estimate's two terms."""
    above, below = design.measure.pair_terms(sample.a, sample.b, design.subjects)
    return log_wald(quotient(above, below), quotient(sample.a + sample.b, above * below), alpha)


def bonett_price(design: Design, alpha: Any, sample: Sample) -> Floats:
    from scipy.special import ndtr

    m = design.subjects
    x1, x2 = m - sample.b, m - sample.a
    joint = np.sqrt((sample.a + sample.b + 2) / ((x1 + 1) * (x2 + 1)))
    apart = sum(np.sqrt((1 - (x + 1) / (m + 2)) / (x + 1)) for x in (x1, x2))
    error = ndtr(-normal_quantile(alpha) * joint / apart)
    below = np.maximum(1 - wilson(m - x2, m, error), 0.0)
    return np.where(x1 > 0, quotient(wilson(x1, m, error), below), 0.0)


def conditional_odds(a: Any, b: Any, alpha: Any) -> Floats:
    """Clopper and Pearson's limit for a of a + b, as odds. 1 - p is found by itself."""
    from scipy.special import betainccinv

    return clopper_pearson(a, a + b, alpha) / betainccinv(b + 1, np.maximum(a, 1), alpha)


def discordant_wilson(design: Design, alpha: Any, sample: Sample) -> Floats:
    p = wilson(sample.a, np.maximum(sample.a + sample.b, 1), alpha)
    return np.where(sample.a > 0, quotient(p, np.maximum(1 - p, 0.0)), 0.0)


def discordant_tail(
    base: Callable[[Any, Any, Any], Floats],
) -> Callable[[Design, Sample, Any], Floats]:
    """A tail of one proportion, for n12 among the discordant pairs."""
    return lambda design, sample, odds: base(sample.a, sample.a + sample.b, odds / (1 + odds))


def cornfield_tail(design: Design, sample: Sample, theta: Any, own_share: float = 1.0) -> Floats:
    from exactci.solver.probability.conditional import fill_tails

    values = np.array(np.broadcast_to(theta, len(sample.a)), float)
    fill_tails(design.sizes[0], design.sizes[1], *sample.contiguous(), own_share, values)
    return values
