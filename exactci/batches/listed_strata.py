"""What a report or a plot shows of the strata behind a summary. It is solved here."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exactci.batches.listing import ListedStratum, Listing
from exactci.inference.answers import Answer
from exactci.inference.arm_limits import arm_limits
from exactci.inference.limits import Limits
from exactci.inference.query import Query
from exactci.inference.workload import solve, workload_of
from exactci.methods.registry import AUTO, find_method
from exactci.model.counts import Arm, Columns
from exactci.model.input_columns import unguarded
from exactci.model.measures import ODDS_RATIO
from exactci.model.order import told_order
from exactci.model.summaries import Parts, TwoArmStrata, as_rows
from exactci.store.finder import Store
from exactci.support.notes import Kind, Note, doubt
from exactci.support.phrases import plural, some

_NAMING_COLUMNS = 2
_LEAST_VISIBLE = 5e-4  # a smaller effect is printed as none


def for_publication(listing: Listing, with_strata: bool, store: Store | None = None) -> Listing:
    """Return the listing with all the numbers that a report or a plot prints.

    With `with_strata`, each summary gets its strata. Where several methods sum up the same strata,
    only the first gets them.
    """
    if not isinstance(listing.query.layout, TwoArmStrata):
        return listing
    entries = []
    listed = set()
    for entry in listing.entries:
        if entry.answer and entry.answer.parts:
            # The summaries of the same strata share one object of counts.
            counts = id(entry.answer.parts.as_given.counts)
            if with_strata and counts not in listed:
                listed.add(counts)
                entry = entry._replace(strata=_strata_of(entry.answer, listing, store or Store()))
            entry = entry._replace(answer=entry.answer and _with_whole_arms(entry.answer))
        entries.append(entry)
    return listing._replace(entries=entries)


def _with_whole_arms(answer: Answer) -> Answer:
    """A stratum without weight still has subjects, and they belong to their arm's counts."""
    layout = answer.layout
    if not (isinstance(layout, TwoArmStrata) and answer.parts and answer.is_defined):
        return answer
    totals = layout.totals(as_rows([answer.parts.as_given]))
    arms = layout.arms(totals)
    own_limits = [arm_limits(answer.query, arm) for arm in arms] if answer.arm_limits else []
    whole = replace(
        answer,
        arms=[Arm(arm.events.item(), arm.size.item()) for arm in arms],
        arm_limits=[Limits(*(each.item() for each in limits)) for limits in own_limits],
    )
    remarks = (Note(Kind.REMARK, words) for words in _remarks(whole, answer.parts))
    return replace(whole, notes=[*answer.notes, *remarks])


def _remarks(answer: Answer, parts: Parts) -> Iterator[str]:
    measure = answer.query.measure
    if measure == ODDS_RATIO:
        is_weightless = _weights(answer, parts.counts) == 0
        if is_weightless.any():
            yield (
                f"No weight goes to {plural(int(is_weightless.sum()), 'stratum', 'strata')} in "
                f"which all subjects have one outcome: {some(parts.names_of(is_weightless))}."
            )
    first, second = (arm.events / arm.size for arm in answer.arms)
    direction = -1 if measure.falls_with_base else 1
    effect = direction * (answer.limits.estimate - measure.null)
    if (first - second) * effect < 0 and abs(effect) >= _LEAST_VISIBLE:
        yield (
            "The estimate weighs the strata, and here it points the other way than the arms' "
            "totals do."
        )


def _weights(answer: Answer, counts: Columns) -> np.ndarray:
    """Return the weights of the estimate or, for an odds ratio, each stratum's information."""
    first, second = answer.layout.arms(counts)
    size = (first.size + second.size).astype(float)
    share = np.divide(first.size, size, out=np.zeros(len(size)), where=size > 0)
    balance = share * (1 - share)
    if answer.query.by_size:
        return np.asarray(size * (balance > 0))
    if answer.query.measure == ODDS_RATIO:
        events = first.events + second.events
        return np.asarray(balance * events * (size - events) / np.maximum(size - 1, 1))
    return np.asarray(balance * size)


def _stratum_query(query: Query) -> Query:
    """Return the query for one stratum by itself.

    Under an exact summary it has the method of `auto`, and else the plain form of the summary's.
    """
    assert isinstance(query.layout, TwoArmStrata)
    layout = query.layout.part
    name = AUTO.name if query.method.exact else query.method.for_one_stratum or query.method.name
    return Query(
        kind=layout.kind,
        layout=layout,
        method=find_method(name, layout.kind, query.measure),
        measure=query.measure,
        level=query.level,
        side=query.side,
        alpha=query.alpha,
        per=query.per,
        per_arm=query.per_arm,
    )


def _strata_of(summary: Answer, listing: Listing, store: Store) -> list[ListedStratum]:
    """Return each stratum by itself, in the order of any factor."""
    assert summary.parts
    parts = summary.parts.as_given
    workload = workload_of(_stratum_query(listing.query), parts.counts)
    if refused := [parts.names[row] for each in workload.refusals for row in each.rows]:
        doubt(
            f"No interval of its own is given for {some(refused)}, since that is past the size "
            f"limits of {workload.query.method.name}. The summary counts every stratum."
        )
    answers = solve(workload, store)
    columns = [list(map(unguarded, cells)) for _, cells in parts.labels[:_NAMING_COLUMNS]]
    labels = [
        ", ".join(filter(None, (cells[row] for cells in columns))) or parts.names[row]
        for row in range(len(answers))
    ]
    weights = _weights(summary, parts.counts)
    strata = list(map(ListedStratum, labels, answers, (weights / (weights.sum() or 1)).tolist()))
    declared = listing.description.order.get(parts.labels[0][0], ()) if parts.labels else ()
    if order := declared and told_order(labels, declared):
        strata.sort(key=lambda stratum: order.index(stratum.label))
    return strata
