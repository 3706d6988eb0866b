"""Bisection, for one number or for a whole array of them at once."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from exactci.support.arrays import Floats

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
