"""The limit and the p-value of one staircase, which is given by its least a in each row.

The nuisance is searched from `least_u` up.
"""

from collections.abc import Callable

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.support.arrays import Ints

# Keys this close tie. A key is a point's place in an order, scaled to [-1, 1].
_TIED = 1e-13


def staircase_lower(design: GridDesign, start: Ints, alpha: float, least_u: float = 0.0) -> float:
    """Return the least θ at which the staircase has a probability above α, rounded outward."""
    from exactci.solver.one_point.staircase import new_scan, staircase_limit

    scan = new_scan(design, 1, least_u)
    scan.start[0] = start
    measure = design.measure
    return float(measure.outward(measure.from_scaled(staircase_limit(scan, alpha))))


def staircase_p_value(
    design: GridDesign, null: float, *starts: Ints, least_u: float = 0.0
) -> float:
    """Return the supremum over θ ≤ null. It lies at `null`, since the probability rises with θ.

    A second staircase, with the groups exchanged, adds the other tail.
    """
    from exactci.solver.one_point.staircase import new_scan, supremum

    scan = new_scan(design, len(starts), least_u)
    scaled_null = design.measure.to_scaled(null)
    for i, start in enumerate(starts):
        scan.start[i, : len(start)] = start
        scan.theta[i] = -scaled_null if i else scaled_null
    return supremum(scan)


def largest_within(
    design: GridDesign,
    theta: float,
    alpha: float,
    reaching: Callable[[float], Ints],
    least_u: float = 0.0,
) -> Ints:
    """Return the largest tail set of an order whose probability at θ stays within α.

    `reaching` gives the staircase of the points whose key is at least a given one. The bisection
    ends as soon as the two sets that bracket the answer differ by one point.
    """
    low, high = -1.0, 1.0
    too_large = np.zeros(design.shape[1], np.int64)
    within = np.full(design.shape[1], design.shape[0])
    while high - low > _TIED and (within - too_large).sum() > 1:
        middle = (low + high) / 2
        start = reaching(middle)
        if np.array_equal(start, within) or np.array_equal(start, too_large):
            is_within = np.array_equal(start, within)
        else:
            is_within = staircase_p_value(design, theta, start, least_u=least_u) <= alpha
        if is_within:
            high, within = middle, start
        else:
            low, too_large = middle, start
    return within
