"""The normal approximation that tells a search for a sample size where to start."""

import math
from bisect import bisect_left
from statistics import NormalDist
from typing import Any

import numpy as np

from exactci.model.designs import Paired
from exactci.studies.plans import Plan
from exactci.support.errors import InputError

_BEYOND_ANY_PLAN = 10**9


def check_reachable(plan: Plan) -> None:
    query = plan.query
    measure = plan.measure
    theta = plan.at.theta(plan.kind, measure)
    beyond = [
        (measure.reflect(theta) if mirrored else theta) > null
        for *_, mirrored, null in query.one_sided_tests()
    ]
    if not (all if query.equivalence else any)(beyond):
        truth = query.measure.from_base(theta, theta, theta)[0]
        raise InputError(
            f"No sample size reaches this power: the true {query.measure.noun} {truth:g} lies in "
            "the null hypothesis, so rejecting it would be an error. Check the probabilities and "
            "the side."
        )


def _excess(plan: Plan, ratio: float, null: float) -> tuple[float, float]:
    """The mean of the estimate's numerator minus `null` times its denominator, and its variance.

    For one pair, or one subject of arm 1, in units of the most that a subject can move it.
    """

    def excess(terms: tuple[Any, Any]) -> Any:
        return terms[0] - null * terms[1]

    measure = plan.measure
    (first, second, _) = plan.at
    if plan.kind is Paired:
        a, b, counted = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 0]])
        values = excess(measure.pair_terms(a, b, counted))
        share = plan.at.counted_share(measure)
        chances = np.array([first, second, share - first - second, 1 - share])
        mean = chances @ values
        unit = (values[0] - values[1]) / 2
        return mean / unit, chances @ (values - mean) ** 2 / unit**2
    ends = np.array([1.0, 0.0])
    slope1 = np.subtract(*excess(measure.arm_terms(ends, second, 1, 1)))
    slope2 = np.subtract(*excess(measure.arm_terms(first, ends, 1, 1)))
    variance = slope1**2 * first * (1 - first) + slope2**2 * second * (1 - second) / ratio
    unit = max(abs(slope1), abs(slope2))
    return excess(measure.arm_terms(first, second, 1, 1)) / unit, variance / unit**2


def normal_size(plan: Plan, ratio: float, chance: float) -> int:
    query = plan.query
    normal = NormalDist()
    sides = []
    for _, value, mirrored, _ in query.one_sided_tests():
        mean, variance = _excess(plan, ratio, query.measure.to_base(value))
        sides.append((-mean if mirrored else mean, variance))
    z = -normal.inv_cdf(query.alpha)

    def reaches(n: int) -> bool:
        # The second term stands for discreteness, which rules when events are rare.
        chances = [normal.cdf(mean / math.sqrt(v / n + 0.5 / n**2) - z) for mean, v in sides]
        return (sum(chances) - 1 if query.equivalence else max(chances)) >= chance

    return 1 + bisect_left(range(1, _BEYOND_ANY_PLAN), True, key=reaches)
