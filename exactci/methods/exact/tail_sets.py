"""The limit and the p-value of one staircase, given by its least a in each row.

The nuisance is searched from `least_u` up.
"""

from collections.abc import Callable

import numpy as np

from exactci.model.designs import Design
from exactci.support.arrays import Ints

# Keys this close, as a share of their range, tie.
_TIED = 1e-13


def staircase_lower(design: Design, start: Ints, alpha: float, least_u: float = 0.0) -> float:
    from exactci.solver.one_point.staircase import new_scan, staircase_limit

    scan = new_scan(design, 1, least_u)
    measure = design.measure
    scan.start[0] = start
    return float(measure.outward(measure.from_scaled(staircase_limit(scan, alpha))))


def staircase_p_value(design: Design, null: float, *starts: Ints, least_u: float = 0.0) -> float:
    """A staircase's probability rises with θ, so the supremum over θ ≤ null lies at null.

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
    design: Design,
    theta: float,
    alpha: float,
    reaching: Callable[[float], Ints],
    least_u: float = 0.0,
) -> Ints:
    """Of staircases that shrink as a key rises from -1 to 1, the largest within α at θ."""
    low, high = -1.0, 1.0
    outer = np.zeros(design.shape[1], np.int64)
    inner = np.full(design.shape[1], design.shape[0])
    while high - low > _TIED and (inner - outer).sum() > 1:
        middle = (low + high) / 2
        start = reaching(middle)
        if np.array_equal(start, inner) or (
            not np.array_equal(start, outer)
            and staircase_p_value(design, theta, start, least_u=least_u) <= alpha
        ):
            high, inner = middle, start
        else:
            low, outer = middle, start
    return inner
