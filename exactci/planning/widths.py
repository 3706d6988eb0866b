"""The expected width of an interval, and the size that brings it down to a target."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactci.inference.limits import seconds_for_limits, solve_ends
from exactci.methods.base import Method
from exactci.methods.direct import FormulaLimit
from exactci.methods.registry import find_method
from exactci.model.designs.names import PlannedDesign
from exactci.planning.plans import MOST_SUBJECTS, Component, Plan, Sizes
from exactci.planning.search import Allocation
from exactci.support.arrays import Floats
from exactci.support.mentions import mention
from exactci.support.progress import announce

# The outcomes that are less likely than this move an expected width by under 1e-7 of it.
_UNLIKELY = 1e-11
# A size at which a ratio's interval is more often unbounded than this has no useful width.
_MOST_UNBOUNDED = 0.5
_FIRST_SIZE = 40
_MOST_STEPS = 16
_SETTLED_POWER = 0.55
# A search computes about this many sizes near its answer.
_SIZES_OF_A_SEARCH = 10
_SECONDS_PER_INVERSION = 2.5e-5
_SECONDS_PER_FORMULA = 5e-7


class WidthPlan(Plan):
    """A ratio's width is log(upper/lower). It is averaged over the outcomes where it is finite."""

    is_announced = False

    @property
    def quicker(self) -> str:
        if not self.query.method.exact:
            return ""
        return (
            f"{mention('method', 'scas')} is approximate, quicker, and gives nearly the same size."
        )

    def widths(self, every_sizes: Sequence[Sizes]) -> list[float]:
        return [
            float(total / bounded) if bounded > 1 - _MOST_UNBOUNDED else math.inf
            for total, bounded in self._sums(every_sizes, keep=False)
        ]

    def announce_search(self, sizes: Sizes) -> None:
        """Announce a long search once, as soon as it comes to sizes that show it."""
        if not self.is_announced and sum(sizes) <= MOST_SUBJECTS:
            seconds = _SIZES_OF_A_SEARCH * sum(self.costs([sizes]).values())
            self.is_announced = announce(seconds, self.quicker)

    def unbounded_share(self, sizes: Sizes) -> float:
        ((_, bounded),) = self._sums([sizes], keep=False)
        return 1 - float(bounded)

    def approximate(self) -> "WidthPlan":
        """Return the same plan by a quick method, whose widths are close to those of any other."""
        method = find_method("scas", self.kind, self.measure)
        given = dict(zip(self.kind.parameter_names, self.at.given, strict=False))
        return WidthPlan(self.kind, replace(self.query, method=method), given, self.store)

    def _cost(self, design: PlannedDesign, keep: bool) -> float:
        outcomes = len(self._outcomes(Component(design), _UNLIKELY).sample)
        query = self.query.at(design)
        solving = seconds_for_limits(query, design, outcomes, self._own_store(design, keep))
        return solving or outcomes * seconds_by_formula(query.method)

    def _solve(self, component: Component, keep: bool) -> Floats:
        """Return Σ probability × width, and Σ probability, over the finite widths."""
        design = component.design
        query = self.query.at(design)
        sample, masses = self._outcomes(component, _UNLIKELY)
        store = self._own_store(design, keep)
        ends = solve_ends(query.method, design, query.alpha, "two-sided", sample, store)
        widths = self.measure.width(ends.lower, ends.upper)
        finite = np.isfinite(widths)
        return np.array([masses[finite] @ widths[finite], masses[finite].sum()])


def seconds_by_formula(method: Method) -> float:
    """Estimate one interval of a method that has no tables."""
    return _SECONDS_PER_FORMULA if isinstance(method, FormulaLimit) else _SECONDS_PER_INVERSION


def size_near(
    plan: WidthPlan, allocation: Allocation, target: float, start: int = _FIRST_SIZE
) -> int:
    """Follow the width to about the target. It falls as a power of n, between 1/√n and 1/n."""
    n = start
    power = 0.5
    before: tuple[int, float] | None = None
    for _ in range(_MOST_STEPS):
        if start == _FIRST_SIZE:  # a later search is announced with its scan
            plan.announce_search(allocation.sizes(n))
        (width,) = plan.widths([allocation.sizes(n)])
        if before and 0 < width < math.inf:
            earlier_n, earlier_width = before
            power = min(max(math.log(earlier_width / width) / math.log(n / earlier_n), 0.5), 1.0)
        if width == math.inf:
            following = 4 * n
        else:
            following = max(round(n * (width / target) ** (1 / power)), 1)
        if abs(following - n) <= 1:
            return following
        if sum(allocation.sizes(following)) > MOST_SUBJECTS:
            largest = int(MOST_SUBJECTS / sum(allocation.sizes(MOST_SUBJECTS)) * MOST_SUBJECTS) - 1
            # While events are rare, the width still falls as 1/n, and the target may be near.
            soonest = round(n * width / target) if width < math.inf else following
            is_settled = before is not None and power < _SETTLED_POWER
            if n == largest or soonest > largest or (is_settled and following > 3 * largest):
                return following  # out of reach, as the caller will say
            following = largest if is_settled else min(max(soonest, 2 * n), 16 * n, largest)
        before = (n, width) if 0 < width < math.inf else None
        n = following
    return n
