"""The hint that a default method is wide, and by how much."""

from dataclasses import replace

import numpy as np

from exactci.inference.answers import AnswerColumns
from exactci.inference.limits import Limits
from exactci.inference.query import Query
from exactci.inference.workload import solve, workload_of
from exactci.methods.registry import find_method
from exactci.model.counts import Columns
from exactci.store.finder import Store
from exactci.support.arrays import Floats
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note

_COMPARED_ROWS = 9


def hint_at_tighter(answers: AnswerColumns) -> None:
    """Say what the default method costs at the first rows' counts, and which is tighter."""
    query = answers.query
    first = answers.only(np.flatnonzero(answers.source)[:_COMPARED_ROWS])
    if not len(first):
        return
    ratios = _widening(first.limits, first.counts, query)
    span = " to ".join(dict.fromkeys(f"{each:.2f}" for each in (ratios.min(), ratios.max())))
    where = "these counts" if len(first) == 1 else "the first rows' counts"
    note(
        Kind.HINT,
        f"The default method, {query.method.name}, gives wide limits. "
        f"{mention('method', query.method.tighter)} is exact too. At {where}, {query.method.name} "
        f"is {span} times as wide.",
    )


def _widening(limits: Limits, counts: Columns, query: Query) -> Floats:
    """Return the ratio of the widths in each row. A one-sided width ends at the estimate."""
    tighter = find_method(query.method.tighter, query.kind, query.measure)
    plain = replace(query, method=tighter, null=None, alternative=None, equivalence=None)
    other = solve(workload_of(plain, counts), Store(None, False)).limits
    return _width(limits) / _width(other)


def _width(limits: Limits) -> Floats:
    estimate, lower, upper = limits
    ends: Floats = np.where(np.isinf([lower, upper]), estimate, [lower, upper])
    return ends[1] - ends[0]
