"""Exact limits for the difference or the ratio of two Poisson means or rates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from exactci.methods.formulas.ratios import conditional_odds
from exactci.model.levels import one_sided_alpha, parse_level, parse_side
from exactci.model.measure_names import parse_measure
from exactci.model.measures import DIFFERENCE, RATIO, Measure, quotient
from exactci.model.numbers import LARGEST_COUNT, number, whole_number
from exactci.support.errors import InputError
from exactci.support.phrases import either, spelled

# By measure, with the default first: each method's largest count.
_METHODS: dict[Measure, dict[str, int]] = {
    DIFFERENCE: {"wang": 10_000, "buehler-lr": 100_000},
    RATIO: {"clopper-pearson": LARGEST_COUNT},
}
# The search for a difference grows with the ratio of the exposures: seconds at this one.
_MOST_EXPOSURE_RATIO = 1000


@dataclass(frozen=True, kw_only=True)
class PoissonInterval:
    """Limits for x/T1 against y/T2. It unpacks as `lower, upper`; an open end is infinite."""

    x: int
    y: int
    exposure: tuple[float, float]
    measure: str
    method: str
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
    measure: str | None = None,
    method: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
) -> PoissonInterval:
    """Exact limits for the "difference", the "ratio" or the "efficacy" of two rates.

    For the difference, "wang" orders by the separate exact limits of the two rates, and
    "buehler-lr", which is tighter, by the likelihood ratio. A ratio is by "clopper-pearson".

    >>> round(poisson(4, 2, side="lower").lower, 5)
    -4.74386
    """
    x = whole_number("x", x)
    y = whole_number("y", y)
    chosen = parse_measure(measure)
    method = _checked_method(chosen, method, max(x, y))
    if len(exposure) != 2:
        raise InputError("Give two exposures, one for each count.")
    t1, t2 = (number("An exposure", value) for value in exposure)
    if not 1e-100 < min(t1, t2) <= max(t1, t2) < 1e100:
        raise InputError(f"Exposures must be above 0 and of ordinary size, not {t1:g} and {t2:g}.")
    if chosen == DIFFERENCE and max(t1, t2) > _MOST_EXPOSURE_RATIO * min(t1, t2):
        raise InputError(f"One exposure may be at most {_MOST_EXPOSURE_RATIO} times the other.")
    level = parse_level(level)
    side = parse_side(side)
    alpha = one_sided_alpha(level, side)
    base = chosen.base
    needless = side if chosen != base else {"lower": "upper", "upper": "lower"}.get(side)
    lower = -math.inf if base == DIFFERENCE else 0.0
    upper = math.inf
    if needless != "lower":
        lower = _lower(method, x, y, t1, t2, alpha)
    if needless != "upper":
        upper = base.reflect(_lower(method, y, x, t2, t1, alpha))
    estimate = x / t1 - y / t2 if base == DIFFERENCE else quotient(x / t1, y / t2)
    estimate, lower, upper = map(float, chosen.from_base(estimate, lower, upper))
    return PoissonInterval(
        x=x,
        y=y,
        exposure=(t1, t2),
        measure=chosen.name,
        method=method,
        level=level,
        side=side,
        estimate=estimate,
        lower=lower,
        upper=upper,
    )


def _checked_method(measure: Measure, given: str | None, largest: int) -> str:
    if measure.base not in _METHODS:
        raise InputError("Poisson counts have no odds. Use --measure ratio.")
    limits = _METHODS[measure.base]
    method = next(iter(limits)) if given is None else spelled(given)
    if method not in limits:
        raise InputError(
            f"The method of a Poisson {measure.name} must be {either(limits)}, not {given!r}."
        )
    if largest > limits[method]:
        others = [f" --method {name} takes it." for name, most in limits.items() if largest <= most]
        raise InputError(
            f"The count {largest:,} is past the limit of {limits[method]:,}.{''.join(others)}"
        )
    return method


def _lower(method: str, x: int, y: int, t1: float, t2: float, alpha: float) -> float:
    if method == "clopper-pearson":
        return float(RATIO.outward(conditional_odds(x, y, alpha) * t2 / t1))
    from exactci.solver.rates.likelihood import likelihood_lower
    from exactci.solver.rates.separate_limits import poisson_lower

    solve = poisson_lower if method == "wang" else likelihood_lower
    unit = min(t1, t2)
    return solve(x, y, t1 / unit, t2 / unit, alpha) / unit
