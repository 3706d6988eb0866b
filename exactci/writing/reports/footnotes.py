"""The footnotes of a report."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self, TypeVar

from exactci.batches.listing import Listing
from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.methods.titles import title_of
from exactci.model.clusters import ClusterSummary
from exactci.model.description import ANY_EVENT, EVERY_EVENT, Description
from exactci.model.levels import Side
from exactci.model.measures import ODDS_RATIO
from exactci.model.summaries import TwoArmStrata
from exactci.support.version import __version__
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.reports.cells import DISAGREES, IS_BOUND, NOT_ESTIMABLE, disagrees
from exactci.writing.reports.hypotheses import hypothesis_notes, test_note
from exactci.writing.reports.marks import Marks
from exactci.writing.reports.numbers import Numbers

Value = TypeVar("Value", bound=Hashable)

UNNAMED_ARMS = ("Group 1", "Group 2")


def the_only(values: Iterable[Value]) -> Value | None:
    """Return the value if all are the same."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


def _with_limits(answers: Sequence[Answer]) -> Sequence[Answer]:
    """No method was chosen for a row that is not estimable."""
    return [answer for answer in answers if answer.is_defined] or answers


class Shared(NamedTuple):
    """The settings that all rows have in common. One that differs between rows is None."""

    method: str | None
    level: float | None
    side: Side | None

    @classmethod
    def of(cls, answers: Sequence[Answer]) -> Self:
        queries = [answer.query for answer in answers]
        return cls(
            method=the_only(answer.query.method.name for answer in _with_limits(answers)),
            level=the_only(query.level for query in queries),
            side=the_only(query.side for query in queries),
        )

    def put_into(self, query: Query) -> Query:
        """Return the query with the level and the side that all rows have, where they have one."""
        return replace(query, level=self.level or query.level, side=self.side or query.side)


def footnotes(
    listing: Listing,
    shared: Shared,
    arm_names: Sequence[str],
    numbers: Numbers,
    strata: Sequence[Answer],
    on_rows: Sequence[str],
) -> list[str]:
    """Return what a reader needs to know of the counts, the intervals and the tests."""
    answers = listing.answers
    style = numbers.style
    query = shared.put_into(listing.query)
    notes = [*notes_on_counts(listing, arm_names, numbers), *on_rows]
    notes += Marks(answers, listing.notes).footnotes
    if answers:
        notes.append(interval_note(query, shared, answers, style.words))
    if strata:
        notes += strata_notes(query, strata, style.words)
    if query.per_arm:
        method = query.quantity.method
        title = style.words.text(method, title_of(method, is_paired=False))
        notes.append(f"Each group's CI: two-sided; exact, by {title}.")
    if query.nnt:
        notes.append(f"NNT: number needed to treat {wording.nnt_meaning(*arm_names)}.")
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
    notes += undefined_notes([*answers, *strata])
    if query.per_arm or any(answer.exact for answer in answers):
        notes.append(rounding_note(style))
    return [*notes, f"Computed with exactci {__version__}."]


def notes_on_counts(listing: Listing, arm_names: Sequence[str], numbers: Numbers) -> Iterator[str]:
    """Say who was counted for what, and what is compared. Plots have these too."""
    query, description = listing.query, listing.description
    yield from _outcome_notes(listing, has_shares=not (numbers.rates or query.common_title))
    yield from _filter_notes(description)
    if description.left_out:
        yield f"Not counted: {'; '.join(description.left_out)}."
    if description.remarks:
        yield " ".join(description.remarks)
    if numbers.rates:
        yield numbers.rates.note
    if query.common_title:
        yield wording.prevalence_note(query)
    elif measure := _measure_note(listing, arm_names, numbers.style.words):
        yield measure
    counted = query.layout.part if isinstance(query.layout, ClusterSummary) else query.layout
    if counted and counted.kind.is_paired and not query.common_title:
        yield "Only: pairs with the outcome in the condition that is named, and not in the other."
    if query.layout and query.layout.note:
        yield query.layout.note


def _outcome_notes(listing: Listing, has_shares: bool) -> Iterator[str]:
    description = listing.description
    if description.outcome not in (ANY_EVENT, EVERY_EVENT, ""):
        counts = " n: subjects with that outcome. N: subjects counted." if has_shares else ""
        yield f"Outcome: {description.outcome}.{counts}"
    elif description.outcome and has_shares:
        has_terms = set(description.shared) & set(listing.label_names)
        event = "such event" if has_terms else "event"
        yield f"n: subjects with at least one {event}. N: subjects counted, with or without one."


def _filter_notes(description: Description) -> Iterator[str]:
    of_subjects = [each for each in description.where if each not in description.of_events]
    if description.of_events:
        are_events = description.outcome in (ANY_EVENT, EVERY_EVENT)
        rows = "Events" if are_events else "Records of the outcome"
        subjects = f"those where {', and '.join(of_subjects)}" if of_subjects else "all"
        yield f"Subjects: {subjects}. {rows}: those where {', and '.join(description.of_events)}."
    elif of_subjects:
        yield f"Counted only where {', and '.join(of_subjects)}."


def strata_notes(summary: Query, strata: Sequence[Answer], words: Words) -> list[str]:
    """Say how the strata got their own intervals, and what their weights are."""
    methods = "; or, by its size, ".join(_method_phrases(strata, words))
    return [f"Each stratum's own CI: {methods}.", f"Weight: {_weight_phrase(summary)}."]


def _weight_phrase(query: Query) -> str:
    if query.measure == ODDS_RATIO:
        return (
            "the stratum's share of the information, which is the variance of its count. The "
            "estimate does not use it"
        )
    sizes = "subjects" if query.quantity.allows_percent else "exposures"
    if query.by_size:
        return f"the stratum's share of the {sizes}"
    return f"the stratum's share of the Mantel–Haenszel weights n1·n2/(n1 + n2) of its {sizes}"


def _method_phrases(answers: Sequence[Answer], words: Words) -> list[str]:
    return list(dict.fromkeys(_method_phrase(each.query, words) for each in _with_limits(answers)))


def _method_phrase(query: Query, words: Words) -> str:
    method = words.text(query.method.name, query.credit.in_full)
    if query.credit.is_ours:
        method = f"{wording.OURS}: {method}"
    return f"{'exact' if query.method.exact else 'approximate'}, by {method}"


def undefined_notes(answers: Iterable[Answer]) -> list[str]:
    return [f"{NOT_ESTIMABLE}: not estimable."] if any(map(_has_undefined_number, answers)) else []


def rounding_note(style: Style) -> str:
    if style.nearest:
        return "Limits are rounded to the nearest digit."
    return "Exact limits are rounded outward."


def method_label(query: Query, words: Words) -> str:
    """Return the title of a method as it stands by itself."""
    title = words.text(query.method.name, query.credit.title).removeprefix("the ")
    return title[:1].upper() + title[1:]


def _estimator_phrase(query: Query) -> str:
    if query.measure == ODDS_RATIO:  # its weights are not those that are listed
        return "by the Mantel–Haenszel estimate"
    return "with weights by size" if query.by_size else "with Mantel–Haenszel weights"


def _measure_note(listing: Listing, arm_names: Sequence[str], words: Words) -> str:
    query = listing.query
    if not query.kind.group_names:
        return ""
    first, second = arm_names
    comparison = (
        f"{first} over {second}" if query.measure.base.is_ratio else f"{first} minus {second}"
    )
    if query.measure.falls_with_base:
        comparison = f"1 minus the ratio of {comparison}"
    parts = [comparison]
    if query.kind.is_paired:
        parts.append("in paired data")
    if isinstance(query.layout, TwoArmStrata):
        parts += [f"stratified{_by_phrase(listing, words)}", _estimator_phrase(query)]
    elif isinstance(query.layout, ClusterSummary) and (by := _by_phrase(listing, words)):
        parts.append(f"clustered{by}")
    return f"{query.title}: {', '.join(parts)}."


def _by_phrase(listing: Listing, words: Words) -> str:
    names = listing.part_names()
    titles = [words.text(name, listing.description.label_of(name)) for name in names]
    return f" by {' and '.join(titles)}" if titles else ""


def interval_note(query: Query, shared: Shared, answers: Sequence[Answer], words: Words) -> str:
    interval = "confidence interval"
    if shared.level and shared.side:
        interval = wording.interval_phrase(query.level, query.side).replace("interval", interval)
    notes = [f"CI: {interval}; {'; or '.join(_method_phrases(answers, words))}"]
    if not all(answer.exact for answer in _with_limits(answers)):
        notes.append("The coverage of an approximate interval can fall below its level")
    notes += dict.fromkeys(wording.coverage_note(answer.query) for answer in answers)
    return " ".join(f"{each}." for each in notes if each)


def _test_notes(query: Query, shared: Shared, style: Style) -> Iterator[str]:
    if query.has_test:
        yield from hypothesis_notes(query, bool(shared.side or query.alternative), style)
    for test in query.tests:
        yield test_note(test, query, bool(shared.side), style.words)


def _has_undefined_number(answer: Answer) -> bool:
    return any(map(math.isnan, [answer.limits.estimate, *answer.named_p_values.values()]))
