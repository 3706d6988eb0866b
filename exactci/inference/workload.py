"""One query put to rows of counts: they are grouped by their designs, and each group is solved."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from exactci.inference.answers import AnswerColumns, fill_rows
from exactci.inference.hypotheses import Decision, decide
from exactci.inference.limits import Limits, seconds_for_sample, solve_limits
from exactci.inference.query import Query
from exactci.model.counts import Arm, Columns, Sample
from exactci.model.designs.base import Design
from exactci.model.layouts import DesignRows
from exactci.model.measures import DIFFERENCE
from exactci.store.finder import Source, Store
from exactci.support.arrays import Bools, Ints
from exactci.support.errors import InputError, SolverFailure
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


class Workload(NamedTuple):
    """What must be solved to answer a query, and which rows are past a limit."""

    query: Query
    counts: Columns
    tasks: list[Task]
    refusals: list[Refusal]
    is_taken: Bools  # of each row: it has subjects, and is not refused

    def checked(self) -> "Workload":
        """Return the workload itself, or raise its first refusal."""
        if self.refusals:
            raise self.refusals[0].error
        return self


def workload_of(query: Query, counts: Columns) -> Workload:
    """Refuse the rows that are past a limit, and group the others. Nothing is solved yet."""
    layout = query.layout
    assert layout
    query.check_cells(layout.has_margins)
    workload = Workload(query, counts, [], [], layout.is_defined(counts))
    for group in _groups_of_tests(workload):
        try:
            for test in query.tests:
                test.check_size(group.design)
        except InputError as error:
            _refuse(workload, group.rows, error)
    for group in layout.by_design(counts, query.measure.base, workload.is_taken):
        _add_task(workload, group)
    return workload


def _add_task(workload: Workload, group: DesignRows) -> None:
    """Add the rows of a design that its method takes, and refuse the others."""
    try:
        query = workload.query.at(group.design)
        query.method.check_size(group.design)
    except InputError as error:
        _refuse(workload, group.rows, error)
        return
    sample = group.sample.per(query.per)
    of_method = query.method.sample_rules(group.design, query.alpha, sample)
    for rule in (*group.design.rules(sample), *of_method):
        for row in np.flatnonzero(rule.rows & workload.is_taken[group.rows]).tolist():
            _refuse(workload, group.rows[[row]], InputError(rule.message(row)))
    is_taken = workload.is_taken[group.rows]
    if is_taken.any():
        workload.tasks.append(Task(query, group.design, group.rows[is_taken], sample[is_taken]))


def _refuse(workload: Workload, rows: Ints, error: InputError) -> None:
    workload.refusals.append(Refusal(rows, error))
    workload.is_taken[rows] = False


def _groups_of_tests(workload: Workload) -> list[DesignRows]:
    """Named tests leave out no pairs, so their designs are those of the difference."""
    query = workload.query
    assert query.layout
    if not query.tests:
        return []
    return query.layout.by_design(workload.counts, DIFFERENCE, workload.is_taken)


def solve(workload: Workload, store: Store) -> AnswerColumns:
    """Return the answers of all rows. The designs are solved side by side."""
    query, tasks = workload.query, workload.tasks
    with _as_solver_failure(tasks):
        answers = AnswerColumns.blank(query, workload.counts)
        for method in dict.fromkeys(task.query.method for task in tasks):
            query.method.note_choice(method)
        costs = _announced_costs(tasks, store)
        description = f"Solving {len(tasks):,} designs"
        solved = side_by_side(partial(_solve_task, store), tasks, costs, description)
        for task, found in zip(tasks, solved, strict=True):
            answers.fill(task.rows, task.query.method, *found)
        _fill_named_tests(answers, workload, store)
        if query.per_arm:
            _fill_arm_limits(answers, np.flatnonzero(workload.is_taken))
        if answers.parts is not None:
            _add_notes_on_summaries(answers, tasks)
    return answers


@contextmanager
def _as_solver_failure(tasks: list[Task]) -> Iterator[None]:
    """A failure inside a solver is an error like any other, so that other rows can go on."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AssertionError, IndexError, RuntimeError, ValueError) as error:
        methods = list(dict.fromkeys(task.query.method.name for task in tasks))
        raise SolverFailure.of(either(methods or ["a test"]), error) from error


def _announced_costs(tasks: list[Task], store: Store) -> list[float]:
    costs = [seconds_for_sample(task.query, task.design, task.sample, store) for task in tasks]
    if tasks:
        announce(wall_seconds(costs), tasks[int(np.argmax(costs))].query.quicker())
    return costs


def _solve_task(store: Store, task: Task) -> _Solved:
    query, design, _, sample = task
    limits, source = solve_limits(query, design, sample, store)
    if np.isnan(limits.lower).any() or np.isnan(limits.upper).any():
        raise ArithmeticError("a limit is not a number")
    decision = decide(query, design, sample, limits, store) if query.has_test else None
    return _Solved(limits, source, decision)


def _fill_named_tests(answers: AnswerColumns, workload: Workload, store: Store) -> None:
    groups = _groups_of_tests(workload)
    query = workload.query
    seconds = sum(test.ranking_seconds(group.design) for test in query.tests for group in groups)
    announce(seconds, "The other tests are far quicker than csm at this size.")
    for test in query.tests:
        for group in workload.tasks if test.uses_measure else groups:
            p_values = test.p_values(group.design, group.sample, query.base_side, store)
            answers.named_p_values[test][group.rows] = p_values


def _fill_arm_limits(answers: AnswerColumns, rows: Ints) -> None:
    from exactci.inference.arm_limits import arm_limits

    for arm, columns in zip(answers.arms, answers.arm_limits, strict=False):
        fill_rows(columns, rows, arm_limits(answers.query, Arm(arm.events[rows], arm.size[rows])))


def _add_notes_on_summaries(answers: AnswerColumns, tasks: list[Task]) -> None:
    from exactci.inference.cautions import assumptions, cautions

    task_of = {int(task.rows[0]): task for task in tasks}
    notes = []
    for row, answer in enumerate(answers):
        assert answer.parts
        task = task_of.get(row)
        of_summary = list(answer.parts.notes)
        if task:
            of_summary += cautions(answer, task.design, task.sample)
        notes += [each._replace(about=answer.parts.title, rows=(row,)) for each in of_summary]
        if task:
            notes += [each._replace(rows=(row,)) for each in assumptions(task.query)]
    answers.notes = notes
