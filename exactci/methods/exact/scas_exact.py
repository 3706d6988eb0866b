"""`scas-exact`: Buehler's limits in the order of the skewness-corrected score, in a confidence box.

The sources are Buehler (1957), Laud (2017), and Berger and Boos (1994).

1. The points are ordered by their approximate lower limit, from `BOUNDED_SKEWNESS`. The tail set of
   a point is then the staircase of the points that are significant at its approximate limit.
2. The parameters are held within the point's confidence box, whose error is γ = α/1000.
3. The limit is the least θ in the box at which the tail set has a probability above α - γ.

The limit can miss only if the box misses, or if the tail set has a probability of at most α - γ.
The tail sets are nested, so these two have a probability of at most α together. docs/proof.md shows
that they nest, except for the odds ratio of two arms at an α below 0.023.
"""

from typing import NamedTuple

import numpy as np

from exactci.methods.base import MOST_EXACT_SUBJECTS, PointCost
from exactci.methods.exact.agreement import agreeing_p_value
from exactci.methods.exact.confidence_box import (
    GAMMA_PER_ALPHA,
    ConfidenceBox,
    boxes_hold,
    p_value_at_null,
)
from exactci.methods.exact.pointwise import PointwiseMethod
from exactci.methods.statistics import (
    BOUNDED_SKEWNESS,
    Staircase,
    critical_value,
    with_inner_neighbour,
)
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.store.finder import Store
from exactci.support.arrays import Bools

# Scaled approximate limits this close are equal but for rounding. A tie can only widen a limit.
_TIED = 1e-13
# A rejection region takes about as long as this many limits.
_LIMITS_PER_REGION = 12
# The next point to decide is chosen among about this many. Its statistic is their median, but is
# held near z, where the region is likely to end. These numbers affect only the speed.
_PIVOT_CANDIDATES = 100
_FIRST_LEEWAY = 0.04
_LEEWAY_GROWTH = 1.2


class _TailSet(NamedTuple):
    points: Staircase
    scaled_approximate_limit: float


def _tail_set(design: GridDesign, alpha: float, point: Sample, rows: range) -> _TailSet:
    """Return the points ranked at least as high as this one. Outside `rows` it holds more."""
    z = critical_value(alpha)
    ranked_with = with_inner_neighbour(design, point.a[0], point.b[0])
    approximate = float(BOUNDED_SKEWNESS.scaled_limits(design, z, ranked_with).min())
    if approximate - _TIED <= -1:
        return _TailSet(Staircase(np.zeros(1, np.int64)), approximate)
    points = BOUNDED_SKEWNESS.at_least_in(rows, design, approximate - _TIED, z)
    # No rounding may leave the point itself out.
    up_to_point = points.start[: point.b[0] - rows.start + 1]
    np.minimum(up_to_point, point.a[0], out=up_to_point)
    return _TailSet(points, approximate)


class ScasExact(PointwiseMethod):
    """The method that this module's docstring defines."""

    most_subjects = MOST_EXACT_SUBJECTS
    microseconds_per_point = PointCost(500.0, 50.0)
    tightest_for_order = False

    def limit(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        point = Sample.at(a, b)
        gamma = GAMMA_PER_ALPHA * alpha
        box = ConfidenceBox.around(design, point, gamma)
        tail_set = _tail_set(design, alpha, point, box.likely_rows)
        limit = box.limit(tail_set.points, alpha - gamma, tail_set.scaled_approximate_limit)
        return float(design.measure.outward(limit))

    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        point = Sample.at(a, b)
        gamma = GAMMA_PER_ALPHA * alpha
        box = ConfidenceBox.around(design, point, gamma)
        tail_set = _tail_set(design, alpha, point, box.likely_rows)
        of_limit = gamma + box.supremum(tail_set.points, null).probability
        at_null = p_value_at_null(BOUNDED_SKEWNESS, design, null, a, b, gamma)
        return agreeing_p_value(at_null, of_limit <= alpha, lambda: of_limit, alpha)

    def share_of_work(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> float:
        """Pairs of which nearly none agree need many more nodes."""
        if not design.is_paired:
            return 1.0
        agreeing = design.subjects - sample.a - sample.b
        spread = 6 * design.subjects**0.5
        nodes = (np.sqrt(agreeing + spread) - np.sqrt(np.maximum(agreeing - spread, 0))) / 15
        return float(np.maximum(nodes, 1.0).mean())

    def seconds_for_region(self, design: GridDesign, alpha: float, store: Store) -> float:
        return _LIMITS_PER_REGION * self.seconds_per_point(design)

    def exceeds(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Bools:
        """Decide many points at once, by repeatedly deciding one in the middle of the others."""
        edge = design.measure.least_above(null)
        rejected = np.zeros(len(sample.a), bool)
        # At its own MLE a tail set has a probability of at least 1/4, so that θ is accepted.
        may_reject = (design.estimate(sample.a, sample.b) > edge) | (alpha >= 1 / 4)
        undecided = np.flatnonzero(may_reject)
        leeway = _FIRST_LEEWAY
        while len(undecided):
            points = sample[undecided]
            pivot = _choose_pivot(design, alpha, edge, points, leeway)
            leeway *= _LEEWAY_GROWTH
            rejects, decided = _decide_pivot(design, alpha, edge, points, pivot)
            rejected[undecided[decided]] = rejects
            undecided = undecided[~decided]
        return rejected


def _choose_pivot(
    design: GridDesign, alpha: float, null: float, points: Sample, leeway: float
) -> int:
    candidates = np.arange(0, len(points.a), len(points.a) // _PIVOT_CANDIDATES + 1)
    excess = BOUNDED_SKEWNESS.values(design, null, points[candidates]) - critical_value(alpha)
    target = min(max(np.sort(excess)[len(excess) // 2], -leeway), leeway)
    return int(candidates[np.argmin(np.abs(excess - target))])


def _decide_pivot(
    design: GridDesign, alpha: float, null: float, points: Sample, pivot: int
) -> tuple[bool, Bools]:
    """Return whether the pivot rejects `null`, and the points that are sure to do the same.

    A point within its tail set has a smaller tail set, and a point outside has a larger one.
    """
    gamma = GAMMA_PER_ALPHA * alpha
    is_pivot = np.arange(len(points.a)) == pivot

    rows = ConfidenceBox.around(design, points, gamma).likely_rows
    tail_set = _tail_set(design, alpha, points[[pivot]], rows).points
    within = tail_set.holds(points)

    own_box = ConfidenceBox.around(design, points[[pivot]], gamma)
    witness = own_box.supremum(tail_set, null, enough=alpha - gamma)
    if witness.probability > alpha - gamma:
        return False, is_pivot | (~within & boxes_hold(design, points, gamma, witness))
    # Try all points within, and then ever nearer ones, until their boxes allow it together.
    distance = np.abs(points.b - points.b[pivot])
    while within.sum() > 1:
        hull = ConfidenceBox.around(design, points[within], gamma)
        if hull.supremum(tail_set, null, enough=alpha - gamma).probability <= alpha - gamma:
            return True, within
        within = is_pivot | (within & (distance < distance[within].max() / 2))
    return True, is_pivot
