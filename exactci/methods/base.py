"""What every method offers. It is defined by its lower limit; the upper follows by mirroring."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, Measure
from exactci.store.finder import Found, Source, Store
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.progress import progress

# Smaller p-values are reported as this bound: the sums behind them drop terms near 1e-15.
LEAST_P_VALUE = 1e-13
# Any other p-value is reported as at least this, a little above where a double loses digits.
P_VALUE_FLOOR = 1e-300
LARGE_SAMPLE_SUBJECTS = 1_000_000
LARGE_SAMPLE_METHOD = "scas-exact"
MOST_EXACT_SUBJECTS = 200_000_000  # for that method


DesignT = TypeVar("DesignT", bound=Design)


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(ABC, Generic[DesignT]):
    """A method serves each of its measures in each of its designs. Several may share a name."""

    name: str
    summary: str
    elsewhere: str = ""  # what SAS and R call it
    tighter: str = ""  # a method that users of this one should know of
    for_one_stratum: str = ""  # of an approximate method, if a stratum by itself has another
    designs: tuple[type[Design], ...] = (Paired, Independent)
    measures: tuple[Measure, ...] = (DIFFERENCE,)
    exact: bool = False
    is_first_choice: bool = False  # `auto` takes it before any other exact method
    needs_cells: bool = False  # it needs all four cells of paired data
    counts_double_failures: bool = False  # a paired ratio's limits then depend on n22
    two_sided: bool = False  # only the interval as a whole has a guarantee
    takes_weights: bool = False  # of strata, other than Mantel and Haenszel's
    # What an exact method's limits are for the weighted mean, if the strata's effects are unequal.
    for_unequal_effects: Literal["invalid", "approximate", "exact"] = "invalid"
    # Whether a p-value may be held at α or 2α, so that it agrees with the limit.
    holds_p_values: ClassVar[bool] = False

    @abstractmethod
    def lower(
        self, design: DesignT, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        """Return the lower limits at a one-sided α, and their source."""

    @abstractmethod
    def p_values(
        self, design: DesignT, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Test the hypothesis θ ≤ null. A two-sided method gives half its two-sided p-value."""

    def lower_everywhere(
        self, design: DesignT, alpha: float, sample: Sample, store: Store
    ) -> Floats:
        """Return the lower limits of a sample that spans the sample space."""
        limits, _ = self.lower(design, alpha, sample, store)
        return limits

    def exceeds(
        self, design: DesignT, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """Tell which points of a large sample have a lower limit above `null`."""
        return self.lower_everywhere(design, alpha, sample, store) > null

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle an entry by its name, so that a result can pass between processes."""
        from exactci.support.pickling import call_by_name

        return call_by_name, ("exactci.methods.registry", "unpickled_method", self.identity)

    @property
    def identity(self) -> tuple[object, ...]:
        return self.name, self.designs, self.measures

    def serves(self, kind: type[Design], measure: Measure) -> bool:
        return kind in self.designs and measure.base in self.measures

    def chosen_for(self, design: DesignT) -> "Method":
        """Return the method that does the work."""
        return self

    def chosen_for_whole_space(self, design: DesignT) -> "Method":
        """Return the method that does the work for every sample point."""
        return self.chosen_for(design)

    def note_choice(self, chosen: "Method") -> None:
        """Tell the user if `chosen_for` gave a method that they would not expect."""

    def check_size(self, design: DesignT) -> None:
        """Refuse a design that is too large for a query."""

    def takes_size(self, design: DesignT) -> bool:
        try:
            self.check_size(design)
        except InputError:
            return False
        return True

    def sample_rules(self, design: DesignT, alpha: float, sample: Sample) -> Iterator[BrokenRule]:
        """Check the limits that depend on the counts, and not on the design alone."""
        return iter(())

    def check_table_size(self, design: GridDesign) -> None:
        """Refuse a design that is too large for work on its whole sample space."""
        refuse_past(design, f"a whole {self.name} table", MOST_POINTS, MOST_SUBJECTS)

    def seconds(self, design: DesignT, alpha: float, points: int, store: Store) -> float:
        """Estimate what the limits of so many points cost."""
        return 0.0

    def share_of_work(self, design: DesignT, alpha: float, sample: Sample, store: Store) -> float:
        """Estimate the share of `seconds` that these very points need."""
        return 1.0

    def seconds_for_p_values(self, design: DesignT) -> float:
        """Estimate what `p_values` adds to the limits."""
        return 0.0

    def seconds_for_region(self, design: DesignT, alpha: float, store: Store) -> float:
        """Estimate what `exceeds` costs on the likely outcomes."""
        return 0.0


class PointCost(NamedTuple):
    """The microseconds that one point of a table takes, for N subjects."""

    fixed: float
    per_root_of_subjects: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Tabled(Method[GridDesign]):
    """An exact method whose limits can be stored as a table."""

    exact: bool = True
    holds_p_values = True
    # Whether each limit is the highest that its order allows, which the verifier then checks.
    tightest_for_order: ClassVar[bool] = True

    @property
    @abstractmethod
    def microseconds_per_point(self) -> PointCost: ...

    @abstractmethod
    def solve(self, key: TableKey) -> RankedSpace: ...

    def key(self, design: GridDesign, alpha: float) -> TableKey:
        return TableKey(design, alpha, self.name)

    def table(self, design: GridDesign, alpha: float, store: Store) -> Found:
        def make(key: TableKey) -> RankedSpace:
            self.check_table_size(design)
            return self.complete(key, store)

        return store.obtain(self.key(design, alpha), make)

    def complete(self, key: TableKey, store: Store) -> RankedSpace:
        """Solve a table, going on from any work on it that the store has kept."""
        return self.solve(key)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        table, source = self.table(design, alpha, store)
        return table.lower[sample.a, sample.b], source

    def lower_everywhere(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> Floats:
        table, _ = self.table(design, alpha, store)
        return table.lower[sample.a, sample.b]

    def check_size(self, design: GridDesign) -> None:
        self.check_table_size(design)

    def seconds_per_point(self, design: GridDesign) -> float:
        fixed, growing = self.microseconds_per_point
        return 1e-6 * (fixed + growing * math.sqrt(design.subjects))

    def seconds(self, design: GridDesign, alpha: float, points: int, store: Store) -> float:
        if store.seems_to_have(self.key(design, alpha)):
            return 0.0
        return design.point_count * self.seconds_per_point(design)

    def seconds_for_region(self, design: GridDesign, alpha: float, store: Store) -> float:
        boundary_points = 8 * math.isqrt(design.subjects)
        return self.seconds(design, alpha, boundary_points, store)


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


def ranks_of(design: GridDesign, scores: Floats, tolerance: float = 0.0) -> Ints:
    """Return ranks [a, b] from 1, highest score first. Scores within `tolerance` tie."""
    mask = design.mask()
    distinct, back = np.unique(-scores[mask], return_inverse=True)
    rank = np.zeros(design.shape, np.int32)
    rank[mask] = np.cumsum(np.append(True, distinct[1:] > distinct[:-1] + tolerance))[back]
    return rank


def large_sample_method(design: GridDesign) -> str:
    """Name the exact method for a design that is too large for `wang`."""
    if design.subjects > MOST_EXACT_SUBJECTS and design.measure == ODDS_RATIO:
        # The conditional methods have no size limit.
        return "clopper-pearson" if isinstance(design, Paired) else "cornfield"
    return LARGE_SAMPLE_METHOD


def refuse_past(design: GridDesign, what: str, points: float, subjects: int) -> None:
    if design.point_count > points:
        excess = f"{design.point_count:,} sample points, and the limit is {points:,}"
    elif design.subjects > subjects:
        excess = f"{design.subjects:,} subjects, and the limit is {subjects:,}"
    else:
        return
    exact = large_sample_method(design)
    if exact == LARGE_SAMPLE_METHOD and design.subjects > MOST_EXACT_SUBJECTS:
        advice = (
            f"No exact method takes this size. Use the approximate {mention('method', 'scas')}."
        )
    else:
        advice = f"For an exact interval at this size, query with {mention('method', exact)}."
    raise InputError(
        f"{str(design).capitalize()} is too large for {what}: it has {excess}. {advice}"
    )
