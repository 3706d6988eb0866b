"""The chance that a mean of values, with uniform Dirichlet weights, is at most 0.

That is the chance that Σ value·E is at most 0, for independent exponential E. Its Laplace transform
is inverted along the path of steepest descent, where the integrand is positive and falls as a
normal density does. So a tail keeps its relative precision, and the cost is linear in the distinct
values.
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


class _PastReach(Exception):
    pass


class _Exponent:
    """g(u) = -Σ m·log(1 - u·e) and its slope, in units in which g is u²/2 near 0."""

    def __init__(self, rates: Floats, repeats: Floats, uses_series: bool) -> None:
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
        factors = 1 - u * self._rates
        value -= complex((self._repeats * np.log(factors)).sum())
        return value, slope + complex((self._repeats * self._rates / factors).sum())


def chance_at_most_zero(values: Floats, repeats: Floats) -> float:
    """`repeats` says how often each value stands."""
    if values.max() <= 0:
        return 1.0
    if values.min() >= 0:
        return 0.0
    if repeats.sum() <= _FEW_VALUES:
        return _by_recurrence(np.repeat(values, repeats.astype(int)).tolist())
    saddle = _saddle(values, repeats)
    log_peak = -float(repeats @ np.log1p(-saddle * values)) - math.log(-saddle)
    # The pole of the inversion at 0 acts as one more value.
    rates = np.append(values / (1 - saddle * values), -1 / saddle)
    repeats = np.append(repeats, 1.0)
    spread = math.sqrt(repeats @ rates**2)
    try:
        area = _descent(_Exponent(rates / spread, repeats, uses_series=True))
    except _PastReach:
        area = _descent(_Exponent(rates / spread, repeats, uses_series=False))
    return min(math.exp(log_peak) * area / spread / math.pi, 1.0)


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


def _saddle(values: Floats, repeats: Floats) -> float:
    """Return the s below 0 at which Π(1 - s·value)^-m/(-s) is least, by Newton within a bracket."""
    low, high = 1 / float(values.min()), 0.0
    s = max(low / 2, -1 / math.sqrt(repeats @ values**2))
    for _ in range(_MOST_STEPS):
        rates = values / (1 - s * values)
        slope = float(repeats @ rates) - 1 / s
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
