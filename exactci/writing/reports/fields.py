"""The columns of a report that are written from its answers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from exactci.batches.listing import Listing
from exactci.inference.answers import FROM_A_BOUND, Answer
from exactci.model.levels import percent
from exactci.model.quantities import percentage
from exactci.support.progress import paced
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.writer import style_of_index
from exactci.writing.reports import cells, hypotheses, interaction
from exactci.writing.reports.footnotes import Shared, method_label
from exactci.writing.reports.lines import Line
from exactci.writing.reports.marks import Marks
from exactci.writing.reports.numbers import Numbers
from exactci.writing.reports.table import Column


class Field(NamedTuple):
    """A column that is written from the answers."""

    name: str
    cell: Callable[[Answer], str]
    is_text: bool = False
    is_of_summary: bool = False  # then a stratum that is listed above its summary has none
    under: tuple[str, ...] = ()  # further lines of its heading

    def column(
        self, answers: Sequence[Answer | None], over: Sequence[str] = (), comparison: str = ""
    ) -> Column:
        has_summary = any(answer and answer.parts for answer in answers)
        if self.is_of_summary and has_summary:
            answers = [answer if answer and answer.parts else None for answer in answers]
        rows = paced(answers, "Writing the report", len(answers))
        texts = [self.cell(answer) if answer else "" for answer in rows]
        return Column(self.name, texts, self.is_text, self.under, tuple(over), comparison)


class Fields:
    """The columns that a listing's answers fill."""

    def __init__(self, listing: Listing, shared: Shared, numbers: Numbers) -> None:
        self._query = shared.put_into(listing.query)
        self._first = next(iter(listing.answers), None)
        self._marks = Marks(listing.answers)
        self._has_interactions = interaction.has_interactions(listing)
        self._shared = shared
        self._style = numbers.style
        self._numbers = numbers
        self._arm_ci = f"{percent(shared.level)} CI" if shared.level else "CI"
        is_one_sided = shared.side in ("lower", "upper")
        self._ci = f"one-sided {self._arm_ci}" if is_one_sided else self._arm_ci

    def of_other_counts(self, arm_names: Sequence[str]) -> Iterator[Field]:
        """Yield the counts that belong to no arm, such as the number of strata."""

        def cell(heading: str, answer: Answer) -> str:
            return str(answer.layout.report_counts(answer.counts, arm_names)[heading])

        if self._first:
            for heading in self._first.layout.report_counts(self._first.counts, arm_names):
                yield Field(heading, partial(cell, heading), is_of_summary=True)

    def of_counts(self, arm_names: Sequence[str]) -> Iterator[Field]:
        arms = self._first.arms if self._first else []
        for arm in range(len(arms)):
            lead = f"{arm_names[arm]}, " if len(arms) > 1 else ""
            for field in self.under_arm(arm, has_one_size=False):
                yield field._replace(name=lead + field.name)
        yield from self.of_other_counts(arm_names)

    def under_arm(self, arm: int, has_one_size: bool) -> Iterator[Field]:
        """Yield an arm's columns for a heading that names it, and perhaps its size."""
        if rates := self._numbers.rates:
            yield Field(rates.events_heading, lambda answer: str(answer.arms[arm].events))
            yield Field(rates.time_heading, lambda answer: rates.time(answer.arms[arm]))
            if self._query.kind.group_names:  # else the rate is the estimate
                heading = "Rate" + wording.per_phrase(self._query, self._style)
                yield Field(heading, lambda answer: rates.rate(answer.arms[arm]))
        elif has_one_size:
            yield Field("n (%)", partial(_share_cell, arm))
        else:
            yield Field("n/N (%)", lambda answer: cells.arm_cell(answer.arms[arm], None))
        if self._query.per_arm:
            unit = " of the rate" if rates else " (%)"
            yield Field(self._arm_ci + unit, partial(self._arm_interval_cell, arm))

    def downward(self, control: str) -> Iterator[Field]:
        """Yield the results for a table that has a row for each, with the interval apart."""
        query, style = self._query, self._style
        word = "from" if query.measure.name == "difference" else "against"
        title = f"{query.title} {word} {control}{wording.unit_phrase(query, style)}"
        yield Field(title, lambda answer: self._estimate_texts(answer)[0])
        yield Field(
            self._ci, lambda answer: self._estimate_texts(answer)[1] + self._marks.of(answer)
        )
        _, *others = self.of_results()
        yield from others

    def of_results(self) -> Iterator[Field]:
        query, style = self._query, self._style
        title = query.title + wording.unit_phrase(query, style)
        yield Field(title, self._estimate_cell, under=(f"({self._ci})",))
        yield from (field._replace(is_of_summary=True) for field in self._of_tests())

    def _of_tests(self) -> Iterator[Field]:
        query, style = self._query, self._style
        if query.nnt:
            yield Field(f"NNT ({self._ci})", partial(cells.nnt_cell, style=style))
        if query.has_test:
            yield from self._of_hypothesis()
        for test in query.tests:
            heading = hypotheses.test_heading(test, query, style.words)
            yield Field(heading, partial(cells.named_test_cell, test, style))
            yield from self._of_adjusted(test.adjusted_field, f"Adjusted {heading}")
        yield from self._of_settings()

    def _of_hypothesis(self) -> Iterator[Field]:
        query, style = self._query, self._style
        has_one_side = self._shared.side or query.alternative
        heading = hypotheses.p_value_heading(query, style) if has_one_side else "p-value"
        yield Field(heading, partial(cells.p_value_cell, style))
        if self._first and "p_adjusted" in self._first.adjusted:
            yield Field("Adjusted p-value", partial(_adjusted_cell, style))
        if has_one_side and (claim := hypotheses.conclusion_heading(query, style)):
            yield Field(claim, hypotheses.conclusion_cell, is_text=True)

    def of_interaction(self, lines: Sequence[Line], arm: str) -> Iterator[Column]:
        if self._has_interactions:
            yield Column(
                interaction.HEADING, interaction.interaction_cells(lines, arm, self._style)
            )

    def of_accuracy(self) -> Iterator[Field]:
        def title(answer: Answer) -> str:
            return answer.query.title + wording.unit_phrase(answer.query, self._style)

        def fraction(answer: Answer) -> str:
            first, *others = answer.arms
            return "" if others else f"{first.events}/{first.size}"

        def estimate(answer: Answer) -> str:
            return cells.estimate_cell(answer, style_of_index(self._style, answer.query))

        yield Field("Measure", title, is_text=True)
        yield Field("n/N", fraction)
        yield Field(f"Estimate ({self._ci})", estimate)
        yield from self._of_settings()

    def _of_adjusted(self, field: str, heading: str) -> Iterator[Field]:
        if self._first and field in self._first.adjusted:
            yield Field(
                heading,
                lambda each: cells.p_cell(each.adjusted[field], each.query.level, self._style),
            )

    def _of_settings(self) -> Iterator[Field]:
        """Yield the settings that differ between the rows."""
        if self._first and not (self._shared.level and self._shared.side):
            yield Field("Interval", _interval_cell, is_text=True)
        if self._first and not self._shared.method:
            yield Field(
                "Method", lambda each: method_label(each.query, self._style.words), is_text=True
            )

    def _estimate_cell(self, answer: Answer) -> str:
        return cells.estimate_cell(answer, self._numbers.style_of(answer)) + self._marks.of(answer)

    def _estimate_texts(self, answer: Answer) -> tuple[str, str]:
        return cells.estimate_texts(answer, self._numbers.style_of(answer))

    def _arm_interval_cell(self, arm: int, answer: Answer) -> str:
        if not answer.is_defined:
            return cells.NOT_ESTIMABLE
        return cells.arm_interval_cell(answer.arm_limits[arm], self._numbers.arm_style)


def _share_cell(arm: int, answer: Answer) -> str:
    own = answer.arms[arm]
    return f"{own.events} ({percentage(own)})" if own.events else "0"


def _adjusted_cell(style: Style, answer: Answer) -> str:
    text = cells.p_cell(answer.adjusted["p_adjusted"], answer.query.level, style)
    return f"≤{text}{cells.IS_BOUND}" if answer.adjusted[FROM_A_BOUND] else text


def _interval_cell(answer: Answer) -> str:
    return wording.interval_phrase(answer.query.level, answer.query.side)
