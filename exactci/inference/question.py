"""One query put to rows of counts, which may be of many designs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactci.inference.answers import Answers, fill_rows
from exactci.inference.hypotheses import Decision, decide
from exactci.inference.limits import Limits, arm_limits, seconds_for_sample, solve_limits
from exactci.inference.query import Query
from exactci.model.counts import Arm, Columns, Sample
from exactci.model.designs import Design
from exactci.model.layouts import DesignRows
from exactci.model.measures import DIFFERENCE
from exactci.store.finder import Source, Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError, SolverFailure
from exactci.support.notes import Note
from exactci.support.phrases import either
from exactci.support.progress import announce
from exactci.support.threads import side_by_side, wall_seconds


class Refusal(NamedTuple):
    rows: Ints
    error: InputError


class Task(NamedTuple):
    """The rows of one design, and the query with the method that answers for it."""

    query: Query
    design: Design
    rows: Ints
    sample: Sample


class _Solved(NamedTuple):
    limits: Limits
    source: Source
    decision: Decision | None


class Question:
    """Making one only checks the rows against the size limits, and fills `refusals`."""

    def __init__(self, query: Query, counts: Columns) -> None:
        """Refuse the rows that are past a limit, and group the others by their designs."""
        assert query.layout
        query.check_cells(query.layout.has_margins)
        self.query = query
        self.layout = query.layout
        self.counts = counts
        self.refusals: list[Refusal] = []
        self._is_valid = self.layout.is_defined(counts)
        for group in self._groups_of_tests():
            try:
                for test in query.tests:
                    test.check_size(group.design)
            except InputError as error:
                self._refuse(group.rows, error)
        groups = self.layout.by_design(counts, query.measure.base, self._is_valid)
        self.tasks = [task for task in map(self._task, groups) if task]

    def checked(self) -> "Question":
        """Return the question itself, or raise the first refusal."""
        if self.refusals:
            raise self.refusals[0].error
        return self

    def answer(self, store: Store) -> Answers:
        """A failure inside a solver is an error like any other, so that other rows can go on."""
        try:
            return self._answers(store)
        except InputError:
            raise
        except (ArithmeticError, AssertionError, IndexError, RuntimeError, ValueError) as error:
            methods = either(dict.fromkeys(task.query.method.name for task in self.tasks))
            raise SolverFailure.of(methods or "a test", error) from error

    def _answers(self, store: Store) -> Answers:
        answers = Answers.blank(self.query, self.counts)
        self._fill_limits(answers, store)
        self._fill_named_tests(answers, store)
        valid = np.flatnonzero(self._is_valid)
        for arm, columns in zip(answers.arms, answers.arm_limits, strict=False):
            own = Arm(arm.events[valid], arm.size[valid])
            fill_rows(columns, valid, arm_limits(self.query, own))
        if answers.parts is not None:
            answers.notes = list(self._notes_on_summaries(answers))
        return answers

    def _task(self, group: DesignRows) -> Task | None:
        """Return the rows of a design that its method takes, and refuse the others."""
        try:
            query = self.query.at(group.design)
            query.method.check_size(group.design)
        except InputError as error:
            self._refuse(group.rows, error)
            return None
        sample = group.sample.per(query.per)
        of_method = query.method.sample_rules(group.design, query.alpha, sample)
        for rule in (*group.design.rules(sample), *of_method):
            for row in np.flatnonzero(rule.rows & self._is_valid[group.rows]).tolist():
                self._refuse(group.rows[[row]], InputError(rule.message(row)))
        is_taken = self._is_valid[group.rows]
        if not is_taken.any():
            return None
        return Task(query, group.design, group.rows[is_taken], sample[is_taken])

    def _fill_limits(self, answers: Answers, store: Store) -> None:
        """Solve the designs side by side, each by the method that the query takes for it."""
        tasks = self.tasks
        if not tasks:
            return
        for method in dict.fromkeys(task.query.method for task in tasks):
            self.query.method.note_choice(method)

        def solve(task: Task) -> _Solved:
            query, design, _, sample = task
            limits, source = solve_limits(query, design, sample, store)
            if np.isnan(limits.lower).any() or np.isnan(limits.upper).any():
                raise ArithmeticError("a limit is not a number")
            decision = decide(query, design, sample, limits, store) if query.has_test else None
            return _Solved(limits, source, decision)

        costs = [seconds_for_sample(task.query, task.design, task.sample, store) for task in tasks]
        announce(wall_seconds(costs), tasks[int(np.argmax(costs))].query.quicker())
        solved = side_by_side(solve, tasks, costs, f"Solving {len(tasks):,} designs")
        for task, found in zip(tasks, solved, strict=True):
            answers.fill(task.rows, task.query.method, *found)

    def _fill_named_tests(self, answers: Answers, store: Store) -> None:
        groups = self._groups_of_tests()
        tests = self.query.tests
        seconds = sum(test.ranking_seconds(group.design) for test in tests for group in groups)
        announce(seconds, "The other tests are far quicker than csm at this size.")
        for test in tests:
            own = [DesignRows(*task[1:]) for task in self.tasks] if test.uses_measure else groups
            for design, rows, sample in own:
                p_values = test.p_values(design, sample, self.query.base_side, store)
                answers.named_p_values[test][rows] = p_values

    def _notes_on_summaries(self, answers: Answers) -> Iterator[Note]:
        from exactci.inference.cautions import assumptions, cautions

        task_of = {int(task.rows[0]): task for task in self.tasks}
        for row, answer in enumerate(answers):
            assert answer.parts
            notes = list(answer.parts.notes)
            if task := task_of.get(row):
                notes += cautions(answer, task.design, task.sample)
            yield from (each._replace(about=answer.parts.title, rows=(row,)) for each in notes)
            if task:
                yield from (each._replace(rows=(row,)) for each in assumptions(task.query))

    def _groups_of_tests(self) -> list[DesignRows]:
        """Named tests leave out no pairs, so their designs are those of the difference."""
        if not self.query.tests:
            return []
        return self.layout.by_design(self.counts, DIFFERENCE, self._is_valid)

    def _refuse(self, rows: Ints, error: InputError) -> None:
        self.refusals.append(Refusal(rows, error))
        self._is_valid[rows] = False
