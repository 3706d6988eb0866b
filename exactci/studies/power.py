"""The exact power of the test that a method's limits imply, or of a named test."""

import math
from dataclasses import dataclass
from typing import Any

from exactci.inference.options import INTERVAL, STORAGE, TESTING, Options
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.designs import design_of
from exactci.studies.plans import Plan, Sizes, planned_query
from exactci.support.options import keywords
from exactci.support.progress import announce
from exactci.support.threads import wall_seconds

POWER_OPTIONS = (*INTERVAL, "order", *TESTING, *STORAGE)
QUICKER_PLAN = "--method auto or an approximate method is quicker at this size."
_CURVE_POINTS = 40


@dataclass(frozen=True, kw_only=True)
class Power:
    design: str
    sizes: tuple[int, ...]
    parameters: tuple[float, ...]  # (p12, p21[, p11]) or (p1, p2)
    measure: str | None = None
    method: str  # or the named test
    exact: bool
    level: float
    side: str
    null: float | None
    equivalence: float | None
    power: float


@keywords(Options, *POWER_OPTIONS, method=DEFAULT_METHOD)
def power(design: str, *sizes: Any, options: Options, **probabilities: Any) -> Power:
    """The probability that the test rejects, at `p12` and `p21` (and `p11`), or `p1` and `p2`.

    The null is no effect unless `null` or `equivalence` is given. A named `test` takes the place
    of the method.

    >>> round(power("paired", 40, p12=0.3, p21=0.05).power, 3)
    0.812
    """
    space = design_of(design, sizes)
    plan = Plan(type(space), planned_query(type(space), options), probabilities, options.store())
    return power_of(plan, space.sizes)


def power_of(plan: Plan, sizes: Sizes) -> Power:
    plan.keep_to_one_method(sizes)
    return Power(power=_powers(plan, [sizes], keep=True)[0], **plan.fields(sizes))


def power_curve(plan: Plan, sizes: Sizes) -> dict[int, float]:
    """Power by the first size, up to the given one and in the same ratio."""
    firsts = range(sizes[0], 0, -math.ceil(sizes[0] / _CURVE_POINTS))[::-1]
    scaled = [tuple(math.ceil(n * size / sizes[0]) for size in sizes) for n in firsts]
    return dict(zip(firsts, _powers(plan, scaled, keep=False), strict=True))


def _powers(plan: Plan, every_sizes: list[Sizes], keep: bool) -> list[float]:
    plan.check(every_sizes[-1])
    announce(wall_seconds(list(plan.costs(every_sizes, keep).values())), QUICKER_PLAN)
    return plan.powers(every_sizes, keep)
