"""A test of no difference that an analysis plan names. It stands apart from any interval."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.methods.base import P_VALUE_FLOOR
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign
from exactci.model.designs.strata import Strata
from exactci.model.levels import Side
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.pickling import call_by_name

_SECONDS_PER_RANKED_POINT = 6e-6
_SECONDS_PER_SUBJECT = 2e-5

# From a design, a sample and a store to the p-values.
PValues = Callable[[Any, Sample, Store], Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedTest:
    """A test takes its design with the difference as the measure, so that no pair is left out."""

    name: str
    title: str
    designs: tuple[type[Design], ...]
    exact: bool = False
    greater: PValues | None  # for the alternative p1 > p2; None if the test has no sides
    two_sided: PValues | None = None  # if it is not twice the lesser side
    # For a costly test: a score of the points that rises as their p-value falls.
    order: Callable[[Any, Sample], Floats] | None = None
    uses_measure: bool = False  # then its design has the measure of the query
    is_criterion: bool = False  # then `two_sided` gives a number that is no p-value
    most_subjects: float = math.inf
    most_points: float = math.inf  # only for a test that ranks the whole sample space

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle a test by its name, so that a result can pass between processes."""
        return call_by_name, (
            "exactci.methods.entries.named_tests",
            "find_test",
            self.name,
            self.designs[0],
        )

    @property
    def adjusted_field(self) -> str:
        return f"{self.field}_adjusted"

    @property
    def field(self) -> str:
        name = self.name.replace("-", "_")
        return name if self.is_criterion else f"p_{name}"

    def check_size(self, design: Design) -> None:
        if isinstance(design, Strata) and design.subjects > self.most_subjects:
            raise InputError(
                f"The {self.name} test takes at most {self.most_subjects:,} subjects; the strata "
                f"hold {design.subjects:,}. {mention('test', 'cmh')} takes any size."
            )
        if not isinstance(design, GridDesign):
            return
        for size, most, unit in (
            (design.subjects, self.most_subjects, "subjects"),
            (design.point_count, self.most_points, "sample points"),
        ):
            if size > most:
                other = "mcnemar-exact" if design.is_paired else "fisher"
                raise InputError(
                    f"The {self.name} test takes at most {most:,} {unit}; {design} has {size:,}. "
                    f"{mention('test', other)} is exact too, and takes any size."
                )

    def ranking_seconds(self, design: Design) -> float:
        """Estimate what even one p-value costs, for a test that ranks the whole sample space."""
        if self.most_points < math.inf and isinstance(design, GridDesign):
            return _SECONDS_PER_RANKED_POINT * design.point_count
        return 0.0

    def seconds_for_region(self, design: GridDesign) -> float:
        """Estimate what `rejects` costs."""
        if not self.exact:
            return 0.0
        return self.ranking_seconds(design) or _SECONDS_PER_SUBJECT * design.subjects

    def p_values(self, design: Design, sample: Sample, side: Side, store: Store) -> Floats:
        if self.two_sided and self.is_criterion:
            return self.two_sided(design, sample, store)
        if self.two_sided and (side == "two-sided" or not self.greater):
            return np.clip(self.two_sided(design, sample, store), P_VALUE_FLOOR, 1.0)
        assert self.greater
        sides = [self.greater(*view, store) for view in design.views(sample, side)]
        return np.clip(len(sides) * np.min(sides, axis=0), P_VALUE_FLOOR, 1.0)

    def rejects(
        self, design: Design, sample: Sample, side: Side, alpha: float, store: Store
    ) -> Bools:
        """Tell which points reject, with α on each side."""

        def by_p_value(points: Sample) -> Bools:
            total_alpha = 2 * alpha if side == "two-sided" else alpha
            return self.p_values(design, points, side, store) <= total_alpha

        if not self.order:
            return by_p_value(sample)
        if side == "two-sided" and not self.two_sided:
            above = self.rejects(design, sample, "lower", alpha, store)
            return above | self.rejects(design, sample, "upper", alpha, store)
        # Only the point at which the test starts to reject has to be found.
        score = np.max([self.order(*view) for view in design.views(sample, side)], axis=0)
        rising = np.argsort(score)
        first = bisect_left(rising, True, key=lambda i: bool(by_p_value(sample[[i]])[0]))
        return score >= (score[rising[first]] if first < len(rising) else math.inf)
