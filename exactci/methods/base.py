"""What every method offers. It is defined by its lower limit; the upper follows by mirroring."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs import Design, Independent, Paired
from exactci.store.folders import Store
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError
from exactci.support.progress import progress

# Smaller p-values are reported as this bound: the sums behind them drop terms near 1e-15.
LEAST_P_VALUE = 1e-12
LARGE_SAMPLE_SUBJECTS = 100_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(ABC):
    name: str
    summary: str
    elsewhere: str = ""  # what SAS and R call it
    designs: tuple[type[Design], ...] = (Paired, Independent)
    needs_cells: bool = False
    two_sided: bool = False  # only the interval as a whole has a guarantee

    exact: ClassVar[bool]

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

    @abstractmethod
    def check_size(self, design: Design) -> None:
        """Refuse a design too large for a query."""

    def check_table_size(self, design: Design) -> None:
        """Refuse a design too large for work on its whole sample space."""
        refuse_past(design, f"a whole {self.name} table", MOST_POINTS, MOST_SUBJECTS)

    def check_data(self, kind: type[Design], has_cells: bool) -> None:
        if kind not in self.designs:
            raise InputError(
                f"{self.name} is a method for {self.designs[0].name} data, not {kind.name}. "
                "See: exactci methods"
            )
        if self.needs_cells and not has_cells:
            raise InputError(
                f"{self.name} needs all four cells of the 2x2 table: give N11 N12 N21 N22."
            )

    def lower_everywhere(
        self, design: Design, alpha: float, sample: Sample, store: Store
    ) -> Floats:
        """As `lower`, for a sample that spans the sample space."""
        return self.lower(design, alpha, sample, store)[0]

    def exceeds(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """Which of `lower_everywhere` lie above `null`."""
        return self.lower_everywhere(design, alpha, sample, store) > null


class ExactMethod(Method):
    """One whose limits can be stored as a table."""

    exact = True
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

    def p_values(
        self, design: Design, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        solve = partial(self.p_value, design, alpha, null, store)
        return np.clip(
            each_point(solve, sample, (self, design, alpha, null), store), LEAST_P_VALUE, 1
        )

    @abstractmethod
    def p_value(
        self, design: Design, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float: ...


def each_point(
    solve: Callable[[int, int], float], sample: Sample, question: tuple[object, ...], store: Store
) -> Floats:
    """Solve once for each distinct point."""
    points, back = np.unique(np.column_stack([sample.a, sample.b]), axis=0, return_inverse=True)
    values = np.empty(len(points))
    with progress("Solving", len(points)) as advance:
        for i, (a, b) in enumerate(points.tolist()):
            values[i] = store.once((*question, a, b), partial(solve, a, b))
            advance(i + 1)
    return values[back.ravel()]


def ranks_of(design: Design, scores: Floats, tolerance: float = 0.0) -> Ints:
    """Ranks [a, b] from 1, highest score first. Scores within `tolerance` of the next tie."""
    mask = design.mask()
    distinct, back = np.unique(-scores[mask], return_inverse=True)
    rank = np.zeros(design.shape, np.int32)
    rank[mask] = np.cumsum(np.append(True, distinct[1:] > distinct[:-1] + tolerance))[back]
    return rank


def refuse_past(design: Design, what: str, points: float, subjects: int) -> None:
    if design.point_count > points:
        excess = f"{design.point_count:,} sample points, and the limit is {points:,}"
    elif design.subjects > subjects:
        excess = f"{design.subjects:,} subjects, and the limit is {subjects:,}"
    else:
        return
    if design.subjects > LARGE_SAMPLE_SUBJECTS:
        score = "tango" if isinstance(design, Paired) else "miettinen-nurminen"
        advice = (
            f"Exact limits (buehler-lr) stop at {LARGE_SAMPLE_SUBJECTS:,} subjects; "
            f"beyond, use an approximate method such as {score}."
        )
    else:
        advice = "For an exact interval at this size, query with --method buehler-lr."
    raise InputError(
        f"{str(design).capitalize()} is too large for {what}: it has {excess}. {advice}"
    )
