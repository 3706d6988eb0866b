"""How often a method's interval holds the truth, and how wide it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactci.inference.asking import make_query
from exactci.inference.limits import Ends, seconds_for_limits, solve_ends
from exactci.inference.options import INTERVAL, STORAGE, Folder, Options, Order
from exactci.inference.query import Query
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.counts import Sample
from exactci.model.designs import DESIGNS, GridDesign, design_class, design_of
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
from exactci.studies.records import Record, Study, named
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.support.progress import announce

if TYPE_CHECKING:
    from exactci.solver.tables.misses import Misses

COVERAGE_OPTIONS = (*INTERVAL, "order", *STORAGE)
# Each value of the second nuisance costs a sweep over n³/6 outcomes: minutes in all here.
_MOST_PAIRS_SEARCHED = 100
# The second nuisance is scanned at this many values for each √n, which is two to a σ.
_SCAN_DENSITY = 3.2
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

    def _records(self) -> list[Record]:
        kind = DESIGNS[self.design]
        record = self._fields("design") | named(kind.size_names, self.sizes) | self._settings()
        record |= self._fields("min_coverage") | named(kind.parameter_names, self.min_at, "min_at_")
        record |= self._fields("mean_coverage", "mean_width")
        return [record if self.coverage is None else record | self._fields(*AT_FIELDS)]


def coverage(
    design: str,
    *sizes: int,
    at: Sequence[float] | None = None,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: str | None = DEFAULT_METHOD,
    order: "Order | None" = None,
    tables: Folder | None = None,
    save: bool = True,
) -> Coverage:
    """Compute the true coverage and the width of a method, by exact sums.

    Parameters
    ----------
    design : str
        "paired" or "independent".
    *sizes : int
        The number of pairs, or the sizes of the two groups. A paired risk ratio counts the pairs
        with any success, and its probabilities are among those.
    at : sequence of float, optional
        Also sum at these probabilities: (p1, p2) or (p12, p21), and p11 for the mover methods.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str
        A name that `exactci methods` lists.
    order : array or function, optional
        Your own order in place of a method, as in `paired` and `independent`.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    Coverage

    Examples
    --------
    >>> round(coverage("independent", 10, 10, method="newcombe", side="lower").min_coverage, 4)
    0.7954
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        order=order,
        tables=tables,
        save=save,
    )
    query = make_query(design_class(design, DESIGNS), options)
    space = design_of(design, sizes, contrast_of(query))
    return CoverageStudy(space, query, options.store(), at).summary()


class _Worst(NamedTuple):
    both_succeed: float  # the second nuisance, p11/(p11 + p22)
    misses: "Misses"


class CoverageStudy:
    """Making one only checks the request."""

    def __init__(
        self, design: GridDesign, query: Query, store: Store, at: Sequence[object] | None = None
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
    def limits(self) -> Ends:
        design, query = self.design, self.query
        count = len(self.outcomes)
        sweeps = 5 * design.subjects**0.5 if query.method.needs_cells else 1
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
        design = self.design
        worst = self._worst.misses
        mean_miss = worst.mean
        if self.query.method.needs_cells:  # under a uniform prior, every n11 is as likely
            agreeing = design.subjects - self.outcomes.a - self.outcomes.b
            mean_miss = self._misses(1 / (agreeing + 1)).mean
        fields: dict[str, Any] = dict(self.query.settings())
        if self.at is not None:
            fields |= self._at_parameters(self.at)
        return Coverage(
            design=design.name,
            sizes=design.sizes,
            min_coverage=max(1 - worst.worst, 0.0),
            min_at=self._worst_place(),
            mean_coverage=1 - mean_miss,
            mean_width=self._mean_width(np.ones(len(self.outcomes))),
            **fields,
        )

    def curve(self) -> tuple[Floats, Floats]:
        """Return θ on both sides of every limit, and the least coverage over the nuisance there."""
        theta, missed = self._misses(self._shares(self._worst.both_succeed), trace=True).trace.T
        return theta, np.clip(1 - missed, 0, 1)

    def _worst_place(self) -> tuple[float, ...]:
        """Of the places that are alike by symmetry, return always the same."""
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

    def _mean_width(self, weights: Floats) -> float:
        """Average the widths that are finite."""
        widths = self.design.measure.width(self.limits.lower, self.limits.upper)
        finite = np.isfinite(widths)
        return float(quotient(weights[finite] @ widths[finite], weights[finite].sum()))

    def _at_parameters(self, at: Parameters) -> dict[str, float]:
        design = self.design
        theta = at.theta(type(design), design.measure)
        masses = probabilities(design, self.outcomes, at.among_counted(design.measure))
        above = float(masses @ (self.limits.lower > theta))
        below = float(masses @ (self.limits.upper < theta))
        mesial, distal = (above, below) if theta >= design.measure.null else (below, above)
        return {
            "coverage": max(1 - above - below, 0.0),
            "expected_width": self._mean_width(masses),
            "mesial_miss": mesial,
            "distal_miss": distal,
        }

    def _shares(self, both_succeed: float) -> Floats:
        if self.outcomes.n11 is None:
            return np.ones(len(self.outcomes))
        return shares(self.design, self.outcomes, both_succeed)

    def _misses(self, share: Floats, trace: bool = False) -> "Misses":
        from exactci.solver.tables.misses import misses

        return misses(
            self.design, self.outcomes, share, (self.limits.lower, self.limits.upper), trace
        )

    @cached_property
    def _worst(self) -> _Worst:
        """Scan the second nuisance, as sin² of an angle, and refine its worst cell.

        Exchanging n11 and n22 changes no interval, so [0, 1/2] is enough.
        """
        if not self.query.method.needs_cells:
            return _Worst(0.0, self._misses(self._shares(0.0)))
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
        return _Worst(float(np.sin(angle) ** 2), at(angle))
