"""The limit and the p-value of one staircase, given by its least a in each row."""

from exactci.model.designs import Design
from exactci.model.rounding import outward
from exactci.support.arrays import Ints


def staircase_lower(design: Design, start: Ints, alpha: float) -> float:
    from exactci.solver.staircase import new_scan, staircase_limit

    scan = new_scan(design)
    scan.start[0] = start
    return float(outward(staircase_limit(scan, alpha)))


def staircase_p_value(design: Design, start: Ints, null: float) -> float:
    """A staircase's probability rises with θ, so the supremum over θ ≤ null lies at null."""
    from exactci.solver.staircase import new_scan, supremum

    scan = new_scan(design)
    scan.start[0], scan.theta[0] = start, null
    return supremum(scan)
