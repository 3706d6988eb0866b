"""Exact answers that miss what their estimate is of, or say far less than approximate ones do."""

import math
from typing import Any

import numpy as np

from exactci import InputError
from exactci.methods.base import Method
from exactci.methods.catalogue import methods_for
from exactci.model.designs.base import Design
from exactci.model.measures import Measure
from fault_search.cases import Case, Truth

# The first of these that serves a design stands for what its data can show.
_APPROXIMATE = ("miettinen-nurminen", "scas", "mantel-haenszel", "t")
_MOST_WIDENING = 2.0
_NOT_SIGNIFICANT = 0.05
_PLAINLY_SIGNIFICANT = 0.001
# Valid limits at this level miss so seldom that one miss in a sweep is a fault.
_SURE_LEVEL = 0.999998


def broken_promise(case: Case, exact: Any, method: Method) -> str | None:
    """Hold an interval against the weighted mean, as far as its method vouches for that."""
    if case.truth is None or not _misses(exact, case.truth):
        return None
    mean = f"the weighted mean {case.truth.weighted_mean:.6g}"
    is_exact_for_it = case.truth.is_common or method.for_unequal_effects == "exact"
    if is_exact_for_it and _misses(case.ask(level=_SURE_LEVEL), case.truth):
        return f"it misses {mean} even at the level {_SURE_LEVEL}"
    is_envelope = method.for_unequal_effects == "approximate"
    if is_envelope and not _misses(case.ask(method="miettinen-nurminen"), case.truth):
        return f"it misses {mean}, and miettinen-nurminen does not"
    return None


def missed_mean(case: Case, exact: Any) -> str | None:
    """Find a plain miss of the weighted mean, which unequal effects can cause without a fault."""
    if case.truth is None or not _misses(exact, case.truth):
        return None
    if _misses(case.ask(level=1 - _PLAINLY_SIGNIFICANT), case.truth):
        return f"even at 99.9%, it misses the weighted mean {case.truth.weighted_mean:.6g}"
    return None


def _misses(result: Any, truth: Truth) -> bool:
    return result.lower > truth.weighted_mean or result.upper < truth.weighted_mean


def lost_evidence(case: Case, exact: Any, kind: type[Design], measure: Measure) -> str | None:
    offered = {method.name for method in methods_for(kind, measure)}
    name = next(name for name in _APPROXIMATE if name in offered)
    try:
        approximate = case.ask(method=name)
    except InputError:  # as for a single cluster
        return None
    if exact.p_value is not None:
        ours, theirs = _number(exact.p_value), _number(approximate.p_value)
        if ours > _NOT_SIGNIFICANT and theirs < _PLAINLY_SIGNIFICANT:
            return f"p = {ours:.2g}, and {theirs:.2g} by {name}"
    ours, theirs = _width(exact, measure), _width(approximate, measure)
    if ours > _MOST_WIDENING * theirs:
        return f"the width is {ours:.3g}, and {theirs:.3g} by {name}"
    return None


def _width(result: Any, measure: Measure) -> float:
    """Return the width of a two-sided interval. That of a ratio is of its logarithm."""
    if result.side != "two-sided":
        return math.nan
    return float(measure.width(_number(result.lower), _number(result.upper)))


def _number(value: Any) -> float:
    return np.ravel(value)[0]
