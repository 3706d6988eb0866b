"""Exact answers that are valid, but say far less than an approximate method does."""

import math
from typing import Any

import numpy as np

from exactci import InputError
from exactci.methods.registry import methods_for
from exactci.model.designs import Design
from exactci.model.measures import Measure
from sweep.cases import Case

# The first of these that serves a design stands for what its data can show.
_APPROXIMATE = ("miettinen-nurminen", "scas", "mantel-haenszel", "t")
_MOST_WIDENING = 2.0
_NOT_SIGNIFICANT = 0.05
_PLAINLY_SIGNIFICANT = 0.001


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
