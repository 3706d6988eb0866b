"""Wang's inductive order, and the two-sided intervals refined from it (Wang 2010, 2012)."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from exactci.methods.base import PointCost, Tabled, ranks_of, refuse_past
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import CONTRASTS
from exactci.store.finder import Source, Store
from exactci.store.table import MOST_SUBJECTS, RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from exactci.methods.exact.growing_order import GrowingOrder

# About a minute: paired 314, or 222 an arm.
_MOST_REFINED_POINTS = 50_000
# A test stops, on average, a little past the middle of the order.
_SHARE_FOR_TEST = 0.55
# A p-value ranks the whole sample space once more, at the null.
_SECONDS_PER_POINT_OF_TEST = 4e-6
# A table that lacks less work than this is finished, so that it can be listed and proved.
_WORTH_FINISHING_SECONDS = 0.5
# The sample space is probed at so many counts of each kind, to foresee how far an order must go.
_PROBES = 50


class Wang(Tabled):
    """A large order is ranked only as far as the question needs, and goes on from there later."""

    microseconds_per_point = PointCost(17.0, 0.25)

    def solve(self, key: TableKey) -> RankedSpace:
        return _inductive_table(key)

    def complete(self, key: TableKey, store: Store) -> RankedSpace:
        return self.solve(key) if self._is_quick(key.design) else self._order(key, store).finish()

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        order = self._unfinished_order(design, alpha, store)
        if order is None:
            table, source = self.table(design, alpha, store)
            return table.lower[sample.a, sample.b], source
        limits = order.limits_of(*design.as_stored(sample.a, sample.b))
        if store.save and order.source == "computed" and self._is_quick(design, order.share_ranked):
            self.table(design, alpha, store)
        return limits, order.source

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        order = self._unfinished_order(design, alpha, store)
        if order is None:
            return super().exceeds(design, alpha, sample, null, store)
        return order.exceeds(*design.as_stored(sample.a, sample.b), null)

    def share_of_work(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> float:
        """The order goes down roughly as the estimates do, as far as the lowest of the sample."""
        order = self._unfinished_order(design, alpha, store)
        if order is None:
            return 1.0
        needed = ~design.at_lowest(sample.a, sample.b)
        if not needed.any() or order.knows_limits_of(*design.as_stored(sample.a, sample.b)):
            return 0.0
        lowest = design.estimates(sample)[needed].min()
        a, b = np.meshgrid(*(np.linspace(0, side - 1, _PROBES, dtype=int) for side in design.shape))
        exists = design.mask()[a, b]
        share = float(np.mean(design.estimate(a[exists], b[exists]) >= lowest))
        return max(share - order.share_ranked, 0.0)

    def seconds_for_p_values(self, design: GridDesign) -> float:
        return design.point_count * _SECONDS_PER_POINT_OF_TEST

    def seconds_for_region(self, design: GridDesign, alpha: float, store: Store) -> float:
        return super().seconds_for_region(design, alpha, store) * _SHARE_FOR_TEST

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        """The stored design is used, so that both orders of the arms break ties alike."""
        from exactci.methods.exact.lexicographic import csm_order, nested_p_values

        stored = design.stored()

        def solve() -> Floats:
            rejected = np.zeros(stored.shape, bool)
            points = stored.points()
            rejected[points] = self.exceeds(stored, alpha, Sample(*points), null, store)
            return nested_p_values(stored, null, csm_order(stored, null), rejected)

        everywhere = store.recall((self, stored, alpha, null), stored.point_count, solve)
        return everywhere[design.as_stored(sample.a, sample.b)]

    def _unfinished_order(
        self, design: GridDesign, alpha: float, store: Store
    ) -> "GrowingOrder | None":
        """Return the order, unless a whole table is there or is quick to make."""
        key = self.key(design, alpha)
        if (store.save and self._is_quick(design)) or store.find(key):
            return None
        return self._order(key.stored(), store)

    def _order(self, key: TableKey, store: Store) -> "GrowingOrder":
        from exactci.methods.exact.growing_order import GrowingOrder

        cells = 3 * key.design.point_count + 5000
        return store.recall((self, key), cells, lambda: GrowingOrder(key, store))

    def _is_quick(self, design: GridDesign, share_ranked: float = 0.0) -> bool:
        """Tell whether the rest of the table takes next to no time."""
        points_left = design.point_count * (1 - share_ranked)
        return points_left * self.seconds_per_point(design) < _WORTH_FINISHING_SECONDS


WANG = Wang(
    name="wang",
    summary="Wang's inductive order: usually the tightest one-sided limits",
    elsewhere="R: ExactCIdiff, for the difference",
    measures=tuple(CONTRASTS.values()),
)


class WangRefined(Tabled):
    """Wang's two-sided intervals, shortened as far as their joint coverage allows."""

    microseconds_per_point = PointCost(100.0, 110.0)
    tightest_for_order = False

    def check_table_size(self, design: GridDesign) -> None:
        refuse_past(design, self.name, _MOST_REFINED_POINTS, MOST_SUBJECTS)

    def solve(self, key: TableKey) -> RankedSpace:
        from exactci.solver.orders.refinement import refine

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
        from exactci.methods.exact.lexicographic import csm_order, nested_p_values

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
    from exactci.solver.orders.inductive import Ranking

    rank, lower = Ranking(key.design, key.alpha).whole()
    return RankedSpace(key, rank, key.design.measure.outward(lower))
