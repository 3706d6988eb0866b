"""The normal approximation that tells a search for a sample size where to start."""

import math
from bisect import bisect_left
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from exactci.inference.hypotheses import alternatives
from exactci.model.designs.single import Single
from exactci.planning.outcomes import contrast_of
from exactci.planning.plans import Plan
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError

_BEYOND_ANY_PLAN = 10**9


class _Excess(NamedTuple):
    """The moments of the estimate's numerator minus the null times its denominator.

    They are for one pair, or one subject of arm 1, in units of the most that a subject can move it.
    """

    mean: float
    variance: float


def check_reachable(plan: Plan) -> None:
    """Refuse a plan whose truth lies in its null hypothesis."""
    query, measure = plan.query, plan.measure
    theta = plan.at.theta(plan.kind, measure)
    true_claims = [
        (measure.reflect(theta) if claim.is_mirrored else theta) > claim.solved_null
        for claim in alternatives(query)
    ]
    if not (all(true_claims) if query.equivalence else any(true_claims)):
        truth, _, _ = query.measure.from_base(theta, theta, theta)
        raise InputError(
            f"No sample size reaches this power: the true {query.measure.noun} {truth:g} lies in "
            "the null hypothesis, so rejecting it would be an error. Check the probabilities and "
            "the side."
        )


def normal_size(plan: Plan, ratio: float, power: float) -> int:
    """Return the first size at which the normal approximation reaches this power."""
    query = plan.query
    normal = NormalDist()
    z = -normal.inv_cdf(query.alpha)
    sides = []
    for claim in alternatives(query):
        null = query.measure.to_base(claim.value)
        if plan.kind is Single:
            p = plan.at.first
            excess = _Excess(p - null, p * (1 - p))
        else:
            excess = _of_pairs(plan, null) if plan.kind.is_paired else _of_arms(plan, ratio, null)
        sides.append(excess._replace(mean=-excess.mean) if claim.is_mirrored else excess)

    def reaches(n: int) -> bool:
        discreteness = 0.5 / n**2  # it rules when events are rare
        errors = [math.sqrt(side.variance / n + discreteness) for side in sides]
        powers = [
            normal.cdf(side.mean / error - z) for side, error in zip(sides, errors, strict=True)
        ]
        return (sum(powers) - 1 if query.equivalence else max(powers)) >= power

    return 1 + bisect_left(range(1, _BEYOND_ANY_PLAN), True, key=reaches)


def _of_pairs(plan: Plan, null: float) -> _Excess:
    # A pair is of the kind 12, or 21, or agrees and is counted, or is left out.
    n12, n21, counted = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 0]])
    numerator, denominator = contrast_of(plan.query).pair_terms(n12, n21, counted)
    values = numerator - null * denominator
    p12, p21 = plan.at.first, plan.at.second
    share = plan.at.counted_share(plan.measure)
    chances = np.array([p12, p21, share - p12 - p21, 1 - share])
    mean = chances @ values
    unit = (values[0] - values[1]) / 2
    return _Excess(mean / unit, chances @ (values - mean) ** 2 / unit**2)


def _of_arms(plan: Plan, ratio: float, null: float) -> _Excess:
    def excess(p1: float, p2: float) -> Numbers:
        numerator, denominator = contrast_of(plan.query).arm_terms(p1, p2, 1, 1)
        return numerator - null * denominator

    p1, p2 = plan.at.first, plan.at.second
    slope1 = excess(1.0, p2) - excess(0.0, p2)
    slope2 = excess(p1, 1.0) - excess(p1, 0.0)
    variance = slope1**2 * p1 * (1 - p1) + slope2**2 * p2 * (1 - p2) / ratio
    unit = np.float64(max(abs(slope1), abs(slope2)))
    return _Excess(excess(p1, p2) / unit, variance / unit**2)
