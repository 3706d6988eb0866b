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


def outward(lower: Any) -> Any:
    """A solver's lower limit as it is stored: between 1e-9 and 2e-9 lower."""
    return down_to(lower - SAFETY_MARGIN, GRID)


def down_to(lower: Any, grid: float) -> Any:
    return np.maximum(np.floor(lower / grid) * grid, -1.0)


def to_digits(values: Any, digits: int, direction: int) -> Any:
    """Round down (direction -1), up (1) or to the nearest (0), and never to -0.

    Limits on GRID times a power of ten up to 10^9 are exact; beyond, an error of one part in
    10^16 is far inside SAFETY_MARGIN.
    """
    scale = 10.0**digits
    return (np.floor, np.rint, np.ceil)[direction + 1](np.multiply(values, scale)) / scale + 0.0
