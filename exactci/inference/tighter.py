"""How much wider a method's intervals are than those of the one that it points to."""

from dataclasses import replace

import numpy as np

from exactci.inference.limits import Limits
from exactci.inference.query import Query
from exactci.inference.question import Question
from exactci.methods.registry import find_method
from exactci.model.counts import Columns
from exactci.store.finder import Store
from exactci.support.arrays import Floats


def widening(limits: Limits, counts: Columns, query: Query) -> Floats:
    """Return the ratio of the widths in each row. A one-sided width ends at the estimate."""
    tighter = find_method(query.method.tighter, query.kind, query.measure)
    plain = replace(query, method=tighter, null=None, alternative=None, equivalence=None)
    other = Question(plain, counts).answer(Store(None, False)).limits
    return _width(limits) / _width(other)


def _width(limits: Limits) -> Floats:
    estimate, lower, upper = limits
    ends: Floats = np.where(np.isinf([lower, upper]), estimate, [lower, upper])
    return ends[1] - ends[0]
