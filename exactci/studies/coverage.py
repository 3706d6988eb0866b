"""How often a method's interval holds the truth, and how wide it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from exactci.inference.asking import make_query
from exactci.inference.options import INTERVAL, STORAGE, Options
from exactci.inference.query import Query
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.counts import Sample
from exactci.model.designs import Design, design_class, design_of
from exactci.model.measures import quotient
from exactci.store.finder import Store
from exactci.studies.outcomes import (
    Parameters,
    checked_parameters,
    contrast_of,
    outcomes_of,
    probabilities,
    shares,
)
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.support.options import keywords
from exactci.support.progress import announce

if TYPE_CHECKING:
    from exactci.solver.tables.misses import Misses

COVERAGE_OPTIONS = (*INTERVAL, "order", *STORAGE)
# Each value of the second nuisance costs a sweep over n³/6 outcomes: minutes in all here.
_MOST_PAIRS_SEARCHED = 100
# The second nuisance is scanned at this many values for each √n, which is two to a σ.
_SCAN_DENSITY = 3.2
_SECONDS_PER_OUTCOME = 2e-5  # in one sweep


@dataclass(frozen=True, kw_only=True)
class Coverage:
    design: str
    sizes: tuple[int, ...]
    measure: str | None = None
    method: str
    exact: bool
    level: float
    side: str
    min_coverage: float  # the infimum over all parameters
    min_at: tuple[float, ...]  # where it is approached: (p12, p21[, p11]) or (p1, p2)
    mean_coverage: float  # over uniform parameters
    mean_width: float  # over the sample space; for a ratio, of log(upper/lower) where it is finite
    # At the parameters `at`, if they were given:
    coverage: float | None = None
    expected_width: float | None = None
    mesial_miss: float | None = None
    distal_miss: float | None = None


@keywords(Options, *COVERAGE_OPTIONS, method=DEFAULT_METHOD)
def coverage(
    design: str, *sizes: Any, at: Sequence[Any] | None = None, options: Options
) -> Coverage:
    """The true coverage and width of a method, by exact sums.

    `at` is (p12, p21), with p11 added for the four-cell methods, or (p1, p2). For a paired
    ratio, the size is the number of pairs with any success, and probabilities are among those.

    >>> round(coverage("independent", 10, 10, method="newcombe", side="lower").min_coverage, 4)
    0.7954
    """
    query = make_query(design_class(design), options)
    space = design_of(design, sizes, contrast_of(query))
    return CoverageStudy(space, query, options.store(), at).summary()


class CoverageStudy:
    """Making one only checks the request."""

    def __init__(
        self, design: Design, query: Query, store: Store, at: Sequence[Any] | None = None
    ) -> None:
        self.design = design
        self.query = replace(query, stand_in=None).at(design)
        self.store = store
        method = self.query.method
        method.check_table_size(design)
        if method.needs_cells and design.subjects > _MOST_PAIRS_SEARCHED:
            raise InputError(
                f"Coverage of {method.name} is limited to {_MOST_PAIRS_SEARCHED} pairs."
            )
        self.at = None if at is None else checked_parameters(type(design), at, query)

    @cached_property
    def outcomes(self) -> Sample:
        return outcomes_of(self.design, self.query.method, *self.design.points())

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        design = self.design
        query = self.query
        measure = self.design.measure
        count = len(self.outcomes.a)
        side = query.base_side
        sweeps = 5 * design.subjects**0.5 if query.method.needs_cells else 1
        summing = _SECONDS_PER_OUTCOME * count * sweeps
        announce(
            summing + query.seconds(design, count // 2, self.store), "Smaller sizes are quicker."
        )
        ends = [
            query.method.lower_everywhere(each, query.alpha, seen, self.store)
            for each, seen in self.outcomes.views(design, side)
        ]
        lower = np.full(count, measure.lowest) if side == "upper" else ends[0]
        upper = np.full(count, measure.highest) if side == "lower" else measure.reflect(ends[-1])
        return lower, upper

    def _mean_width(self, weights: Floats) -> float:
        """Over the outcomes whose width is finite. That of a ratio is log(upper/lower)."""
        widths = self.design.measure.width(*self.limits)
        finite = np.isfinite(widths)
        return float(quotient(weights[finite] @ widths[finite], weights[finite].sum()))

    def summary(self) -> Coverage:
        design = self.design
        query = self.query
        both_succeed, worst = self._worst
        # Of places that are alike by symmetry, always the same is named.
        u = min(worst.u, 1 - worst.u) if design.has_twins else worst.u
        first, second = design.parameters(worst.theta, u)
        if query.side == "two-sided" and first < second and design.mirrored == design:
            first, second = (
                (second, first) if design.has_twins else design.mirror_parameters(first, second)
            )
        place: tuple[float, ...] = (first, second)
        mean = worst.mean
        if query.method.needs_cells:
            place += (max(1 - sum(place), 0.0) * both_succeed,)
            mean = self._misses(1 / (design.subjects - self.outcomes.a - self.outcomes.b + 1)).mean
        return Coverage(
            design=design.name,
            sizes=design.sizes,
            **query.fields(),
            min_coverage=max(1 - worst.worst, 0.0),
            min_at=place,
            mean_coverage=1 - mean,
            mean_width=self._mean_width(np.ones(len(self.outcomes.a))),
            **({} if self.at is None else self._at_parameters(self.at)),
        )

    def curve(self) -> tuple[Floats, Floats]:
        """θ on both sides of every limit, and the least coverage over the nuisance there."""
        theta, missed = self._misses(self._shares(self._worst[0]), trace=True).trace.T
        return theta, np.clip(1 - missed, 0, 1)

    def _at_parameters(self, at: Parameters) -> dict[str, Any]:
        design = self.design
        (lower, upper) = self.limits
        theta = at.theta(type(design), design.measure)
        masses = probabilities(design, self.outcomes, at.among_counted(design.measure))
        above = float(masses @ (lower > theta))
        below = float(masses @ (upper < theta))
        mesial, distal = (above, below) if theta >= design.measure.null else (below, above)
        return {
            "coverage": max(1 - above - below, 0.0),
            "expected_width": self._mean_width(masses),
            "mesial_miss": mesial,
            "distal_miss": distal,
        }

    def _shares(self, both_succeed: float) -> Floats:
        if self.outcomes.n11 is None:
            return np.ones(len(self.outcomes.a))
        return shares(self.design, self.outcomes, both_succeed)

    def _misses(self, share: Floats, trace: bool = False) -> "Misses":
        from exactci.solver.tables.misses import misses

        return misses(self.design, self.outcomes, share, self.limits, trace)

    @cached_property
    def _worst(self) -> tuple[float, "Misses"]:
        """The second nuisance, p11/(p11 + p22), is scanned and its worst cell refined.

        Exchanging n11 and n22 changes no interval, so [0, 1/2] is enough.
        """
        if not self.query.method.needs_cells:
            return 0.0, self._misses(self._shares(0.0))
        from scipy.optimize import minimize_scalar

        @cache
        def at(angle: float) -> "Misses":
            return self._misses(self._shares(np.sin(angle) ** 2))

        angles = np.linspace(0, np.pi / 4, int(_SCAN_DENSITY * self.design.subjects**0.5) + 4)
        best = int(np.argmax([at(angle).worst for angle in angles]))
        bounds = angles[max(best - 1, 0)], angles[min(best + 1, len(angles) - 1)]
        refined = minimize_scalar(
            lambda angle: -at(angle).worst, bounds=bounds, options={"xatol": 1e-4}
        )
        angle = max(angles[best], refined.x, key=lambda angle: at(angle).worst)
        return float(np.sin(angle) ** 2), at(angle)
