"""The one function that answers a query, for the commands and for Python alike."""

from exactci.inference.answers import AnswerColumns
from exactci.inference.asking import answerable, queries_for
from exactci.inference.options import Options
from exactci.inference.workload import solve, workload_of
from exactci.model.counts import Columns
from exactci.model.layouts import Layout
from exactci.support.notes import record


def answer_counts(layout: Layout, counts: Columns, options: Options) -> list[AnswerColumns]:
    """Return the answers of each method or, for a diagnostic test, of each measure.

    Every method is checked against its size limits before any is solved.
    """
    workloads = answerable(
        queries_for(layout, options), options, lambda query: workload_of(query, counts).checked()
    )
    store = options.store()
    every = []
    for workload in workloads:
        every.append(solve(workload, store))
        record(every[-1].notes)
    hint_if_wide(every[0], options)
    return every


def hint_if_wide(answers: AnswerColumns, options: Options) -> None:
    """Point to a tighter method, if the user named none and the default is known to be wide."""
    if options.method is None and answers.query.method.tighter:
        from exactci.inference.tighter import hint_at_tighter

        hint_at_tighter(answers)
