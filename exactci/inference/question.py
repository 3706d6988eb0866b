"""One query put to rows of counts, which may be of many designs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactci.inference.answers import Answers, fill_rows
from exactci.inference.hypotheses import Decision, decide
from exactci.inference.limits import Limits, arm_limits, seconds_for_sample, solve_limits
from exactci.inference.query import Query
from exactci.model.counts import Arm, Columns
from exactci.model.designs import Design
from exactci.model.layouts import DesignRows, Layout
from exactci.model.measures import DIFFERENCE
from exactci.store.finder import Source, Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError
from exactci.support.progress import announce
from exactci.support.threads import side_by_side, wall_seconds


class Refusal(NamedTuple):
    rows: Ints
    error: InputError


class _Solved(NamedTuple):
    limits: Limits
    source: Source
    decision: Decision | None


def blank_answers(layout: Layout, counts: Columns, query: Query) -> Answers:
    uses_margins = query.per_arm or query.measure.base.skips_double_failures
    shown = layout.as_in_results(counts, uses_margins)
    return Answers.blank(query, counts, shown, layout.arms(counts))


class Question:
    """Making one only checks the rows against the size limits, and fills `refusals`."""

    def __init__(self, layout: Layout, counts: Columns, query: Query) -> None:
        """Refuse the rows that are past a limit, and group the others by their designs."""
        layout = query.index or layout
        query.check_cells(layout.has_margins)
        self.layout = layout
        self.counts = counts
        self.query = query
        self.sample = layout.sample(counts).per(query.per)
        self.refusals: list[Refusal] = []
        self._is_valid = layout.is_defined(counts)

        for rule in query.method.sample_rules(self.sample):
            for row in np.flatnonzero(rule.rows & self._is_valid).tolist():
                self._refuse(np.array([row]), InputError(rule.message(row)))
        for group in self._groups_of_tests():
            for test in query.tests:
                self._passes(test.check_size, group)
        groups = layout.by_design(counts, query.measure.base, self._is_valid)
        self.groups = [
            group
            for group in groups
            if self._passes(query.at(group.design).method.check_size, group)
        ]

    def checked(self) -> "Question":
        """Return the question itself, or raise the first refusal."""
        if self.refusals:
            raise self.refusals[0].error
        return self

    def answer(self, store: Store) -> Answers:
        answers = blank_answers(self.layout, self.counts, self.query)
        self._fill_limits(answers, store)
        self._fill_named_tests(answers, store)
        valid = np.flatnonzero(self._is_valid)
        for arm, columns in zip(answers.arms, answers.arm_limits, strict=False):
            own = Arm(arm.events[valid], arm.size[valid])
            fill_rows(columns, valid, arm_limits(self.query, own))
        return answers

    def _fill_limits(self, answers: Answers, store: Store) -> None:
        """Solve the designs side by side, each by the method that the query takes for it."""
        if not self.groups:
            return
        queries = {design: self.query.at(design) for design, _ in self.groups}
        self.query.note_stand_in(query.method.name for query in queries.values())

        def solve(group: DesignRows) -> _Solved:
            query = queries[group.design]
            sample = self.sample[group.rows]
            limits, source = solve_limits(query, group.design, sample, store)
            decision = (
                decide(query, group.design, sample, limits, store) if query.has_test else None
            )
            return _Solved(limits, source, decision)

        costs = [
            seconds_for_sample(queries[design], design, self.sample[rows], store)
            for design, rows in self.groups
        ]
        costliest = self.groups[int(np.argmax(costs))]
        announce(wall_seconds(costs), queries[costliest.design].quicker())
        solved = side_by_side(solve, self.groups, costs, f"Solving {len(self.groups):,} designs")
        for (design, rows), found in zip(self.groups, solved, strict=True):
            answers.fill(rows, queries[design].method, *found)

    def _fill_named_tests(self, answers: Answers, store: Store) -> None:
        groups = self._groups_of_tests()
        tests = self.query.tests
        seconds = sum(test.ranking_seconds(group.design) for test in tests for group in groups)
        announce(seconds, "The other tests are far quicker than csm at this size.")
        for design, rows in groups:
            for test in tests:
                p_values = test.p_values(design, self.sample[rows], self.query.base_side, store)
                answers.named_p_values[test][rows] = p_values

    def _groups_of_tests(self) -> list[DesignRows]:
        """Named tests leave out no pairs, so their designs are those of the difference."""
        if not self.query.tests:
            return []
        return self.layout.by_design(self.counts, DIFFERENCE, self._is_valid)

    def _passes(self, check_size: Callable[[Design], None], group: DesignRows) -> bool:
        try:
            check_size(group.design)
        except InputError as error:
            self._refuse(group.rows, error)
            return False
        return True

    def _refuse(self, rows: Ints, error: InputError) -> None:
        self.refusals.append(Refusal(rows, error))
        self._is_valid[rows] = False
