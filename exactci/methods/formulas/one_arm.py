"""Lower limits and tails for one proportion, on which many other formulas are built."""

from collections.abc import Callable

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.single import Single
from exactci.support.arrays import Bools, Floats, Numbers
from exactci.support.bisection import bisect_counts, bisect_each

_BISECTIONS = 64
# Tails this close tie, as they do exactly at p = 1/2.
_TIED = 1e-10

# A lower limit for one proportion: (successes, trials, α).
ProportionLimit = Callable[[Numbers, Numbers, Numbers], Floats]


def normal_quantile(alpha: Numbers) -> Numbers:
    """Return the upper α quantile of the standard normal distribution."""
    from scipy.special import ndtri

    return -ndtri(alpha)


def normal_tail(z: Numbers) -> Floats:
    from scipy.special import ndtr

    return ndtr(-z)


def _beta_quantile(x: Numbers, first: Numbers, second: Numbers, alpha: Numbers) -> Floats:
    from scipy.special import betaincinv

    return np.where(x > 0, betaincinv(np.where(x > 0, first, 1.0), second, alpha), 0.0)


def clopper_pearson(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return the p at which P(X ≥ x) is α (Clopper and Pearson 1934)."""
    return _beta_quantile(x, x, n - x + 1, alpha)


def jeffreys(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return the α quantile of Beta(x + 1/2, n - x + 1/2), or 0 if x is 0.

    The source is Brown, Cai and DasGupta (2001).
    """
    return _beta_quantile(x, x + 0.5, n - x + 0.5, alpha)


def wilson(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return the p at which x - np is z√(np(1 - p)) (Wilson 1927)."""
    z = normal_quantile(alpha)
    return (x + z * z / 2 - z * np.sqrt(x * (n - x) / n + z * z / 4)) / (n + z * z)


def corrected_wilson(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return Wilson's limit for x - 1/2 (Newcombe 1998)."""
    return np.where(x > 0, wilson(np.maximum(x - 0.5, 0), n, alpha), 0.0)


def wald(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    return (x - normal_quantile(alpha) * np.sqrt(x * (n - x) / n)) / n


def agresti_coull(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return Wald's limit after adding z²/2 successes and failures (Agresti and Coull 1998)."""
    z = normal_quantile(alpha)
    centre = (x + z * z / 2) / (n + z * z)
    return np.clip(centre - z * np.sqrt(centre * (1 - centre) / (n + z * z)), 0.0, 1.0)


def at_least(x: Numbers, n: Numbers, p: Numbers) -> Floats:
    """Return P(X ≥ x)."""
    from scipy.special import betainc

    inside = betainc(np.maximum(x, 1), np.maximum(n - x + 1, 1), p)
    return np.where(x <= 0, 1.0, np.where(x > n, 0.0, inside))


def _at_most(x: Numbers, n: Numbers, p: Numbers) -> Floats:
    from scipy.special import betaincc

    inside = betaincc(np.maximum(x + 1, 1), np.maximum(n - x, 1), p)
    return np.where(x < 0, 0.0, np.where(x >= n, 1.0, inside))


def mid_p(x: Numbers, n: Numbers, p: Numbers) -> Floats:
    """Return P(X > x) + P(X = x)/2 (Lancaster 1961)."""
    return (at_least(x, n, p) + at_least(x + 1, n, p)) / 2


def _opposite_count(x: Numbers, n: Numbers, p: Numbers, most: Numbers) -> Numbers:
    """Return the largest count below x whose lower tail is at most `most`, or -1."""
    return (
        bisect_counts(lambda count: _at_most(count, n, p) <= most, np.full(np.shape(x), -1), x) - 1
    )


def blaker_tail(x: Numbers, n: Numbers, p: Numbers) -> Floats:
    """Return half of Blaker's (2000) acceptability, where the upper tail is the lesser."""
    own = at_least(x, n, p)
    opposite = _at_most(_opposite_count(x, n, p, own * (1 + _TIED)), n, p)
    return np.where(own <= _at_most(x, n, p), (own + opposite) / 2, 1.0)


def blaker(x: Numbers, n: Numbers, alpha: Numbers) -> Floats:
    """Return the least p whose acceptability exceeds 2α.

    The source is Blaker (2000).

    From Clopper and Pearson's limit up, the two tails' sum falls, if at all, and then rises, until
    the opposite tail takes in one more count. From there it exceeds 2α, so bisection is safe.
    """
    central = clopper_pearson(x, n, alpha)
    count = _opposite_count(x, n, central, alpha)

    def is_rejected(p: Floats) -> Bools:
        own = at_least(x, n, p)
        is_within = own + _at_most(count, n, p) <= 2 * alpha
        return is_within & (_at_most(count + 1, n, p) > own)

    return bisect_each(is_rejected, central, np.where(x > 0, 1.0, 0.0), _BISECTIONS).low


def limit_of(base: ProportionLimit) -> Callable[[Single, Numbers, Sample], Floats]:
    """Return the limit as a formula of the single design."""
    return lambda design, alpha, sample: base(sample.a, design.subjects - sample.b, alpha)


def tail_of(
    base: Callable[[Numbers, Numbers, Numbers], Floats],
) -> Callable[[Single, Sample, Numbers], Floats]:
    return lambda design, sample, p: base(sample.a, design.subjects - sample.b, p)
