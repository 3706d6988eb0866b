"""Wang's inductive order, and the two-sided intervals refined from it. Both need whole tables."""

import numpy as np

from exactci.methods.base import ExactMethod, ranks_of, refuse_past
from exactci.methods.tail_sets import staircase_p_value
from exactci.model.designs import Design
from exactci.model.rounding import outward
from exactci.store.folders import Store
from exactci.store.table import MOST_SUBJECTS, RankedSpace, TableKey

# About a minute: paired 314, or 222 an arm.
_MOST_REFINED_POINTS = 50_000


class Wang(ExactMethod):
    microseconds_per_point = (17.0, 0.5)

    def solve(self, key: TableKey) -> RankedSpace:
        return _inductive_table(key)

    def p_value(
        self, design: Design, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        from exactci.solver.staircase import row_starts

        rank = self.table(design, alpha, store)[0].rank
        return staircase_p_value(design, row_starts((rank > 0) & (rank <= rank[a, b])), null)


class WangRefined(ExactMethod):
    microseconds_per_point = (100.0, 110.0)
    tightest_for_order = False

    def check_table_size(self, design: Design) -> None:
        refuse_past(design, self.name, _MOST_REFINED_POINTS, MOST_SUBJECTS)

    def solve(self, key: TableKey) -> RankedSpace:
        from exactci.solver.refinement import refine

        lower = refine(key.design, 2 * key.alpha, _inductive_table(key).lower)
        return RankedSpace(key, ranks_of(key.design, lower), lower, two_sided=True)

    def p_value(
        self, design: Design, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        """The probability of the points whose interval holds `null` no deeper than this one."""
        from exactci.solver.sweep import supremum_between

        lower = self.table(design, alpha, store)[0].lower
        upper = design.other_ends(lower)
        if null - lower[a, b] > upper[a, b] - null:
            return 1.0  # the other end is nearer, and gives the p-value
        depth = np.minimum(null - lower, upper - null)
        return supremum_between(design, alpha, depth <= depth[a, b], null, null) / 2


def _inductive_table(key: TableKey) -> RankedSpace:
    from exactci.solver.inductive import inductive_order

    rank, limits = inductive_order(key.design, key.alpha)
    limits = outward(limits)
    limits[0] = np.nan
    return RankedSpace(key, rank, limits[rank])
