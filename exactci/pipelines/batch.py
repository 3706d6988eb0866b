"""Limits for every row of a file. A bad row keeps its place, and says what is wrong with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from exactci.inference.answers import Answer, Answers
from exactci.inference.asking import queries_for
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.inference.question import Question
from exactci.methods.registry import AUTO
from exactci.model.counts import Columns
from exactci.model.layouts import equal_runs
from exactci.pipelines.count_columns import Roles
from exactci.pipelines.joined_tables import JoinedTables
from exactci.pipelines.listing import Entry, Listing
from exactci.pipelines.parsed_counts import parse_counts
from exactci.pipelines.passed import Passed, unguarded
from exactci.reading.sheet import Block, Sheet
from exactci.support.arrays import Ints
from exactci.support.errors import InputError
from exactci.support.mentions import with_flags


class _Part(NamedTuple):
    rows: Ints
    answers: Answers


class _Asked(NamedTuple):
    query: Query | str  # or the error in the options of these rows
    rows: Ints


@dataclass
class AnsweredBlock:
    """Some rows of the output: the user's own columns, and the results beside them."""

    results: dict[str, np.ndarray]
    passed: list[Passed] = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)  # by row
    parts: list[_Part] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.results["error"])

    def add(self, rows: Ints, answers: Answers) -> None:
        self.parts.append(_Part(rows, answers))
        for name, column in answers.computed_columns().items():
            self.results[name][rows] = column

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        first = blocks[0]
        whole = cls(
            {name: np.concatenate([b.results[name] for b in blocks]) for name in first.results}
        )
        whole.passed = [
            Passed.joined(parts) for parts in zip(*(b.passed for b in blocks), strict=True)
        ]
        start = 0
        for block in blocks:
            whole.errors |= {start + row: error for row, error in block.errors.items()}
            whole.parts += [_Part(start + rows, answers) for rows, answers in block.parts]
            start += len(block)
        return whole

    def only(self, rows: Ints) -> Self:
        """Return these rows, in this order."""
        new_place = np.full(len(self), -1)
        new_place[rows] = np.arange(len(rows))
        return type(self)(
            results={name: column[rows] for name, column in self.results.items()},
            passed=[column.only(rows) for column in self.passed],
            errors={
                int(new_place[row]): error
                for row, error in self.errors.items()
                if new_place[row] >= 0
            },
            parts=[_Part(new_place[own], answers) for own, answers in self.parts],
        )

    def answers(self) -> list[Answer | None]:
        by_row: dict[int, Answer] = {}
        for rows, answers in self.parts:
            by_row |= dict(zip(rows.tolist(), answers, strict=True))
        return [None if row in self.errors else by_row[row] for row in range(len(self))]


class Batch:
    """The rows of a sheet, answered block by block."""

    def __init__(self, sheet: Sheet, roles: Roles, options: Options) -> None:
        self.sheet = sheet
        self.roles = roles
        self._options = options
        self._store = options.store()
        self.defaults = self._make_queries()  # for a row that overrides no option
        for query in self.defaults:
            query.check_cells(roles.layout.has_margins, "method" not in roles.overrides)
        self._has_used_stand_in = False
        self._joined = JoinedTables(roles.layout, self.defaults[0], self._store)
        self._queries_for = lru_cache(maxsize=1000)(self._parse_overrides)

    @property
    def varying(self) -> set[str]:
        """Which of level, side and method can differ between the output rows so far."""
        varying = set(self.roles.overrides)
        if len(self.defaults) > 1 or self.defaults[0].method is AUTO or self._has_used_stand_in:
            varying.add("method")
        return varying

    @property
    def result_names(self) -> list[str]:
        return list(_blank_results(self.defaults[0], 0))

    def __iter__(self) -> Iterator[AnsweredBlock]:
        """Yield at least one block, so that a file without rows still gives a header."""
        blocks = self.sheet.blocks(self.roles.positions, whole=True)
        yield self._answer(next(blocks, Block([], [[] for _ in self.sheet.header], {})))
        yield from map(self._answer, blocks)

    def listing(self, blocks: Sequence[AnsweredBlock]) -> Listing:
        """Return these blocks with the columns that are neither counts nor options as labels."""
        header = self.sheet.header
        labelling = [i for i in range(len(header)) if i not in self.roles.positions]
        entries = []
        for block in blocks:
            for row, answer in enumerate(block.answers()):
                labels = tuple(unguarded(block.passed[i].cells[row]) for i in labelling)
                entries.append(Entry(labels, answer, block.errors.get(row)))
        return Listing(self.defaults[0], [header[i] for i in labelling], entries)

    def _make_queries(self, **overridden: Any) -> list[Query]:
        return queries_for(self.roles.layout, replace(self._options, **overridden))

    def _parse_overrides(self, cells: tuple[str, ...]) -> Sequence[Query | str]:
        """Return the queries of a row with these options, or the error in them."""
        given = {role: cell for role, cell in zip(self.roles.overrides, cells, strict=True) if cell}
        try:
            return self._make_queries(**given)
        except InputError as error:
            return [f"column {self._blamed(given, error.message)}: {error.message}"]

    def _blamed(self, given: dict[str, str], message: str) -> str:
        """Name the column that causes this error by itself, or else all that were given."""
        names = {role: self.sheet.header[self.roles.overrides[role]] for role in given}
        for role, cell in given.items():
            try:
                self._make_queries(**{role: cell})
            except InputError as error:
                if error.message == message:
                    return names[role]
        return " or ".join(names.values())

    def _answer(self, block: Block) -> AnsweredBlock:
        """Answer the rows of a block. A row gives one output row for each of its methods."""
        counts, bad_rows = parse_counts(self.sheet, self.roles, block)
        origin, asked = self._questions(block)
        answered = AnsweredBlock(_blank_results(self.defaults[0], len(origin)))
        is_valid = np.ones(len(block.lines), bool)
        is_valid[list(bad_rows)] = False

        causes = {int(row): bad_rows[origin[row]] for row in np.flatnonzero(~is_valid[origin])}
        for query, rows in asked:
            if isinstance(query, str):
                causes = dict.fromkeys(rows.tolist(), query) | causes
                continue
            for name, value in query.settings().items():
                answered.results[name][rows] = value
            rows = rows[is_valid[origin[rows]]]
            causes |= self._fill(answered, rows, _rows_of(counts, origin[rows]), query)

        for row, cause in causes.items():
            answered.errors[row] = f"{self.sheet.unit} {block.lines[origin[row]]}: {cause}"
            answered.results["error"][row] = with_flags(answered.errors[row])
            for name in {"source", "reject"} & answered.results.keys():
                answered.results[name][row] = None
        answered.passed = self._passed(block, counts, origin)
        return answered

    def _passed(self, block: Block, counts: Columns, origin: Ints) -> list[Passed]:
        numbers = {position: counts[role][origin] for role, position in self.roles.counts.items()}
        columns = block.columns
        if len(origin) != len(block.lines):
            columns = [[column[row] for row in origin.tolist()] for column in columns]
        named = enumerate(zip(self.sheet.header, columns, strict=True))
        return [Passed(name, cells, numbers.get(position)) for position, (name, cells) in named]

    def _questions(self, block: Block) -> tuple[Ints, list[_Asked]]:
        """Return the input row of each output row, and the output rows of each query."""
        size = len(block.lines)
        numbered: dict[tuple[str, ...], int] = {}  # each distinct set of overriding cells
        if self.roles.overrides:
            cells = zip(*(block.columns[p] for p in self.roles.overrides.values()), strict=True)
            kinds = np.array([numbered.setdefault(row, len(numbered)) for row in cells], np.int64)
        else:
            numbered[()] = 0
            kinds = np.zeros(size, np.int64)
        queries = list(map(self._queries_for, numbered))
        repeats = np.array(list(map(len, queries)), np.int64)[kinds]
        first_output = np.cumsum(repeats) - repeats
        asked = [
            _Asked(query, first_output[rows] + offset)
            for rows in equal_runs(kinds)
            for offset, query in enumerate(queries[kinds[rows[0]]])
        ]
        return np.repeat(np.arange(size), repeats), asked

    def _fill(
        self, answered: AnsweredBlock, rows: Ints, counts: Columns, query: Query
    ) -> dict[int, str]:
        """Answer these rows, and return the reason for each that is refused."""
        is_plain = query == self._joined.query
        if is_plain and (found := self._joined.look_up(counts)):
            answered.add(rows[found.is_known], found.answers)
            rows = rows[~found.is_known]
            counts = _rows_of(counts, ~found.is_known)
        if len(rows) == 0:
            return {}
        try:
            question = Question(query, counts)
        except InputError as error:
            return dict.fromkeys(rows.tolist(), error.message)
        answers = question.answer(self._store)
        answered.add(rows, answers)
        if query.stand_in and query.stand_in.name in answers.methods:
            self._has_used_stand_in = True
        if is_plain:
            self._joined.offer(task.design for task in question.tasks)
        return {
            row: error.message for own, error in question.refusals for row in rows[own].tolist()
        }


def _rows_of(counts: Columns, rows: np.ndarray) -> Columns:
    return {name: column[rows] for name, column in counts.items()}


def _blank_results(query: Query, size: int) -> dict[str, np.ndarray]:
    numbers = set(query.answer_names()) - {"source", "reject"}
    names = ["design", *query.settings(), *query.answer_names(), "error"]
    results = {name: np.full(size, np.nan if name in numbers else None) for name in names}
    results["design"].fill(query.design_name)
    return results
