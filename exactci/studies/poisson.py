"""Exact limits for the difference of two Poisson means or rates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from exactci.model.levels import one_sided_alpha, parse_level, parse_side
from exactci.model.numbers import number, whole_number
from exactci.support.errors import InputError

_MOST_EVENTS = 10_000
# The search grows with the ratio of the exposures: seconds at this one.
_MOST_EXPOSURE_RATIO = 1000


@dataclass(frozen=True, kw_only=True)
class PoissonInterval:
    """Limits for x/T1 - y/T2. It unpacks as `lower, upper`; an open end is infinite."""

    x: int
    y: int
    exposure: tuple[float, float]
    level: float
    side: str
    estimate: float
    lower: float
    upper: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))


def poisson(
    x: Any,
    y: Any,
    *,
    exposure: Sequence[Any] = (1, 1),
    level: float | str = 0.95,
    side: str = "two-sided",
) -> PoissonInterval:
    """Buehler's limits in the order of the separate exact limits of the two rates.

    >>> round(poisson(4, 2, side="lower").lower, 5)
    -4.74386
    """
    x, y = whole_number("x", x), whole_number("y", y)
    if max(x, y) > _MOST_EVENTS:
        raise InputError(f"The count {max(x, y):,} is past the limit of {_MOST_EVENTS:,}.")
    if len(exposure) != 2:
        raise InputError("Give two exposures, one for each count.")
    t1, t2 = (number("An exposure", value) for value in exposure)
    if not 1e-100 < min(t1, t2) <= max(t1, t2) < 1e100:
        raise InputError(f"Exposures must be above 0 and of ordinary size, not {t1:g} and {t2:g}.")
    if max(t1, t2) > _MOST_EXPOSURE_RATIO * min(t1, t2):
        raise InputError(f"One exposure may be at most {_MOST_EXPOSURE_RATIO} times the other.")
    level, side = parse_level(level), parse_side(side)
    alpha, unit = one_sided_alpha(level, side), min(t1, t2)

    from exactci.solver.poisson import poisson_lower

    lower, upper = -math.inf, math.inf
    if side != "upper":
        lower = poisson_lower(x, y, t1 / unit, t2 / unit, alpha) / unit
    if side != "lower":
        upper = -poisson_lower(y, x, t2 / unit, t1 / unit, alpha) / unit
    return PoissonInterval(
        x=x,
        y=y,
        exposure=(t1, t2),
        level=level,
        side=side,
        estimate=x / t1 - y / t2,
        lower=lower,
        upper=upper,
    )
