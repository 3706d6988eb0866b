"""Limits from inverting the exact score test, whose tail set changes with θ.

The p-value jumps, so no root search is safe. θ climbs its scale in cells. One is passed
only when the union of the sets met in it, at its least favourable end, stays within α for every
nuisance.
"""

import numpy as np

from exactci.solver.one_point.staircase import Scan, exchanged, probability, witness
from exactci.solver.probability.statistics import SCORE, Formula, fill_staircase, statistic
from exactci.support.jit import integer, kernel

_FIRST_STEP = 0.25
# At the bottom nearly every statistic is infinite, so the first cell's bound is N times its width.
_LEAST_STEP_AT_BORDER = 2.0**-53


@kernel
def first_accepted(
    scan: Scan, a: int, b: int, alpha: float, least_step: float, end: float
) -> float:
    """Return the θ, at most `end`, below which all is rejected.

    A scan of two staircases is two-sided.
    """
    space = scan.space
    score = Formula(integer(SCORE), np.float64(1.0))
    low = -1.0
    step = _FIRST_STEP
    s = 0.0
    while step >= min(least_step, max((1 + low) / 16, _LEAST_STEP_AT_BORDER)) and low < end:
        high = min(low + step, end)
        observed = statistic(space, score, a, b, high)
        fill_staircase(space, score, low, observed, integer(0), scan.start[0, : space.n2 + 1])
        scan.theta[0] = high
        if len(scan.theta) == 2:
            fill_staircase(
                exchanged(space), score, -high, observed, integer(0), scan.start[1, : space.n1 + 1]
            )
            scan.theta[1] = -low
        # The last witness mostly serves again, and saves the scan.
        found = s if probability(scan, s) > alpha else witness(scan, alpha)
        if found >= 0:
            s = found
            step = step / 2
        else:
            low = high
            step = 2 * step
    return low
