"""Closed-form lower limits of the difference at a one-sided error α, before clipping."""

import numpy as np

from exactci.methods.formulas.one_arm import (
    ProportionLimit,
    clopper_pearson,
    normal_quantile,
    wilson,
)
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign, Paired
from exactci.support.arrays import Floats, Numbers


def wald(design: GridDesign, alpha: Numbers, sample: Sample, added: float = 0.0) -> Floats:
    """Return the estimate less z standard errors.

    `added` joins the counts a and b. If anything is added, two subjects join each size.
    """
    a, b = sample.a + added, sample.b + added
    n1, n2 = (design.sizes[i] + (2.0 if added else 0.0) for i in (0, -1))
    if isinstance(design, Paired):
        variance = ((a + b) * n1 - (a - b) ** 2) / n1**3
    else:
        variance = a * (n1 - a) / n1**3 + b * (n2 - b) / n2**3
    return (a * n2 - b * n1) / (n1 * n2) - normal_quantile(alpha) * np.sqrt(variance)


def armitage_berry(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return (2·L - 1)·k/n, where L is the exact limit for a of the k discordant pairs.

    The source is Lloyd and Moldovan (2007).
    """
    discordant = sample.a + sample.b
    return (2 * clopper_pearson(sample.a, discordant, alpha) - 1) * discordant / design.subjects


def lloyd(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return Armitage and Berry's limit, with an exact limit for k/n too.

    The source is Lloyd and Moldovan (2007).
    """
    n = design.subjects
    discordant = sample.a + sample.b
    gamma = alpha / 3
    excess = 2 * clopper_pearson(sample.a, discordant, (alpha - gamma) / (1 - gamma)) - 1
    most = 1 - clopper_pearson(n - discordant, n, gamma)
    return excess * np.where(excess < 0, most, clopper_pearson(discordant, n, gamma))


def corrected_wald(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return Wald's limit with a correction for continuity, as in Newcombe (1998)."""
    return wald(design, alpha, sample) - (1 / design.sizes[0] + 1 / design.sizes[1]) / 2


def hauck_anderson(design: GridDesign, alpha: Numbers, sample: Sample) -> Floats:
    """Return Wald's limit on unbiased variances, less 1/(2·min n). An arm of one leaves it open.

    The source is Hauck and Anderson (1986).
    """
    if min(design.sizes) == 1:
        return np.full(len(sample.a), -1.0)
    arms = zip((sample.a, sample.b), design.sizes, strict=True)
    spread = np.sqrt(sum(x / n * (1 - x / n) / (n - 1) for x, n in arms))
    estimate = design.estimate(sample.a, sample.b)
    return estimate - normal_quantile(alpha) * spread - 1 / (2 * min(design.sizes))


def newcombe(
    design: GridDesign, alpha: Numbers, sample: Sample, base: ProportionLimit = wilson
) -> Floats:
    """Return the MOVER limit of independent arms (Newcombe 1998)."""
    return _recover_variance(base, alpha, sample.a, sample.b, design, 0.0)


def mover(
    design: GridDesign, alpha: Numbers, sample: Sample, base: ProportionLimit, corrected: bool
) -> Floats:
    """Return the MOVER limit of pairs, with their sample correlation (Tang and others 2010)."""
    assert sample.n11 is not None
    n = design.subjects
    n11 = sample.n11
    n12 = 1.0 * sample.a
    n21 = 1.0 * sample.b
    n22 = n - n11 - n12 - n21

    def margins() -> Floats:
        return (n11 + n12) * (n21 + n22) * (n11 + n21) * (n12 + n22)

    if not corrected:
        degenerate = margins() == 0
        n12, n21 = (np.where(degenerate & (cell == 0), 0.5, cell) for cell in (n12, n21))
    numerator = n11 * n22 - n12 * n21
    if corrected:
        numerator = np.where(numerator > 0, np.maximum(numerator - n / 2, 0.0), numerator)
    correlation = numerator / np.sqrt(np.where(margins() > 0, margins(), np.inf))
    return _recover_variance(base, alpha, n11 + sample.a, n11 + sample.b, design, correlation)


def _recover_variance(
    base: ProportionLimit,
    alpha: Numbers,
    x1: Numbers,
    x2: Numbers,
    design: GridDesign,
    correlation: Numbers,
) -> Floats:
    """Return d - √(g² + h² - 2rgh), where g and h reach from each proportion to its own limit."""
    n1, n2 = design.sizes[0], design.sizes[-1]
    below = x1 / n1 - base(x1, n1, alpha)
    above = (n2 - x2) / n2 - base(n2 - x2, n2, alpha)
    spread = np.sqrt(np.maximum(below**2 + above**2 - 2 * correlation * below * above, 0.0))
    return design.estimate(x1, x2) - np.sign(0.5 - alpha) * spread
