"""Lower limits and tails for one proportion, on which many other formulas are built."""

from collections.abc import Callable
from typing import Any

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.support.arrays import Floats

_BISECTIONS = 64
# Tails this close tie, as they do exactly at p = 1/2.
_TIED = 1e-10

# A lower limit for one proportion: (successes, trials, α).
ProportionLimit = Callable[[Any, Any, Any], Floats]


def normal_quantile(alpha: Any) -> Any:
    """The upper α quantile."""
    from scipy.special import ndtri

    return -ndtri(alpha)


def normal_tail(z: Any) -> Floats:
    from scipy.special import ndtr

    return ndtr(-z)


def _beta_quantile(x: Any, first: Any, second: Any, alpha: Any) -> Floats:
    from scipy.special import betaincinv

    return np.where(x > 0, betaincinv(np.where(x > 0, first, 1.0), second, alpha), 0.0)


def clopper_pearson(x: Any, n: Any, alpha: Any) -> Floats:
    return _beta_quantile(x, x, n - x + 1, alpha)


def jeffreys(x: Any, n: Any, alpha: Any) -> Floats:
    return _beta_quantile(x, x + 0.5, n - x + 0.5, alpha)


def wilson(x: Any, n: Any, alpha: Any) -> Floats:
    z = normal_quantile(alpha)
    return (x + z * z / 2 - z * np.sqrt(x * (n - x) / n + z * z / 4)) / (n + z * z)


def corrected_wilson(x: Any, n: Any, alpha: Any) -> Floats:
    return np.where(x > 0, wilson(np.maximum(x - 0.5, 0), n, alpha), 0.0)


def wald(x: Any, n: Any, alpha: Any) -> Floats:
    return (x - normal_quantile(alpha) * np.sqrt(x * (n - x) / n)) / n


def agresti_coull(x: Any, n: Any, alpha: Any) -> Floats:
    z = normal_quantile(alpha)
    centre = (x + z * z / 2) / (n + z * z)
    return np.clip(centre - z * np.sqrt(centre * (1 - centre) / (n + z * z)), 0.0, 1.0)


def at_least(x: Any, n: Any, p: Any) -> Floats:
    """P(X ≥ x)."""
    from scipy.special import betainc

    inside = betainc(np.maximum(x, 1), np.maximum(n - x + 1, 1), p)
    return np.where(x <= 0, 1.0, np.where(x > n, 0.0, inside))


def _at_most(x: Any, n: Any, p: Any) -> Floats:
    from scipy.special import betaincc

    inside = betaincc(np.maximum(x + 1, 1), np.maximum(n - x, 1), p)
    return np.where(x < 0, 0.0, np.where(x >= n, 1.0, inside))


def mid_p(x: Any, n: Any, p: Any) -> Floats:
    return (at_least(x, n, p) + at_least(x + 1, n, p)) / 2


def _opposite_count(x: Any, n: Any, p: Any, most: Any) -> Any:
    """The largest count below x whose lower tail is at most `most`, or -1."""
    low = np.full(np.shape(x), -1)
    high = x
    while np.any(high - low > 1):
        middle = (low + high) // 2
        within = _at_most(middle, n, p) <= most
        low = np.where(within, middle, low)
        high = np.where(within, high, middle)
    return low


def blaker_tail(x: Any, n: Any, p: Any) -> Floats:
    """Half of Blaker's acceptability, where the upper tail is the lesser."""
    own = at_least(x, n, p)
    opposite = _at_most(_opposite_count(x, n, p, own * (1 + _TIED)), n, p)
    return np.where(own <= _at_most(x, n, p), (own + opposite) / 2, 1.0)


def blaker(x: Any, n: Any, alpha: Any) -> Floats:
    """The least p whose acceptability exceeds 2α.

    From Clopper and Pearson's limit up, the two tails' sum falls, if at all, and then rises, until
    the opposite tail takes in one more count. From there it exceeds 2α, so bisection is safe.
    """
    low = clopper_pearson(x, n, alpha)
    high = np.where(x > 0, 1.0, 0.0)
    count = _opposite_count(x, n, low, alpha)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        own = at_least(x, n, middle)
        accepted = own + _at_most(count, n, middle) > 2 * alpha
        accepted |= _at_most(count + 1, n, middle) <= own
        low = np.where(accepted, low, middle)
        high = np.where(accepted, middle, high)
    return low


def limit_of(base: ProportionLimit) -> Callable[[Design, Any, Sample], Floats]:
    """As a formula of the single design."""
    return lambda design, alpha, sample: base(sample.a, design.subjects, alpha)


def tail_of(base: Callable[[Any, Any, Any], Floats]) -> Callable[[Design, Sample, Any], Floats]:
    return lambda design, sample, p: base(sample.a, design.subjects, p)
