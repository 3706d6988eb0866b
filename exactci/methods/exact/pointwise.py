"""Exact methods that solve one point at a time, so that a query needs no table."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from exactci.methods.base import LEAST_P_VALUE, Tabled, each_point, ranks_of, refuse_past
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.store.finder import Source, Store
from exactci.store.table import MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.progress import progress
from exactci.support.threads import as_finished

# A table solves every point afresh, at up to milliseconds each: paired 705, or 499 an arm.
_MOST_TABLE_POINTS = 250_000
_POINTS_PER_JOB = 32


class PointwiseMethod(Tabled):
    """An exact method that can solve one point without the rest of its table."""

    most_subjects = MOST_SUBJECTS

    @abstractmethod
    def limit(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        """Return one lower limit, rounded outward."""

    @abstractmethod
    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float: ...

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        solve = partial(self.p_value, design, alpha, null, store)
        values = each_point(solve, sample, (self, design, alpha, null), store)
        return np.clip(values, LEAST_P_VALUE, 1)

    def seconds(self, design: GridDesign, alpha: float, points: int, store: Store) -> float:
        return super().seconds(design, alpha, points, store) * min(points / design.point_count, 1)

    def seconds_for_region(self, design: GridDesign, alpha: float, store: Store) -> float:
        if self.two_sided:
            return self.seconds(design, alpha, design.point_count, store)
        return super().seconds_for_region(design, alpha, store)

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        return ranks_of(key.design, lower)

    def check_size(self, design: GridDesign) -> None:
        refuse_past(design, self.name, math.inf, self.most_subjects)

    def check_table_size(self, design: GridDesign) -> None:
        refuse_past(design, f"a whole {self.name} table", _MOST_TABLE_POINTS, MOST_SUBJECTS)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        if found := store.find(self.key(design, alpha)):
            return found.table.lower[sample.a, sample.b], found.source
        solve = partial(self._limit_as_stored, design, alpha)
        return each_point(solve, sample, (self, design, alpha), store), "computed"

    def _limit_as_stored(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        """Solve the one of two alike problems that a table would hold, to get its very digits."""
        if design != design.stored() or (design.has_twins and a + b > design.sizes[0]):
            a, b = design.swap(a, b)
        return self.limit(design.stored(), alpha, a, b)

    def solve(self, key: TableKey) -> RankedSpace:
        """Solve every point by itself, on all cores. Of two twins, only one is solved."""
        design = key.design
        a, b = design.points()
        own = a + b <= design.sizes[0] if design.has_twins else slice(None)
        points = list(zip(a[own].tolist(), b[own].tolist(), strict=True))
        lower = np.full(design.shape, np.nan)

        def solve_from(first: int) -> None:
            for point in points[first : first + _POINTS_PER_JOB]:
                lower[point] = self.limit(design, key.alpha, *point)

        firsts = range(0, len(points), _POINTS_PER_JOB)
        with progress(f"Solving {design}", len(firsts)) as advance:
            for done, _ in enumerate(as_finished(solve_from, firsts), 1):
                advance(done)
        if design.has_twins:
            lower[design.swap(a[own], b[own])] = lower[a[own], b[own]]
        return RankedSpace(key, self.ranks(key, lower), lower, self.two_sided)

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """One-sided limits rise with a and fall with b, so only the region's boundary is solved."""
        if self.two_sided or store.find(self.key(design, alpha)):
            return super().exceeds(design, alpha, sample, null, store)
        last = np.full(design.shape[1], -1)
        a = int(sample.a.min(initial=design.shape[0]))
        np.maximum.at(last, sample.b, sample.a)
        start = np.zeros_like(last)
        rows = np.flatnonzero(last >= 0).tolist()
        with progress(f"Solving {design}", len(rows)) as advance:
            for done, b in enumerate(rows, 1):
                while a <= last[b] and self._limit_as_stored(design, alpha, a, b) <= null:
                    a += 1
                start[b] = a
                advance(done)
        return sample.a >= start[sample.b]
