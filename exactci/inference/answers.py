"""The answers to a query: as columns for many rows of counts, and as one `Answer` for each row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from exactci.inference.hypotheses import Decision
from exactci.inference.limits import Limits
from exactci.inference.query import FIELDS_BY_ARM, LIMIT_FIELDS, NNT_FIELDS, Query
from exactci.methods.base import Method
from exactci.model.counts import Arm, Columns
from exactci.model.layouts import CountsOfRow, Layout
from exactci.model.measures import quotient
from exactci.store.finder import Source
from exactci.support.arrays import Floats, Ints, Objects
from exactci.support.notes import Note

if TYPE_CHECKING:
    from exactci.methods.named_test import NamedTest
    from exactci.model.summaries import Parts

# Beside the fields of a family, this says whether the adjusted p-value is only a bound.
FROM_A_BOUND = "p_adjusted_is_bound"
P_INTERACTION = "p_interaction"


def number_needed_to_treat(difference: Limits) -> Limits:
    """Return the inverse of a difference. A limit of 0 is approached from inside the interval."""
    upper_from_below = -(0.0 - difference.upper)  # -0.0 where the limit is 0
    return Limits(
        estimate=quotient(1.0, difference.estimate),
        lower=quotient(1.0, upper_from_below),
        upper=quotient(1.0, difference.lower),
    )


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The answer for one row of counts."""

    query: Query  # with the method that was used
    counts: CountsOfRow  # as they were given or, for a summary, their totals
    arms: Sequence[Arm]  # empty for three paired counts
    parts: "Parts | None"  # of a summary
    limits: Limits
    source: Source | None
    decision: Decision | None
    named_p_values: Mapping["NamedTest", float]
    arm_limits: Sequence[Limits]
    adjusted: Mapping[str, float]  # the fields that other rows bear on, as in a family
    notes: Sequence[Note] = ()

    @property
    def exact(self) -> bool:
        return self.query.method.exact

    @property
    def has_bound(self) -> bool:
        """Whether its p-value, or its adjusted one, is only a bound."""
        return bool((self.decision and self.decision.is_bound) or self.adjusted.get(FROM_A_BOUND))

    @property
    def layout(self) -> Layout:
        assert self.query.layout
        return self.query.layout

    @property
    def is_defined(self) -> bool:
        """Whether it has limits. A measure of accuracy has none if its denominator is 0."""
        return self.source is not None


@dataclass(kw_only=True)
class AnswerColumns:
    """Every array has an entry for each row. A row that was refused keeps its blanks."""

    query: Query
    given: Columns
    counts: Columns  # as they were given or, for summaries, their totals
    parts: Objects | None
    shown_counts: Columns  # the fields that stand for them in a result
    arms: Sequence[Arm]
    methods: dict[str, Method]  # those that were used, by name
    method: Objects
    limits: Limits
    source: Objects
    decision: Decision | None
    named_p_values: dict["NamedTest", Floats]
    arm_limits: list[Limits]
    adjusted: Columns = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)  # each names its rows

    @classmethod
    def blank(cls, query: Query, given: Columns) -> Self:
        layout = query.layout
        assert layout
        counts = layout.totals(given)
        uses_margins = query.per_arm or query.measure.base.skips_double_failures
        size = len(next(iter(counts.values())))

        def no_limits() -> Limits:
            return Limits(*np.full((3, size), np.nan))

        undecided = Decision(np.full(size, np.nan), *np.zeros((2, size), bool))
        return cls(
            query=query,
            given=given,
            counts=counts,
            parts=given.get("parts"),
            shown_counts=layout.as_in_results(counts, uses_margins),
            arms=layout.arms(counts),
            methods={query.method.name: query.method},
            method=np.full(size, str(query.method.name), object),
            limits=no_limits(),
            source=np.full(size, None),
            decision=undecided if query.has_test else None,
            named_p_values={test: np.full(size, np.nan) for test in query.tests},
            arm_limits=[no_limits(), no_limits()] if query.per_arm else [],
        )

    def __len__(self) -> int:
        return len(self.method)

    def fill(
        self, rows: Ints, method: Method, limits: Limits, source: Source, decision: Decision | None
    ) -> None:
        self.methods[method.name] = method
        self.method[rows] = method.name
        self.source[rows] = source
        fill_rows(self.limits, rows, limits)
        if self.decision and decision:
            fill_rows(self.decision, rows, decision)

    def only(self, rows: Ints) -> Self:
        """Return the answers of these rows, in this order, with their notes."""
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return replace(
            self,
            given=_named_rows(self.given, rows),
            counts=_named_rows(self.counts, rows),
            parts=None if self.parts is None else self.parts[rows],
            shown_counts=_named_rows(self.shown_counts, rows),
            arms=[Arm(*_rows(arm, rows)) for arm in self.arms],
            method=self.method[rows],
            limits=Limits(*_rows(self.limits, rows)),
            source=self.source[rows],
            decision=Decision(*_rows(self.decision, rows)) if self.decision else None,
            named_p_values={test: p[rows] for test, p in self.named_p_values.items()},
            arm_limits=[Limits(*_rows(limits, rows)) for limits in self.arm_limits],
            adjusted=_named_rows(self.adjusted, rows),
            notes=list(_notes_on(self.notes, rows)),
        )

    def computed_columns(self) -> dict[str, np.ndarray]:
        """Return `method`, and the fields of the query's `answer_names`."""
        columns = {"method": self.method, **dict(zip(LIMIT_FIELDS, self.limits, strict=True))}
        columns["source"] = self.source
        if self.decision:
            columns |= {"p_value": self.decision.p_value, "reject": self.decision.reject}
        columns |= {test.field: values for test, values in self.named_p_values.items()}
        for names, limits in zip(FIELDS_BY_ARM, self.arm_limits, strict=False):
            columns |= dict(zip(names, limits, strict=True))
        if self.query.nnt:
            columns |= dict(zip(NNT_FIELDS, number_needed_to_treat(self.limits), strict=True))
        return columns

    def columns(self) -> dict[str, np.ndarray]:
        """Return every field of a result, in order."""
        design = {"design": np.full(len(self), self.query.design_name, object)}
        settings = {
            name: np.full(len(self), value, object) for name, value in self.query.settings().items()
        }
        return design | dict(self.shown_counts) | settings | self.computed_columns()

    def __iter__(self) -> Iterator[Answer]:
        queries = {name: replace(self.query, method=each) for name, each in self.methods.items()}
        for row in range(len(self)):
            counts = {name: column.item(row) for name, column in self.counts.items()}
            yield Answer(
                query=queries[self.method[row]],
                counts=counts,
                arms=[Arm(*_at(arm, row)) for arm in self.arms],
                parts=None if self.parts is None else self.parts[row],
                limits=Limits(*_at(self.limits, row)),
                source=self.source[row],
                decision=Decision(*_at(self.decision, row)) if self.decision else None,
                named_p_values={test: p.item(row) for test, p in self.named_p_values.items()},
                arm_limits=[Limits(*_at(limits, row)) for limits in self.arm_limits],
                adjusted={name: column.item(row) for name, column in self.adjusted.items()},
                notes=[each for each in self.notes if row in each.rows],
            )


def interleaved_columns(every: Sequence[AnswerColumns]) -> dict[str, np.ndarray]:
    """Return the fields of several answers to the same rows, with each row's answers together."""
    parts = [answers.columns() for answers in every]
    return {name: np.column_stack([part[name] for part in parts]).ravel() for name in parts[0]}


def fill_rows(columns: Sequence[np.ndarray], rows: Ints, values: Sequence[np.ndarray]) -> None:
    for column, own in zip(columns, values, strict=True):
        column[rows] = own


def _at(columns: Sequence[np.ndarray], row: int) -> list[float]:
    return [column.item(row) for column in columns]


def _rows(columns: Sequence[np.ndarray], rows: Ints) -> list[np.ndarray]:
    return [column[rows] for column in columns]


def _named_rows(columns: Columns, rows: Ints) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def _notes_on(notes: Sequence[Note], rows: Ints) -> Iterator[Note]:
    """Yield the notes that are about any of these rows, and let them name the rows' new places."""
    for each in notes:
        if places := np.flatnonzero(np.isin(rows, each.rows)).tolist():
            yield each._replace(rows=tuple(places))


Answers = AnswerColumns  # its name in results that 0.5.0 pickled
