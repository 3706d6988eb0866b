"""The columns of a table for a paper or a study report."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from exactci.inference.answers import Answer
from exactci.methods.named_test import NamedTest
from exactci.model.levels import percent
from exactci.pipelines.listing import Listing
from exactci.pipelines.passed import ARM_COLUMNS
from exactci.writing import report_cells as cells
from exactci.writing import wording
from exactci.writing.cells import Style
from exactci.writing.report_notes import UNNAMED_ARMS, Shared, footnotes, the_only


class Column(NamedTuple):
    name: str
    cells: Sequence[str]
    is_text: bool = False


class Report(NamedTuple):
    title: str
    columns: list[Column]
    notes: list[str]


class _Field(NamedTuple):
    """A column that is written from the answers."""

    name: str
    cell: Callable[[Answer], str]
    is_text: bool = False

    def column(self, answers: Sequence[Answer | None]) -> Column:
        return Column(
            self.name, [self.cell(each) if each else "" for each in answers], self.is_text
        )


def make_report(listing: Listing, style: Style) -> Report:
    query, shared = listing.query, Shared.of(listing.answers)
    columns, arm_names = _label_columns(listing)
    fields = _Fields(listing, shared, style)
    answers = [entry.answer for entry in listing.entries]
    columns += [
        each.column(answers) for each in (*fields.of_counts(arm_names), *fields.of_results())
    ]
    if None in answers:
        columns.append(Column("Note", [entry.error or "" for entry in listing.entries], True))
    title = query.title + wording.unit_phrase(query, style)
    return Report(title, columns, footnotes(listing, shared, arm_names))


def _label_columns(listing: Listing) -> tuple[list[Column], list[str]]:
    """Return the label columns and the arms' names. An arm that never changes heads its counts."""
    columns, arm_names = [], list(UNNAMED_ARMS)
    for position, name in enumerate(listing.label_names):
        labels = [entry.labels[position] for entry in listing.entries]
        if name.lower() in ARM_COLUMNS:
            arm = ARM_COLUMNS.index(name.lower())
            if only := the_only(labels):
                arm_names[arm] = only
                continue
            name = arm_names[arm]
        columns.append(Column(name, labels, is_text=True))
    return columns, arm_names


class _Fields:
    """The columns that a listing's answers fill."""

    def __init__(self, listing: Listing, shared: Shared, style: Style) -> None:
        self._query = listing.query
        self._first = next(iter(listing.answers), None)
        self._shared = shared
        self._style = style
        self._ci = f"{percent(shared.level)} CI" if shared.level else "CI"

    def of_counts(self, arm_names: Sequence[str]) -> Iterator[_Field]:
        if self._first is None:
            return
        if self._first.strata:
            yield _Field("Strata", lambda answer: str(answer.strata))
        if self._query.kind.groups == 1:
            yield _Field("n/N (%)", partial(self._arm_cell, 0))
        elif self._first.arms:
            for arm, name in enumerate(arm_names):
                yield from self.of_arm(arm, name)
        else:
            yield _Field("Pairs", lambda answer: str(wording.pair_count(answer)))
            yield _Field(f"Only {arm_names[0]}", lambda answer: str(answer.counts["n12"]))
            yield _Field(f"Only {arm_names[1]}", lambda answer: str(answer.counts["n21"]))

    def of_arm(self, arm: int, name: str) -> Iterator[_Field]:
        yield _Field(f"{name}, n/N (%)", partial(self._arm_cell, arm))
        if self._query.per_arm:
            yield _Field(f"{name}, {self._ci} (%)", partial(self._arm_interval_cell, arm))

    def of_results(self) -> Iterator[_Field]:
        query, style, shared = self._query, self._style, self._shared
        title = query.title + wording.unit_phrase(query, style)
        yield _Field(f"{title} ({self._ci})", partial(cells.estimate_cell, style=style))
        if query.nnt:
            yield _Field(f"NNT ({self._ci})", partial(cells.nnt_cell, style=style))
        if query.has_test:
            yield _Field("p-value", _p_value_cell)
        for test in query.tests:
            yield _Field(f"p ({test.name})", partial(_named_test_cell, test))
        if self._first and not (shared.level and shared.side):
            yield _Field("Interval", _interval_cell, is_text=True)
        if self._first and not shared.method:
            yield _Field("Method", lambda answer: answer.query.method.name, is_text=True)

    def _arm_cell(self, arm: int, answer: Answer) -> str:
        return cells.proportion_cell(answer.arms[arm])

    def _arm_interval_cell(self, arm: int, answer: Answer) -> str:
        return cells.arm_interval_cell(answer.arm_limits[arm], self._style)


def _p_value_cell(answer: Answer) -> str:
    assert answer.decision
    return cells.p_cell(answer.decision.p_value, answer.query.level)


def _named_test_cell(test: NamedTest, answer: Answer) -> str:
    return cells.p_cell(answer.named_p_values[test], answer.query.level)


def _interval_cell(answer: Answer) -> str:
    return wording.interval_phrase(answer.query.level, answer.query.side)
