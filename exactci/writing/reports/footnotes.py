"""The footnotes of a report."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self, TypeVar

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.methods.named_test import NamedTest
from exactci.model.levels import Side, one_sided_alpha
from exactci.pipelines.listing import Listing
from exactci.support.version import __version__
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.reports.cells import DISAGREES, IS_BOUND, NOT_ESTIMABLE, disagrees
from exactci.writing.reports.marks import Marks

Value = TypeVar("Value", bound=Hashable)

UNNAMED_ARMS = ("Group 1", "Group 2")


def the_only(values: Iterable[Value]) -> Value | None:
    """Return the value if all are the same."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


class Shared(NamedTuple):
    """The settings that all rows have in common. One that differs between rows is None."""

    method: str | None
    level: float | None
    side: Side | None

    @classmethod
    def of(cls, answers: Sequence[Answer]) -> Self:
        queries = [answer.query for answer in answers]
        return cls(
            method=the_only(query.method.name for query in queries),
            level=the_only(query.level for query in queries),
            side=the_only(query.side for query in queries),
        )


def footnotes(
    listing: Listing, shared: Shared, arm_names: Sequence[str], style: Style
) -> list[str]:
    """Return what a reader needs to know of the measure, the intervals and the tests."""
    answers = listing.answers
    query = replace(
        listing.query,
        level=shared.level or listing.query.level,
        side=shared.side or listing.query.side,
    )
    notes = [
        wording.prevalence_note(query) if query.common_title else _measure_note(query, arm_names)
    ]
    if query.layout and query.layout.note:
        notes.append(query.layout.note)
    notes += Marks(answers, listing.notes).footnotes
    if answers:
        notes.append(_interval_note(query, shared, answers))
    if query.per_arm:
        notes.append(f"Each group's CI: two-sided, by {query.quantity.method} (exact).")
    if query.nnt:
        notes.append(
            "NNT: number needed to treat, 1/(p1 - p2). It is negative where p2 is the greater."
        )
    if answers:
        notes += _test_notes(query, shared, style)
    if any(disagrees(test, answer) for answer in answers for test in query.tests):
        notes.append(
            f"{DISAGREES} The test and the CI are different procedures, and here only one of them "
            "excludes no effect."
        )
    if any(map(wording.rejected_side, answers)):
        null = wording.margin_phrase(query.null, query, style)
        notes.append(f"Above, below: the side of {null} on which the CI lies.")
    if any(answer.has_bound for answer in answers):
        notes.append(f"{IS_BOUND} This p-value is {wording.WHY_A_BOUND}.")
    if any(map(_has_undefined_number, answers)):
        notes.append(f"{NOT_ESTIMABLE}: not estimable.")
    if any(answer.exact for answer in answers):
        notes.append("Exact limits are rounded outward.")
    return [*notes, f"Computed with exactci {__version__}."]


def test_heading(test: NamedTest) -> str:
    return test.name.title() if test.is_criterion else f"p ({test.name})"


def _measure_note(query: Query, arm_names: Sequence[str]) -> str:
    note = f"{query.title} {query.symbol}"
    named = [
        f"{arm} is {name}" for arm, name in enumerate(arm_names, 1) if name not in UNNAMED_ARMS
    ]
    if named:
        note += f", where {' and '.join(named)}"
    return f"{note}; {query.kind.remark}." if query.kind.remark else f"{note}."


def _interval_note(query: Query, shared: Shared, answers: Sequence[Answer]) -> str:
    interval = "confidence interval"
    if shared.level and shared.side:
        interval = wording.interval_phrase(query.level, query.side).replace("interval", interval)
    methods = dict.fromkeys(wording.method_phrase(a.query.method.name, a.exact) for a in answers)
    weights = ", with weights by size" if query.by_size else ""
    note = f"CI: {interval}, by {', '.join(methods)}{weights}."
    constructions = dict.fromkeys(wording.construction_note(answer.query) for answer in answers)
    return " ".join([note, *(f"{each}." for each in constructions if each)])


def _test_notes(query: Query, shared: Shared, style: Style) -> Iterator[str]:
    if query.has_test:
        null = wording.null_phrase(query, style)
        if not (shared.side or query.alternative):
            null = f"{query.symbol} against {query.null}, on each row's side"
        yield f"p-value: of the null hypothesis {null}, by the method of the CI."
        if query.alternative:
            alpha = one_sided_alpha(query.level, query.side)  # of the whole family, in any
            yield f"The p-value is one-sided, and is held against {alpha:.12g}."
    for test in query.tests:
        how = wording.test_phrase(test, query) if shared.side else "on each row's side"
        yield f"{test_heading(test)}: {test.title} ({how})."


def _has_undefined_number(answer: Answer) -> bool:
    return any(map(math.isnan, [answer.limits.estimate, *answer.named_p_values.values()]))
