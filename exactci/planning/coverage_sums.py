"""How often a method's interval holds the truth, and how wide it is, by exact sums."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from exactci.inference.limits import Ends, seconds_for_limits, solve_ends
from exactci.inference.query import Query
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign, binomial_masses
from exactci.model.designs.names import PLANNED, PlannedDesign
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedSingle
from exactci.model.measures import quotient
from exactci.planning.one_arm_coverage import (
    Curve,
    coverage_curve,
    curve_after_looks,
    mean_after_looks,
    mean_coverage,
)
from exactci.planning.outcomes import (
    Parameters,
    checked_parameters,
    outcomes_of,
    probabilities,
    shares,
)
from exactci.planning.records import OutputRecord, Study, named
from exactci.planning.second_nuisance import worst_second_nuisance
from exactci.store.finder import Store
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.support.progress import announce

if TYPE_CHECKING:
    from exactci.solver.orders.misses import Misses

DesignT = TypeVar("DesignT", GridDesign, Single)

# Each value of the second nuisance costs a sweep over n³/6 outcomes: minutes in all here.
_MOST_PAIRS_SEARCHED = 100
_MOST_IN_ONE_ARM = 100_000
_MOST_WITH_LOOKS = 1_000
_SECONDS_PER_OUTCOME = 2e-5  # in one sweep


AT_FIELDS = ("coverage", "expected_width", "mesial_miss", "distal_miss")


@dataclass(frozen=True, kw_only=True)
class Coverage(Study):
    """The true coverage and the width of a method. The width of a ratio is log(upper/lower).

    Attributes
    ----------
    min_coverage, min_at
        The infimum of the coverage over all parameters, and where it is approached.
    mean_coverage
        The coverage averaged over uniform parameters.
    mean_width
        The mean over the sample points whose interval is finite.
    coverage, expected_width, mesial_miss, distal_miss
        These are at the parameters `at`, if they were given. An interval misses mesially if it lies
        further from no effect than the truth does, and otherwise distally.
    """

    design: str
    sizes: tuple[int, ...]
    measure: str | None = None
    method: str
    exact: bool
    level: float
    side: str
    min_coverage: float
    min_at: tuple[float, ...]
    mean_coverage: float
    mean_width: float
    coverage: float | None = None
    expected_width: float | None = None
    mesial_miss: float | None = None
    distal_miss: float | None = None

    def _records(self) -> list[OutputRecord]:
        kind = PLANNED[self.design]
        record = self._fields("design") | named(kind.size_names, self.sizes) | self._settings()
        record |= self._fields("min_coverage") | named(kind.parameter_names, self.min_at, "min_at_")
        record |= self._fields("mean_coverage", "mean_width")
        return [record if self.coverage is None else record | self._fields(*AT_FIELDS)]


def coverage_study(
    design: PlannedDesign, query: Query, store: Store, at: Sequence[object] | None = None
) -> "CoverageStudy[Any]":
    """Check the request, and return the study. Nothing is computed yet."""
    query = replace(query, method=query.method.chosen_for_whole_space(design))
    if query.looks:
        return _AfterLooks(StoppedSingle(design.sizes, looks=query.looks), query, store, at)
    if isinstance(design, Single):
        return _OfOneArm(design, query, store, at)
    return _OfTwoGroups(design, query, store, at)


class _Overall(NamedTuple):
    min_coverage: float
    min_at: tuple[float, ...]
    mean_coverage: float


class CoverageStudy(ABC, Generic[DesignT]):
    """The limits of every outcome of a design, and the sums over them."""

    def __init__(
        self, design: DesignT, query: Query, store: Store, at: Sequence[object] | None
    ) -> None:
        self.design: DesignT = design
        self.query = query
        self.store = store
        self._check_size()
        self.at = None if at is None else checked_parameters(type(design), at, query)

    @abstractmethod
    def _check_size(self) -> None: ...

    @cached_property
    @abstractmethod
    def outcomes(self) -> Sample: ...

    @abstractmethod
    def _probabilities(self, at: Parameters) -> Floats: ...

    @abstractmethod
    def _overall(self) -> _Overall: ...

    @abstractmethod
    def curve(self) -> tuple[Floats, Floats]:
        """Return θ on both sides of every limit, and the least coverage over the nuisance there."""

    @cached_property
    def limits(self) -> Ends:
        design, query = self.design, self.query
        count = len(self.outcomes)
        sweeps = 0.7 * design.subjects**0.5 if query.method.needs_cells else 1
        summing = _SECONDS_PER_OUTCOME * count * sweeps
        solving = seconds_for_limits(query, design, count // 2, self.store)
        announce(summing + solving, "Smaller sizes are quicker.")
        return solve_ends(
            query.method,
            design,
            query.alpha,
            query.base_side,
            self.outcomes,
            self.store,
            spans_space=True,
        )

    def summary(self) -> Coverage:
        fields: dict[str, Any] = self.query.settings() | self._overall()._asdict()
        if self.at is not None:
            fields |= self._at_parameters(self.at)
        mean_width = self._mean_width(np.ones(len(self.outcomes)))
        return Coverage(
            design=self.design.name, sizes=self.design.sizes, mean_width=mean_width, **fields
        )

    def _mean_width(self, weights: Floats) -> float:
        """Average the widths that are finite."""
        widths = self.design.measure.width(self.limits.lower, self.limits.upper)
        finite = np.isfinite(widths)
        return float(quotient(weights[finite] @ widths[finite], weights[finite].sum()))

    def _at_parameters(self, at: Parameters) -> dict[str, float]:
        design = self.design
        theta = at.theta(type(design), design.measure)
        masses = self._probabilities(at)
        above = float(masses @ (self.limits.lower > theta))
        below = float(masses @ (self.limits.upper < theta))
        middle = design.measure.null if design.group_names else 0.5
        mesial, distal = (above, below) if theta >= middle else (below, above)
        return {
            "coverage": max(1 - above - below, 0.0),
            "expected_width": self._mean_width(masses),
            "mesial_miss": mesial,
            "distal_miss": distal,
        }


class _OfOneArm(CoverageStudy[Single]):
    """The coverage of one proportion, which has no nuisance parameter."""

    def _check_size(self) -> None:
        if self.design.subjects > _MOST_IN_ONE_ARM:
            raise InputError(
                f"Coverage of one proportion is limited to {_MOST_IN_ONE_ARM:,} subjects."
            )

    @cached_property
    def outcomes(self) -> Sample:
        x = np.arange(self.design.subjects + 1)
        return Sample(x, np.zeros_like(x))

    def _probabilities(self, at: Parameters) -> Floats:
        return binomial_masses(self.design.subjects, at.first)

    def curve(self) -> Curve:
        return coverage_curve(self.design.subjects, self.limits)

    def _overall(self) -> _Overall:
        p, covered = self.curve()
        worst = np.argmin(covered.round(12))  # of two mirror images, the first
        return _Overall(float(covered.min()), (float(p[worst]),), self._mean_coverage())

    def _mean_coverage(self) -> float:
        return mean_coverage(self.design.subjects, self.limits)


class _AfterLooks(_OfOneArm):
    """The outcomes are the ways in which the trial can end."""

    design: StoppedSingle

    def _check_size(self) -> None:
        if self.design.subjects > _MOST_WITH_LOOKS:
            raise InputError(f"Coverage with looks is limited to {_MOST_WITH_LOOKS:,} subjects.")

    @cached_property
    def outcomes(self) -> Sample:
        return self.design.outcomes

    def _probabilities(self, at: Parameters) -> Floats:
        return self.design.endings.masses(at.first, 1 - at.first)

    def curve(self) -> Curve:
        return curve_after_looks(self.design.endings, self.limits)

    def _mean_coverage(self) -> float:
        return mean_after_looks(self.design.endings, self.limits)


class _Worst(NamedTuple):
    both_succeed: float  # the second nuisance, p11/(p11 + p22)
    misses: "Misses"


class _OfTwoGroups(CoverageStudy[GridDesign]):
    """The least coverage is found by a sweep over θ and the nuisance."""

    def _check_size(self) -> None:
        method = self.query.method
        method.check_table_size(self.design)
        if method.needs_cells and self.design.subjects > _MOST_PAIRS_SEARCHED:
            raise InputError(
                f"Coverage of {method.name} is limited to {_MOST_PAIRS_SEARCHED} pairs."
            )

    @cached_property
    def outcomes(self) -> Sample:
        return outcomes_of(self.design, self.query.method, *self.design.points())

    def _probabilities(self, at: Parameters) -> Floats:
        return probabilities(self.design, self.outcomes, at.among_counted(self.design.measure))

    def _overall(self) -> _Overall:
        worst = self._worst.misses
        mean_miss = worst.mean
        if self.query.method.needs_cells:  # under a uniform prior, every n11 is as likely
            agreeing = self.design.subjects - self.outcomes.a - self.outcomes.b
            mean_miss = self._misses(1 / (agreeing + 1)).mean
        return _Overall(max(1 - worst.worst, 0.0), self._worst_place(), 1 - mean_miss)

    def curve(self) -> tuple[Floats, Floats]:
        theta, missed = self._misses(self._shares(self._worst.both_succeed), trace=True).trace.T
        return theta, np.clip(1 - missed, 0, 1)

    def _worst_place(self) -> tuple[float, ...]:
        """Return the worst parameters. Of several that are alike, it is always the same one."""
        design = self.design
        both_succeed, worst = self._worst
        u = min(worst.u, 1 - worst.u) if design.has_twins else worst.u
        first, second = design.parameters(worst.theta, u)
        if self.query.side == "two-sided" and first < second and design.mirrored == design:
            if design.has_twins:
                first, second = second, first
            else:
                first, second = design.mirror_parameters(first, second)
        if self.query.method.needs_cells:
            return first, second, max(1 - (first + second), 0.0) * both_succeed
        return first, second

    def _shares(self, both_succeed: float) -> Floats:
        if self.outcomes.n11 is None:
            return np.ones(len(self.outcomes))
        return shares(self.design, self.outcomes, both_succeed)

    def _misses(self, share: Floats, trace: bool = False) -> "Misses":
        from exactci.solver.orders.misses import misses

        return misses(
            self.design, self.outcomes, share, (self.limits.lower, self.limits.upper), trace
        )

    @cached_property
    def _worst(self) -> _Worst:
        both_succeed = 0.0
        if self.query.method.needs_cells:
            limits = self.limits.lower, self.limits.upper
            is_symmetric = self.query.side == "two-sided" and self.design.mirrored == self.design
            both_succeed = worst_second_nuisance(self.design, self.outcomes, limits, is_symmetric)
        return _Worst(both_succeed, self._misses(self._shares(both_succeed)))
