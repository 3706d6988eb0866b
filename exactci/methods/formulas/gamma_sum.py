"""The chance that Σ value·E is at most a bound, for independent standard exponential E.

A value that is repeated m times gives a gamma variable of shape m. With the bound 0, this is the
chance that the values' mean under uniform Dirichlet weights is at most 0.

The Laplace transform is inverted along the path of steepest descent, where the integrand is
positive and falls as a normal density does. So a tail keeps its relative precision, and the cost is
linear in the distinct values.
"""

import math

import numpy as np

from exactci.support.arrays import Floats

# The trapezoid rule in τ, where the integrand is e^(-τ²/2) of its peak, is good to about 1e-11.
_STEP = 0.2
_NEGLIGIBLE = 1e-14
_SETTLED = 1e-9
_MOST_STEPS = 200
# Many small terms are summed as a power series, which holds within so many standard deviations.
_SERIES_REACH = 30.0
_SERIES_RATIO = 0.4
_WORTH_A_SERIES = 500
# Up to so many values, a recurrence over all pairs is quicker than the inversion.
_FEW_VALUES = 120
# By Bernstein's inequality, a tail beyond so many standard deviations is too small for a double.
_FARTHEST = 800.0


class _PastReach(Exception):
    pass


class _Exponent:
    """g(u) = -Σ m·log(1 - u·e) - u·bound and its slope, in units in which g is u²/2 near 0."""

    def __init__(self, rates: Floats, repeats: Floats, bound: float, uses_series: bool) -> None:
        self._bound = bound
        is_small = np.abs(rates) * _SERIES_REACH < _SERIES_RATIO
        is_small &= uses_series and is_small.sum() > _WORTH_A_SERIES
        self._rates, self._repeats = rates[~is_small], repeats[~is_small]
        self._power_sums: list[float] = []  # the highest power first
        if is_small.any():
            small, terms = rates[is_small], repeats[is_small]
            for _ in range(math.ceil(-45 / math.log(np.abs(small).max() * _SERIES_REACH + 1e-20))):
                terms = terms * small
                self._power_sums.insert(0, float(terms.sum()))

    def __call__(self, u: complex) -> tuple[complex, complex]:
        if self._power_sums and abs(u) > _SERIES_REACH:
            raise _PastReach
        value = slope = 0j
        for power, total in zip(range(len(self._power_sums), 0, -1), self._power_sums, strict=True):
            value = (value + total / power) * u
            slope = slope * u + total
        products = u * self._rates
        value -= complex((self._repeats * _log_of_one_minus(products)).sum())
        slope += complex((self._repeats * self._rates / (1 - products)).sum())
        return value - u * self._bound, slope - self._bound


def _log_of_one_minus(z: np.ndarray) -> np.ndarray:
    """Keep the relative precision at a small z, which numpy's complex `log1p` does not.

    A large count multiplies the error of its logarithm.
    """
    x, y = z.real, z.imag
    return np.log1p(x * (x - 2) + y * y) / 2 + 1j * np.arctan2(-y, 1 - x)


def chance_at_most(bound: float, values: Floats, repeats: Floats) -> float:
    """`repeats` says how often each value stands. Unless the bound is 0, some value is negative."""
    if values.max() <= 0 <= bound:
        return 1.0
    if values.min() >= 0:
        return 0.0
    if bound == 0 and repeats.sum() <= _FEW_VALUES:
        return _by_recurrence(np.repeat(values, repeats.astype(int)).tolist())
    least, greatest = _possible_sums(values, repeats)
    least_of_negatives, _ = _possible_sums(np.minimum(values, 0.0), repeats)
    if bound < max(least, least_of_negatives):
        return 0.0
    if bound > greatest:
        return 1.0
    saddle = _saddle(bound, values, repeats)
    log_peak = -float(repeats @ np.log1p(-saddle * values)) - saddle * bound - math.log(-saddle)
    # The pole of the inversion at 0 acts as one more value.
    rates = np.append(values / (1 - saddle * values), -1 / saddle)
    repeats = np.append(repeats, 1.0)
    spread = math.sqrt(repeats @ rates**2)
    try:
        area = _descent(_Exponent(rates / spread, repeats, bound / spread, uses_series=True))
    except _PastReach:
        area = _descent(_Exponent(rates / spread, repeats, bound / spread, uses_series=False))
    return min(math.exp(log_peak) * area / spread / math.pi, 1.0)


def _possible_sums(values: Floats, repeats: Floats) -> tuple[float, float]:
    """Return two ends, beyond which the sum is less likely than any double can tell."""
    mean = float(repeats @ values)
    reach = _FARTHEST * math.sqrt(repeats @ values**2)
    return mean - reach, mean + reach


def _by_recurrence(values: list[float]) -> float:
    """The positive and the negative terms are two chains of exponential waits, which race.

    Waits have no memory, so of the two that are running, the positive one ends first with a chance
    that depends only on their means. No term is negative, so the precision is relative.
    """
    negatives = [-value for value in values if value < 0]
    # By how many negative waits are left: the chance that the positive chain ends first.
    chances = [1.0] * len(negatives)
    for positive in (value for value in values if value > 0):
        chance = 0.0
        for left, negative in enumerate(negatives):
            chance = (negative * chances[left] + positive * chance) / (negative + positive)
            chances[left] = chance
    return chances[-1]


def _saddle(bound: float, values: Floats, repeats: Floats) -> float:
    """Return the s below 0 at which e^(-s·bound)·Π(1 - s·value)^-m/(-s) is least.

    It is found by Newton's method, within a bracket.
    """
    low, high = 1 / float(values.min()), 0.0
    s = max(low / 2, -1 / math.sqrt(repeats @ values**2))
    for _ in range(_MOST_STEPS):
        rates = values / (1 - s * values)
        slope = float(repeats @ rates) - bound - 1 / s
        bend = float(repeats @ rates**2) + 1 / s**2
        if abs(slope) < _SETTLED * math.sqrt(bend):
            return s - slope / bend
        low, high = (s, high) if slope < 0 else (low, s)
        s = s - slope / bend if low < s - slope / bend < high else (low + high) / 2
    return s


def _descent(exponent: _Exponent) -> float:
    """Integrate e^(-τ²/2)·Im u'(τ) over τ > 0, along the path on which g(u) = -τ²/2."""
    u, direction = 0j, 1j
    area = 0.5
    for node in range(1, _MOST_STEPS):
        tau = node * _STEP
        u += _STEP * direction
        for _ in range(_MOST_STEPS):
            value, slope = exponent(u)
            change = (value + tau * tau / 2) / slope
            if abs(change) < _SETTLED * abs(u):
                break
            u = u - change if (u - change).imag > 0 else complex((u - change / 2).real, u.imag / 2)
        else:
            raise ArithmeticError("the path of steepest descent was lost")
        u -= change
        direction = -tau / exponent(u)[1]
        term = math.exp(-tau * tau / 2) * direction.imag
        area += term
        if math.exp(-tau * tau / 2) * abs(direction) < _NEGLIGIBLE * area:
            break
    return area * _STEP
