"""exp, log and sin from plain arithmetic.

The C library's versions neither vectorise under numba nor agree between platforms.
"""

import math

import numpy as np

from exactci.support.jit import inlined

# ln 2 in two parts; the first has so few bits that its multiples are exact.
_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1.4426950408889634
# Adding this rounds to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
# exp stops here, far below anything that counts, so that no product turns subnormal and slow.
_LEAST_EXPONENT = -300.0

# Taylor coefficients, highest first. Each series is cut where its terms fall below 2e-16.
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_EXP_HIGH = _EXP_SERIES[:5]
_EXP_MIDDLE = _EXP_SERIES[5:9]
_EXP_LOW = _EXP_SERIES[9:]
_ATANH_SERIES = tuple(2 / k for k in range(21, 0, -2))
_SIN_SERIES = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(23, 0, -2))


@inlined
def _horner(series: tuple[float, ...], x: float) -> float:
    total = series[0]
    for k in range(1, len(series)):
        total = total * x + series[k]
    return total


@inlined
def exp(x: float) -> float:
    x = x if x > _LEAST_EXPONENT else _LEAST_EXPONENT
    shifted = x * _LOG2_E + _ROUNDER
    doublings = shifted - _ROUNDER
    remainder = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    # Three short chains of operations, which the processor overlaps, in place of one long one.
    fourth = (remainder * remainder) * (remainder * remainder)
    low = _horner(_EXP_LOW, remainder)
    middle = _horner(_EXP_MIDDLE, remainder)
    return (low + fourth * (middle + fourth * _horner(_EXP_HIGH, remainder))) * scale


@inlined
def log(x: float) -> float:
    """Return the logarithm of a positive, normal number."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (doublings << 52)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    fraction = ratio * _horner(_ATANH_SERIES, ratio * ratio)
    return float(doublings * _LN2_HIGH + (fraction + doublings * _LN2_LOW))


@inlined
def quarter_sine(x: float) -> float:
    """sin(πx/2) for x in [-1, 1]."""
    angle = x * (math.pi / 2)
    return angle * _horner(_SIN_SERIES, angle * angle)
