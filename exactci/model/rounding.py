"""Outward rounding: an exact limit that is stored or printed never lies inside the true one."""

from typing import Literal

import numpy as np

from exactci.support.arrays import Numbers

Direction = Literal["down", "nearest", "up"]
_ROUNDERS = {"down": np.floor, "nearest": np.rint, "up": np.ceil}

# A power of two, so that a stored limit is an exact double and compresses well.
GRID = 2.0**-30
# For the two-sided methods, whose limits sit on a coarser grid (about 1e-6).
TWO_SIDED_GRID = 2.0**-20
# They also spend this part of α less, which is the room that a proof needs for rounding.
TWO_SIDED_RESERVE = 1e-7
# Far above the solver's error (about 1e-11), and the room that a proof needs for rounding.
SAFETY_MARGIN = 1e-9
# Ratios span many powers of ten, so their margin and their grid are parts of the value.
RATIO_MARGIN = 2e-8
_RATIO_BITS = 28
# A part of the distance to 0 or 1, far above the error of scipy's beta quantile.
PROPORTION_MARGIN = 1e-10


def down_to(lower: Numbers, grid: float) -> Numbers:
    return np.maximum(np.floor(lower / grid) * grid, -1.0)


def down_to_bits(ratio: Numbers, steps_up: int = 0) -> Numbers:
    mantissa, exponent = np.frexp(ratio)
    return np.ldexp(np.floor(np.ldexp(mantissa, _RATIO_BITS)) + steps_up, exponent - _RATIO_BITS)


def to_digits(values: Numbers, digits: Numbers, direction: Direction) -> Numbers:
    """Round to so many decimals, and never to -0.

    Limits on GRID times a power of ten up to 10^9 are exact; beyond, an error of one part in
    10^16 is far inside SAFETY_MARGIN.
    """
    scale = 10.0**digits
    return _ROUNDERS[direction](np.multiply(values, scale)) / scale + 0.0
