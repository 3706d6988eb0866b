"""The test that a method's limits imply: of a null value, or of equivalence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactci.inference.limits import Limits
from exactci.inference.query import Query
from exactci.methods.base import P_VALUE_FLOOR
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats, Numbers

# A p-value that would reject where its limit does not is raised to this multiple of α.
_JUST_ABOVE = 1 + 1e-9
_ROUNDING = 1e-3


class Alternative(NamedTuple):
    """The claim that the measure is below `value`, or above it."""

    is_below: bool
    value: float
    # The same claim as the methods take it: a lower limit exceeds `solved_null`. It is the limit of
    # the measure that is solved, and of the mirrored data if `is_mirrored`.
    is_mirrored: bool
    solved_null: float


class Decision(NamedTuple):
    p_value: Numbers
    reject: Numbers
    is_bound: Numbers  # the p-value stands at α or 2α only so that it agrees with the limits


def alternatives(query: Query) -> list[Alternative]:
    """Return the one-sided claims that the query tests. The null defaults to no effect."""
    if query.equivalence is not None:
        low, high = query.measure.margins(query.equivalence)
        return [_alternative(query, low, is_below=False), _alternative(query, high, is_below=True)]
    null = query.measure.null if query.null is None else query.null
    above = _alternative(query, null, is_below=False)
    below = _alternative(query, null, is_below=True)
    return {"lower": [above], "upper": [below], "two-sided": [above, below]}[query.tested_side]


def _alternative(query: Query, value: float, is_below: bool) -> Alternative:
    measure, base = query.measure, query.measure.base
    is_mirrored = is_below != measure.falls_with_base
    solved_null = measure.to_base(value)
    if is_mirrored:
        solved_null = float(base.reflect(solved_null))
    return Alternative(is_below, value, is_mirrored, solved_null)


def combine_rejections(query: Query, one_sided: Sequence[Bools]) -> Bools:
    """Equivalence needs both claims, and a difference needs either."""
    return np.all(one_sided, axis=0) if query.equivalence else np.any(one_sided, axis=0)


def decide(query: Query, design: Design, sample: Sample, limits: Limits, store: Store) -> Decision:
    """Test each point. It rejects exactly when its interval excludes the null hypothesis.

    The p-value of equivalence is the greater of the two sides. Otherwise the lesser is doubled.
    """
    p_values, rejections, bounds = [], [], []
    for claim in alternatives(query):
        rejects = limits.upper < claim.value if claim.is_below else limits.lower > claim.value
        own = _p_values(query, design, sample, claim, store)
        p_values.append(_agreeing(query, own, rejects))
        rejections.append(rejects)
        bounds.append(_is_bound(query, own, p_values[-1]))
    deciding = np.argmax(p_values, axis=0) if query.equivalence else np.argmin(p_values, axis=0)
    p_value = np.choose(deciding, p_values) * (1 if query.equivalence else len(p_values))
    rejects = combine_rejections(query, rejections)
    return Decision(np.clip(p_value, P_VALUE_FLOOR, 1.0), rejects, np.choose(deciding, bounds))


def _is_bound(query: Query, own: Floats, agreeing: Floats) -> Bools:
    """A move within rounding leaves a p-value as good as measured."""
    is_moved = ~np.isclose(own, agreeing, rtol=_ROUNDING, atol=0)
    is_held = np.isin(own, [query.alpha, 2 * query.alpha]) & query.method.holds_p_values
    return is_moved | is_held


def _p_values(
    query: Query, design: Design, sample: Sample, claim: Alternative, store: Store
) -> Floats:
    if design.is_empty:
        return np.ones(len(sample))
    view = design.view(sample, claim.is_mirrored)
    return query.method.p_values(view.design, query.alpha, view.sample, claim.solved_null, store)


def _agreeing(query: Query, p_values: Floats, rejects: Bools) -> Floats:
    """Move the p-values that lie on the other side of α than their limits.

    A `buehler-` method ranks the points for its p-value otherwise than for its limit, so it often
    has a p-value under α at a point that the limit does not reject. With any method, a null can
    also fall between a limit and its outward rounding.

    An exact p-value is never lowered, and raising it keeps it valid.
    """
    if_rejected = p_values if query.method.exact else np.minimum(p_values, query.alpha)
    return np.where(rejects, if_rejected, np.maximum(p_values, query.alpha * _JUST_ABOVE))
