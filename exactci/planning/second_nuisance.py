"""The search over p11/(p11 + p22), for paired intervals that depend on all four cells."""

from functools import cache

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.planning.outcomes import shares
from exactci.support.arrays import Floats
from exactci.support.threads import side_by_side

# The scan takes this many values for each √n, which is two to a standard deviation.
_SCAN_DENSITY = 3.2
_SECONDS_PER_OUTCOME = 5e-6


def worst_second_nuisance(
    design: GridDesign, outcomes: Sample, limits: tuple[Floats, Floats], is_symmetric: bool
) -> float:
    """Scan the share of double successes, as sin² of an angle, and refine its worst cell.

    Exchanging n11 and n22 changes no interval. So [0, 1/2] is enough, and each such pair of
    outcomes counts as one. If the coverage `is_symmetric` in θ, half of θ's range is enough too.
    """
    from scipy.optimize import minimize_scalar

    from exactci.solver.orders.misses import worst_miss

    assert outcomes.n11 is not None
    n22 = design.subjects - outcomes.a - outcomes.b - outcomes.n11
    is_kept = outcomes.n11 <= n22
    kept = outcomes[is_kept]
    has_partner = (outcomes.n11 < n22)[is_kept]
    lower, upper = (ends[is_kept] for ends in limits)
    up_to = design.measure.null if is_symmetric else design.measure.highest

    @cache
    def miss_at(angle: float) -> float:
        own = shares(design, kept, np.sin(angle) ** 2)
        of_partner = has_partner * shares(design, kept, np.cos(angle) ** 2)
        return worst_miss(design, kept, own + of_partner, (lower, upper), up_to)

    angles = np.linspace(0, np.pi / 4, int(_SCAN_DENSITY * design.subjects**0.5) + 4).tolist()
    costs = [_SECONDS_PER_OUTCOME * len(kept)] * len(angles)
    misses = list(side_by_side(miss_at, angles, costs, f"Coverage of {design}"))
    best = int(np.argmax(misses))
    bounds = angles[max(best - 1, 0)], angles[min(best + 1, len(angles) - 1)]
    refined = minimize_scalar(lambda angle: -miss_at(angle), bounds=bounds, options={"xatol": 1e-4})
    angle = max(angles[best], refined.x, key=miss_at)
    return float(np.sin(angle) ** 2)
