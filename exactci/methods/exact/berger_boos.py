"""The risk ratio of large arms, by Berger and Boos's device.

The source is Berger and Boos (1994).

A few events, all in one arm, have a likelihood-ratio limit as high as a large trial's, so Buehler's
limit in that order must allow for event rates that the data rule out. Here the greater rate is
searched only above its own lower limit, whose small error is spent from α.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from exactci.methods.base import each_point, ranks_of
from exactci.methods.exact.agreement import agreeing_p_value
from exactci.methods.exact.buehler import StatisticOrder
from exactci.methods.exact.confidence_box import ConfidenceBox, p_value_at_null
from exactci.methods.exact.tail_sets import largest_within, staircase_lower, staircase_p_value
from exactci.methods.formulas.one_arm import clopper_pearson
from exactci.methods.statistics import Staircase
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.store.finder import Store
from exactci.store.table import TableKey
from exactci.support.arrays import Bools, Floats, Ints, Numbers

# The part of α that is spent.
_SPENT = 1e-3


def _least_rate(design: GridDesign, alpha: float, a: Numbers, b: Numbers) -> Numbers:
    """Return a lower limit for the greater of the two proportions."""
    n1, n2 = design.sizes
    error = alpha * _SPENT / 2
    return np.maximum(clopper_pearson(a, n1, error), clopper_pearson(b, n2, error))


@dataclass(frozen=True, eq=False, kw_only=True)
class BergerBoos(StatisticOrder):
    """Exact limits in a statistic's order, over the event rates that the data allow."""

    tightest_for_order = False

    def limit(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        start = self.tail_set(design, alpha, a, b)
        least = float(_least_rate(design, alpha, a, b))
        return staircase_lower(design, start, alpha * (1 - _SPENT), least)

    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        """The limit's own p-value is 1 wherever its tail set holds the point of all successes.

        So it only decides. The value comes from a box, which bounds the rates from above too.
        """
        gamma = alpha * _SPENT
        at_null = p_value_at_null(self.statistic, design, null, a, b, gamma)

        def in_box() -> float:
            # This box lies within the limit's range of rates, so no rejected point has more than
            # α + γ here. Holding the others above that keeps the two kinds in order.
            box = ConfidenceBox.around(design, Sample.at(a, b), 2 * gamma)
            highest = box.supremum(Staircase(self.tail_set(design, alpha, a, b)), null)
            return max(2 * gamma + highest.probability, alpha + gamma)

        rejects = self._own_p_value(design, alpha, null, a, b) <= alpha
        return agreeing_p_value(at_null, rejects, in_box, alpha)

    def _own_p_value(self, design: GridDesign, alpha: float, null: float, a: int, b: int) -> float:
        start = self.tail_set(design, alpha, a, b)
        least = float(_least_rate(design, alpha, a, b))
        return staircase_p_value(design, null, start, least_u=least) + alpha * _SPENT

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """The region grows with the least rate, so only points between its extremes are solved."""
        edge = design.measure.least_above(null)
        sets = partial(self.reaching, design, alpha)

        def region(extreme: Callable[[Ints], Numbers]) -> Bools:
            least = float(_least_rate(design, alpha, extreme(sample.a), extreme(sample.b)))
            start = largest_within(design, edge, alpha * (1 - _SPENT), sets, least)
            return sample.a >= start[sample.b]

        rejected = region(np.min)
        unsure = region(np.max) & ~rejected
        solve = partial(self._own_p_value, design, alpha, edge)
        rejected[unsure] = each_point(solve, sample[unsure], (solve,), store) <= alpha
        return rejected

    def ranks(self, key: TableKey, lower: Floats) -> Ints:
        return ranks_of(key.design, lower)
