"""Wang's inductive order, and the two-sided intervals refined from it."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from exactci.methods.base import PointCost, Tabled, ranks_of, refuse_past
from exactci.methods.exact.lexicographic import csm_order, nested_p_values
from exactci.model.counts import Sample
from exactci.model.designs import GridDesign
from exactci.store.finder import Source, Store
from exactci.store.table import MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from exactci.solver.tables.inductive import Ranking

# About a minute: paired 314, or 222 an arm.
_MOST_REFINED_POINTS = 50_000
# An order that is not kept stops, on average, a little past its middle.
_SHARE_RANKED = 0.55


class Wang(Tabled):
    microseconds_per_point = PointCost(17.0, 0.25)

    def solve(self, key: TableKey) -> RankedSpace:
        return _inductive_table(key)

    def seconds(self, design: GridDesign, alpha: float, points: int, store: Store) -> float:
        return super().seconds(design, alpha, points, store) * (1 if store.save else _SHARE_RANKED)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        if (ranking := self._unkept(design, alpha, store)) is None:
            return super().lower(design, alpha, sample, store)
        limits = ranking.limits_of(*design.as_stored(sample.a, sample.b))
        return design.measure.outward(limits), "computed"

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        if (ranking := self._unkept(design, alpha, store)) is None:
            return super().exceeds(design, alpha, sample, null, store)
        limits = ranking.limits_above(null)[design.as_stored(sample.a, sample.b)]
        return design.measure.outward(limits) > null

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """The stored design is used, so that both orders of the arms break ties alike."""
        stored = design.stored()

        def solve() -> Floats:
            rejected = np.zeros(stored.shape, bool)
            points = stored.points()
            rejected[points] = self.exceeds(stored, alpha, Sample(*points), null, store)
            return nested_p_values(stored, null, csm_order(stored, null), rejected)

        everywhere = store.recall((self, stored, alpha, null), stored.point_count, solve)
        return everywhere[design.as_stored(sample.a, sample.b)]

    def _unkept(self, design: GridDesign, alpha: float, store: Store) -> "Ranking | None":
        """Return the order if it has no table and will get none. It then need not be finished."""
        if store.save or store.find(self.key(design, alpha)):
            return None
        from exactci.solver.tables.inductive import Ranking

        stored = design.stored()
        cells = 3 * stored.point_count + 5000
        return store.recall((self, stored, alpha), cells, lambda: Ranking(stored, alpha))


class WangRefined(Tabled):
    microseconds_per_point = PointCost(100.0, 110.0)
    tightest_for_order = False

    def check_table_size(self, design: GridDesign) -> None:
        refuse_past(design, self.name, _MOST_REFINED_POINTS, MOST_SUBJECTS)

    def solve(self, key: TableKey) -> RankedSpace:
        from exactci.solver.tables.refinement import refine

        design = key.design
        # In one order, so that a design and its mirror image get the same pair of tables.
        both = sorted({design, design.mirrored}, key=lambda each: each.sizes)
        central = {each: _inductive_table(key._replace(design=each)).lower for each in both}
        lower = refine(central, 2 * key.alpha)[design]
        return RankedSpace(key, ranks_of(design, lower), lower, two_sided=True)

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """Rejected points come first, and then the lesser of the two one-sided CSM p-values."""
        stored = design.stored()
        mirrored = stored.mirrored
        mirrored_null = float(stored.measure.reflect(null))

        @cache
        def one_side(each: GridDesign, theta: float) -> tuple[Floats, Bools]:
            csm = nested_p_values(each, theta, csm_order(each, theta))
            return csm, self.table(each, alpha, store).table.lower > theta

        def solve() -> Floats:
            mirror = stored.mirror(*np.indices(stored.shape))
            csm_above, is_above = one_side(stored, null)
            csm_below, is_below = one_side(mirrored, mirrored_null)
            rank = ranks_of(stored, -np.minimum(csm_above, csm_below[mirror]))
            return nested_p_values(stored, null, rank, is_above | is_below[mirror]) / 2

        everywhere = store.recall((self, stored, alpha, null), stored.point_count, solve)
        return everywhere[design.as_stored(sample.a, sample.b)]


def _inductive_table(key: TableKey) -> RankedSpace:
    from exactci.solver.tables.inductive import Ranking

    rank, lower = Ranking(key.design, key.alpha).whole()
    return RankedSpace(key, rank, key.design.measure.outward(lower))
