"""Outward rounding: an exact limit that is stored or printed never lies inside the true one."""

from typing import Any

import numpy as np

# A power of two, so that a stored limit is an exact double and compresses well.
GRID = 2.0**-30
# For the two-sided methods, whose limits sit on a coarser grid (about 1e-6).
TWO_SIDED_GRID = 2.0**-20
# They also spend this share of α less, which is the room that a proof needs for rounding.
TWO_SIDED_RESERVE = 1e-7
# Far above the solver's error (about 1e-11), and the room that a proof needs for rounding.
SAFETY_MARGIN = 1e-9
# Ratios span many powers of ten, so their margin and their grid are shares of the value.
RATIO_MARGIN = 2e-8
_RATIO_BITS = 28
# A share of the distance to 0 or 1, far above the error of scipy's beta quantile.
PROPORTION_MARGIN = 1e-10


def down_to(lower: Any, grid: float) -> Any:
    return np.maximum(np.floor(lower / grid) * grid, -1.0)


def down_to_bits(ratio: Any, steps_up: int = 0) -> Any:
    mantissa, exponent = np.frexp(ratio)
    return np.ldexp(np.floor(np.ldexp(mantissa, _RATIO_BITS)) + steps_up, exponent - _RATIO_BITS)


def to_digits(values: Any, digits: Any, direction: int) -> Any:
    """Round down (direction -1), up (1) or to the nearest (0), and never to -0.

    Limits on GRID times a power of ten up to 10^9 are exact; beyond, an error of one part in
    10^16 is far inside SAFETY_MARGIN.
    """
    scale = 10.0**digits
    return (np.floor, np.rint, np.ceil)[direction + 1](np.multiply(values, scale)) / scale + 0.0
