"""What every method offers. It is defined by its lower limit; the upper follows by mirroring."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs import Design, Independent, Paired
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, Measure
from exactci.store.finder import Store
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError
from exactci.support.progress import progress

# Smaller p-values are reported as this bound: the sums behind them drop terms near 1e-15.
LEAST_P_VALUE = 1e-13
# Any other p-value is reported as at least this, a little above where a double loses digits.
P_VALUE_FLOOR = 1e-300
LARGE_SAMPLE_SUBJECTS = 1_000_000
LARGE_SAMPLE_METHOD = "scas-exact"


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(ABC):
    """It serves each of its measures in each of its designs. Several methods may share a name."""

    name: str
    summary: str
    elsewhere: str = ""  # what SAS and R call it
    tighter: str = ""  # a method that users of this one should know of
    designs: tuple[type[Design], ...] = (Paired, Independent)
    measures: tuple[Measure, ...] = (DIFFERENCE,)
    exact: bool = False
    needs_cells: bool = False
    counts_double_failures: bool = False  # a paired ratio's limits then depend on n22
    two_sided: bool = False  # only the interval as a whole has a guarantee
    takes_weights: bool = False  # of strata, other than Mantel and Haenszel's

    @abstractmethod
    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, str]:
        """The lower limits at a one-sided error α, and their source."""

    @abstractmethod
    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """For the hypothesis θ ≤ null. A two-sided method gives half its two-sided p-value."""

    def serves(self, kind: type[Design], measure: Measure) -> bool:
        return kind in self.designs and measure.base in self.measures

    def chosen_for(self, design: Design) -> "Method":
        """The method that does the work."""
        return self

    def check_size(self, design: Design) -> None:  # noqa: B027
        """Refuse a design too large for a query."""

    def takes_size(self, design: Design) -> bool:
        try:
            self.check_size(design)
        except InputError:
            return False
        return True

    def check_table_size(self, design: Design) -> None:
        """Refuse a design too large for work on its whole sample space."""
        refuse_past(design, f"a whole {self.name} table", MOST_POINTS, MOST_SUBJECTS)

    def seconds(self, design: Design, alpha: float, points: int, store: Store) -> float:
        """Roughly what the limits of so many points cost."""
        return 0.0

    def seconds_for_region(self, design: Design, alpha: float, store: Store) -> float:
        """The same for `exceeds` on the likely points, whose boundary has about this many."""
        return self.seconds(design, alpha, 8 * math.isqrt(design.subjects), store)

    def lower_everywhere(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> Floats:
        """As `lower`, for a sample that spans the sample space."""
        return self.lower(design, alpha, sample, store)[0]

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """Which points of a large sample have a lower limit above `null`."""
        return self.lower_everywhere(design, alpha, sample, store) > null


@dataclass(frozen=True, eq=False, kw_only=True)
class Tabled(Method):
    """An exact method whose limits can be stored as a table."""

    exact: bool = True
    # Whether each limit is the highest that its order allows, which the verifier then checks.
    tightest_for_order: ClassVar[bool] = True

    @property
    @abstractmethod
    def microseconds_per_point(self) -> tuple[float, float]:
        """The cost of a table: a constant, and a factor of √subjects."""

    @abstractmethod
    def solve(self, key: TableKey) -> RankedSpace: ...

    def key(self, design: Design, alpha: float) -> TableKey:
        return TableKey(design, alpha, self.name)

    def table(self, design: Design, alpha: float, store: Store) -> tuple[RankedSpace, str]:
        self.check_table_size(design)
        return store.obtain(self.key(design, alpha), self.solve)

    def lower(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, str]:
        table, source = self.table(design, alpha, store)
        return table.lower[sample.a, sample.b], source

    def lower_everywhere(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> Floats:
        return self.table(design, alpha, store)[0].lower[sample.a, sample.b]

    def check_size(self, design: Design) -> None:
        self.check_table_size(design)

    def seconds_per_point(self, design: Design) -> float:
        fixed, growing = self.microseconds_per_point
        return 1e-6 * (fixed + growing * math.sqrt(design.subjects))

    def seconds(self, design: Design, alpha: float, points: int, store: Store) -> float:
        if store.seems_to_have(self.key(design, alpha)):
            return 0.0
        return design.point_count * self.seconds_per_point(design)


def each_point(
    solve: Callable[[int, int], float], sample: Sample, question: tuple[object, ...], store: Store
) -> Floats:
    """Solve once for each distinct point."""
    rows = int(sample.b.max(initial=0)) + 1
    codes, back = np.unique(sample.a * rows + sample.b, return_inverse=True)
    values = np.empty(len(codes))
    with progress("Solving", len(codes)) as advance:
        for i, (a, b) in enumerate(divmod(code, rows) for code in codes.tolist()):
            values[i] = store.once((*question, a, b), partial(solve, a, b))
            advance(i + 1)
    return values[back]


def ranks_of(design: Design, scores: Floats, tolerance: float = 0.0) -> Ints:
    """Ranks [a, b] from 1, highest score first. Scores within `tolerance` of the next tie."""
    mask = design.mask()
    distinct, back = np.unique(-scores[mask], return_inverse=True)
    rank = np.zeros(design.shape, np.int32)
    rank[mask] = np.cumsum(np.append(True, distinct[1:] > distinct[:-1] + tolerance))[back]
    return rank


def large_sample_method(design: Design) -> str:
    """Name the exact method for a design that is too large for `wang`."""
    if design.subjects > LARGE_SAMPLE_SUBJECTS and design.measure == ODDS_RATIO:
        # The conditional methods have no size limit.
        return "clopper-pearson" if isinstance(design, Paired) else "cornfield"
    return LARGE_SAMPLE_METHOD


def refuse_past(design: Design, what: str, points: float, subjects: int) -> None:
    if design.point_count > points:
        excess = f"{design.point_count:,} sample points, and the limit is {points:,}"
    elif design.subjects > subjects:
        excess = f"{design.subjects:,} subjects, and the limit is {subjects:,}"
    else:
        return
    if design.subjects > LARGE_SAMPLE_SUBJECTS:
        advice = (
            f"Exact limits in an order stop at {LARGE_SAMPLE_SUBJECTS:,} subjects. For other "
            "methods, see: exactci methods"
        )
    else:
        advice = f"For an exact interval at this size, query with --method {LARGE_SAMPLE_METHOD}."
    raise InputError(
        f"{str(design).capitalize()} is too large for {what}: it has {excess}. {advice}"
    )
