"""Bisection, for one number or for a whole array of them at once."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from exactci.support.arrays import Bools, Floats, Numbers

Number = TypeVar("Number", float, Floats)


class Bracket(NamedTuple, Generic[Number]):
    low: Number
    high: Number


def bisect_real(
    is_below: Callable[[float], bool], low: float, high: float, steps: int
) -> Bracket[float]:
    """Narrow down where `is_below` turns from true to false, by halving so many times."""
    for _ in range(steps):
        middle = (low + high) / 2
        if is_below(middle):
            low = middle
        else:
            high = middle
    return Bracket(low, high)


def bisect_each(
    is_below: Callable[[Floats], Bools], low: Floats, high: Floats, steps: int
) -> Bracket[Floats]:
    """Do as `bisect_real` does, for every entry of an array."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return Bracket(low, high)


def bisect_counts(is_below: Callable[[Numbers], Bools], low: Numbers, high: Numbers) -> Numbers:
    """Return, for every entry, the least whole number above `low` at which `is_below` is false.

    It is taken to be false at `high`, and is never asked at `low`.
    """
    while np.any(high - low > 1):
        middle = (low + high + 1) // 2
        below = is_below(middle) & (middle < high)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return high


def false_position(
    excess: Callable[[float], float], low: float, high: float, tolerance: float
) -> Bracket[float]:
    """Narrow down where a smooth rising function is 0, by the Illinois method."""
    at_low, at_high = excess(low), excess(high)
    last_moved = 0
    while high - low > tolerance and at_low < 0:
        point = low + (high - low) * at_low / (at_low - at_high)
        point = min(max(point, low + tolerance / 2), high - tolerance / 2)
        value = excess(point)
        if value > 0:
            high, at_high = point, value
            at_low = at_low / 2 if last_moved > 0 else at_low
        else:
            low, at_low = point, value
            at_high = at_high / 2 if last_moved < 0 else at_high
        last_moved = 1 if value > 0 else -1
    return Bracket(low, high)
