"""Limits for every row of a file. A bad row keeps its place, and says what is wrong with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from exactci.inference.answers import Answers
from exactci.inference.asking import make_queries
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.methods.registry import AUTO
from exactci.model.counts import Columns, equal_runs
from exactci.pipelines.count_columns import Roles
from exactci.pipelines.joined_tables import JoinedTables
from exactci.pipelines.parsed_counts import parse_counts
from exactci.pipelines.passed import Passed
from exactci.reading.sheet import Block, Sheet
from exactci.support.arrays import Ints
from exactci.support.errors import InputError


class Answered(NamedTuple):
    passed: list[Passed]
    results: dict[str, np.ndarray]
    failures: int


class Batch:
    def __init__(self, sheet: Sheet, roles: Roles, options: Options) -> None:
        self.sheet = sheet
        self.roles = roles
        self.options = options
        self.store = options.store()
        self.defaults = self.make()
        self._stood_in = False  # whether any row so far was past the size limit of the default
        for query in self.defaults:
            query.check_cells(roles.layout.has_margins, "method" not in roles.overrides)
        self._joined = JoinedTables(self.defaults[0], self.store)
        self._queries = lru_cache(maxsize=1000)(self._queries_for)

    def make(self, **overridden: Any) -> list[Query]:
        """One query for each method."""
        layout = self.roles.layout
        return make_queries(layout.kind, layout.has_margins, replace(self.options, **overridden))

    @property
    def varying(self) -> set[str]:
        """Which of level, side and method can differ between output rows."""
        several = len(self.defaults) > 1 or self.defaults[0].method is AUTO or self._stood_in
        return set(self.roles.overrides) | ({"method"} if several else set())

    def __iter__(self) -> Iterator[Answered]:
        """At least one, so that a file without rows still gives a header."""
        blocks = self.sheet.blocks(self.roles.places, whole=True)
        yield self._answer(next(blocks, Block([], [[] for _ in self.sheet.header], {})))
        yield from map(self._answer, blocks)

    def _queries_for(self, cells: tuple[str, ...]) -> Sequence[Query | str]:
        """A row's queries, or the fault in its options."""
        given = {role: cell for role, cell in zip(self.roles.overrides, cells, strict=True) if cell}
        try:
            return self.make(**given)
        except InputError as error:
            return [f"column {self._blamed(given, str(error))}: {error}"]

    def _blamed(self, given: dict[str, str], message: str) -> str:
        """The column that causes this error by itself, or else all that were given."""
        names = {role: self.sheet.header[self.roles.overrides[role]] for role in given}
        for role, cell in given.items():
            try:
                self.make(**{role: cell})
            except InputError as error:
                if str(error) == message:
                    return names[role]
        return " or ".join(names.values())

    def _answer(self, block: Block) -> Answered:
        counts, faults = parse_counts(self.sheet, self.roles, block)
        origin, asked = self._questions(block)
        results = blank_results(self.defaults[0], self.roles.layout.kind.name, len(origin))
        sound = np.ones(len(block.lines), bool)
        sound[list(faults)] = False
        errors = {int(row): faults[origin[row]] for row in np.flatnonzero(~sound[origin])}
        for query, rows in asked:
            if isinstance(query, str):
                errors = dict.fromkeys(rows.tolist(), query) | errors
                continue
            for name, value in query.fields().items():
                results[name][rows] = value
            rows = rows[sound[origin[rows]]]
            own = {name: column[origin[rows]] for name, column in counts.items()}
            errors |= self._fill(results, rows, own, query)
        for row, cause in errors.items():
            results["error"][row] = f"{self.sheet.unit} {block.lines[origin[row]]}: {cause}"
            for name in {"source", "reject"} & set(results):
                results[name][row] = None

        typed = {place: counts[role][origin] for role, place in self.roles.counts.items()}
        columns = block.columns
        if len(origin) != len(block.lines):
            columns = [[column[row] for row in origin.tolist()] for column in columns]
        named = enumerate(zip(self.sheet.header, columns, strict=True))
        return Answered(
            [Passed(n, cells, typed.get(i)) for i, (n, cells) in named], results, len(errors)
        )

    def _questions(self, block: Block) -> tuple[Ints, list[tuple[Query | str, Ints]]]:
        """The input row of each output row, and the output rows of each query."""
        size = len(block.lines)
        numbered = dict[tuple[str, ...], int]()
        if self.roles.overrides:
            cells = zip(*(block.columns[p] for p in self.roles.overrides.values()), strict=True)
            kinds = np.array([numbered.setdefault(row, len(numbered)) for row in cells], np.int64)
        else:
            kinds = np.zeros(size, np.int64)
            numbered = {(): 0}
        queries = list(map(self._queries, numbered))
        repeats = np.array(list(map(len, queries)), np.int64)[kinds]
        first = np.cumsum(repeats) - repeats
        asked = [
            (query, first[rows] + offset)
            for rows in equal_runs(kinds)
            for offset, query in enumerate(queries[kinds[rows[0]]])
        ]
        return np.repeat(np.arange(size), repeats), asked

    def _fill(
        self, results: dict[str, np.ndarray], rows: Ints, counts: Columns, query: Query
    ) -> dict[int, str]:
        layout = self.roles.layout
        joined = self._joined if query == self._joined.query else None
        known = joined.fill(results, rows, layout, counts) if joined else np.zeros(len(rows), bool)
        if known.all():
            return {}
        rows = rows[~known]
        counts = {name: column[~known] for name, column in counts.items()}
        try:
            answers = Answers(layout, counts, query)
        except InputError as error:
            return dict.fromkeys(rows.tolist(), str(error))
        for name, column in answers.columns(self.store).items():
            results[name][rows] = column
        if query.stand_in and query.stand_in.name in results["method"][rows]:
            self._stood_in = True
        if joined:
            joined.offer(design for design, _ in answers.groups)
        return {row: str(error) for own, error in answers.refused for row in rows[own].tolist()}


def blank_results(query: Query, design: str, size: int) -> dict[str, np.ndarray]:
    numbers = set(query.answer_names()) - {"source", "reject"}
    names = ["design", *query.fields(), *query.answer_names(), "error"]
    results = {name: np.full(size, np.nan if name in numbers else None) for name in names}
    results["design"].fill(design)
    return results
