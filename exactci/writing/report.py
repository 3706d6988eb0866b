"""The columns of a table for a paper or a study report."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from exactci.inference.answers import Answer
from exactci.model.levels import percent
from exactci.pipelines.listing import Listing
from exactci.support.mentions import with_flags
from exactci.writing import report_cells as cells
from exactci.writing import wording
from exactci.writing.cells import Style
from exactci.writing.output import style_of_index
from exactci.writing.report_lines import Line, lines_of
from exactci.writing.report_notes import Shared, footnotes, test_heading


class Column(NamedTuple):
    name: str
    cells: Sequence[str]
    is_text: bool = False


class Report(NamedTuple):
    title: str
    columns: list[Column]
    notes: list[str]
    preface: Sequence[str] = ()  # paragraphs; with any, the title is shown too


class _Field(NamedTuple):
    """A column that is written from the answers."""

    name: str
    cell: Callable[[Answer], str]
    is_text: bool = False

    def column(self, answers: Sequence[Answer | None], prefix: str = "") -> Column:
        texts = [self.cell(answer) if answer else "" for answer in answers]
        return Column(prefix + self.name, texts, self.is_text)


def make_report(listing: Listing, style: Style) -> Report:
    """Lay out the labels, each arm's counts, the control's counts, and then the comparisons."""
    query = listing.query
    shared = Shared.of(listing.answers)
    fields = _Fields(listing, shared, style)
    label_names, first_arms, second_arm, lines = lines_of(listing)
    columns = [
        Column(name, [line.labels[i] for line in lines], is_text=True)
        for i, name in enumerate(label_names)
    ]
    by_arm = {arm: [_answer_for(line, [arm]) for line in lines] for arm in first_arms}
    of_any_arm = [_answer_for(line, first_arms) for line in lines]
    if query.index:
        columns += [field.column(of_any_arm) for field in fields.of_accuracy()]
    elif len(first_arms) == 1:
        counts = fields.of_counts([*first_arms, second_arm])
        columns += [field.column(of_any_arm) for field in (*counts, *fields.of_results())]
    else:
        for arm, answers in by_arm.items():
            columns += [field.column(answers) for field in fields.of_arm(0, arm)]
        columns += [field.column(of_any_arm) for field in fields.of_arm(1, second_arm)]
        for arm, answers in by_arm.items():
            compared = (*fields.of_other_counts([arm, second_arm]), *fields.of_results())
            columns += [field.column(answers, f"{arm} vs {second_arm}: ") for field in compared]
    if any(entry.error for entry in listing.entries):
        errors = [
            " ".join(filter(None, (e.error for e in line.entries.values()))) for line in lines
        ]
        columns.append(Column("Note", list(map(with_flags, errors)), is_text=True))
    title = (
        "Diagnostic accuracy" if query.index else query.title + wording.unit_phrase(query, style)
    )
    first_arm = first_arms[0] if len(first_arms) == 1 else "each arm"
    return Report(title, columns, footnotes(listing, shared, [first_arm, second_arm]))


def _answer_for(line: Line, arms: Sequence[str]) -> Answer | None:
    """Return the answer of the first of these arms that has one."""
    answers = (line.entries[arm].answer for arm in arms if arm in line.entries)
    return next(filter(None, answers), None)


class _Fields:
    """The columns that a listing's answers fill."""

    def __init__(self, listing: Listing, shared: Shared, style: Style) -> None:
        self._query = listing.query
        self._first = next(iter(listing.answers), None)
        self._shared = shared
        self._style = style
        self._ci = f"{percent(shared.level)} CI" if shared.level else "CI"

    def of_other_counts(self, arm_names: Sequence[str]) -> Iterator[_Field]:
        """Yield the counts that belong to no arm, such as the number of strata."""

        def cell(heading: str, answer: Answer) -> str:
            return str(answer.layout.report_counts(answer.counts, arm_names)[heading])

        if self._first:
            for heading in self._first.layout.report_counts(self._first.counts, arm_names):
                yield _Field(heading, partial(cell, heading))

    def of_counts(self, arm_names: Sequence[str]) -> Iterator[_Field]:
        yield from self.of_other_counts(arm_names)
        arms = self._first.arms if self._first else []
        for arm in range(len(arms)):
            yield from self.of_arm(arm, arm_names[arm] if len(arms) > 1 else "")

    def of_arm(self, arm: int, name: str) -> Iterator[_Field]:
        lead = f"{name}, " if name else ""
        yield _Field(lead + cells.arm_heading(self._query), partial(cells.arm_cell, arm=arm))
        if self._query.per_arm:
            unit = " (%)" if self._query.quantity.allows_percent else ""
            yield _Field(f"{name}, {self._ci}{unit}", partial(self._arm_interval_cell, arm))

    def of_results(self) -> Iterator[_Field]:
        query, style = self._query, self._style
        title = query.title + wording.unit_phrase(query, style)
        yield _Field(f"{title} ({self._ci})", partial(cells.estimate_cell, style=style))
        if query.nnt:
            yield _Field(f"NNT ({self._ci})", partial(cells.nnt_cell, style=style))
        if query.has_test:
            yield _Field("p-value", _p_value_cell)
        yield from self._of_adjusted("p_adjusted", "Adjusted p-value")
        for test in query.tests:
            yield _Field(test_heading(test), partial(cells.named_test_cell, test))
            yield from self._of_adjusted(test.adjusted_field, f"Adjusted {test_heading(test)}")
        yield from self._of_settings()

    def of_accuracy(self) -> Iterator[_Field]:
        def title(answer: Answer) -> str:
            return answer.query.title + wording.unit_phrase(answer.query, self._style)

        def fraction(answer: Answer) -> str:
            first, *others = answer.arms
            return "" if others else f"{first.events}/{first.size}"

        def estimate(answer: Answer) -> str:
            return cells.estimate_cell(answer, style_of_index(self._style, answer.query))

        yield _Field("Measure", title, is_text=True)
        yield _Field("n/N", fraction)
        yield _Field(f"Estimate ({self._ci})", estimate)
        yield from self._of_settings()

    def _of_adjusted(self, field: str, heading: str) -> Iterator[_Field]:
        if self._first and field in self._first.adjusted:
            yield _Field(heading, lambda each: cells.p_cell(each.adjusted[field], each.query.level))

    def _of_settings(self) -> Iterator[_Field]:
        """Yield the settings that differ between the rows."""
        if self._first and not (self._shared.level and self._shared.side):
            yield _Field("Interval", _interval_cell, is_text=True)
        if self._first and not self._shared.method:
            yield _Field("Method", lambda answer: answer.query.method.name, is_text=True)

    def _arm_interval_cell(self, arm: int, answer: Answer) -> str:
        return cells.arm_interval_cell(answer.arm_limits[arm], self._style)


def _p_value_cell(answer: Answer) -> str:
    assert answer.decision
    text = cells.p_cell(answer.decision.p_value, answer.query.level)
    if answer.decision.is_bound:
        text = f"≤{text}{cells.IS_BOUND}"
    side = wording.rejected_side(answer)
    return f"{text} ({side})" if side else text


def _interval_cell(answer: Answer) -> str:
    return wording.interval_phrase(answer.query.level, answer.query.side)
