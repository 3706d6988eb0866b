"""Limits for every row of a file. A bad row keeps its place, and says what is wrong with it."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactci.inference.intervals import Answers
from exactci.inference.query import Query
from exactci.model.counts import Columns, equal_runs
from exactci.model.numbers import whole_number
from exactci.pipelines.count_columns import Roles
from exactci.pipelines.joined_tables import Atlas
from exactci.pipelines.passed import Passed
from exactci.reading.sheet import Block, Sheet
from exactci.store.folders import Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError

# From the options that a row overrides to its queries, one for each method.
QueryMaker = Callable[..., list[Query]]

_NOT_A_COUNT = -1


class Answered(NamedTuple):
    passed: list[Passed]
    results: dict[str, np.ndarray]
    failures: int


class _Counts(dict[str, int]):
    """Each distinct cell of a column is parsed once."""

    def __init__(self, column: str) -> None:
        self.column, self.causes = column, dict[str, str]()

    def __missing__(self, cell: str) -> int:
        try:
            self[cell] = whole_number(self.column, cell)
        except InputError as error:
            self[cell], self.causes[cell] = _NOT_A_COUNT, str(error)
        return self[cell]


class Batch:
    def __init__(self, sheet: Sheet, roles: Roles, make: QueryMaker, store: Store) -> None:
        self.sheet, self.roles, self.make, self.store = sheet, roles, make, store
        self.defaults = make()
        if "method" not in roles.overrides:
            for query in self.defaults:
                query.method.check_data(roles.layout.kind, roles.layout.has_cells)
        self._atlas = Atlas(self.defaults[0], store)
        self._queries = lru_cache(maxsize=1000)(self._queries_for)

    @property
    def varying(self) -> set[str]:
        """Which of level, side and method can differ between output rows."""
        return set(self.roles.overrides) | ({"method"} if len(self.defaults) > 1 else set())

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
        faults = dict(block.faults)
        counts = self._counts(block, faults)
        origin, asked = self._questions(block)
        results = self._blank_results(len(origin))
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

    def _blank_results(self, size: int) -> dict[str, np.ndarray]:
        numbers, test = ("estimate", "lower", "upper", "p_value"), self.defaults[0].has_test
        names = ["design", *self.defaults[0].fields(), *numbers[:3], "source"]
        names += ["p_value", "reject"] * test + ["error"]
        results = {name: np.full(size, np.nan if name in numbers else None) for name in names}
        results["design"].fill(self.roles.layout.kind.name)
        return results

    def _counts(self, block: Block, faults: dict[int, str]) -> Columns:
        counts = {}
        for role, place in self.roles.counts.items():
            cells, parsed = block.columns[place], _Counts(self.sheet.header[place])
            counts[role] = np.fromiter(map(parsed.__getitem__, cells), np.int64, len(cells))
            for row in np.flatnonzero(counts[role] == _NOT_A_COUNT).tolist():
                faults.setdefault(row, parsed.causes[cells[row]])
        names = {role: self.sheet.header[place] for role, place in self.roles.counts.items()}
        for broken, message in self.roles.layout.faults(counts, names):
            for row in np.flatnonzero(broken).tolist():
                faults.setdefault(row, message(row))
        return counts

    def _questions(self, block: Block) -> tuple[Ints, list[tuple[Query | str, Ints]]]:
        """The input row of each output row, and the output rows of each query."""
        size, numbered = len(block.lines), dict[tuple[str, ...], int]()
        if self.roles.overrides:
            cells = zip(*(block.columns[p] for p in self.roles.overrides.values()), strict=True)
            kinds = np.array([numbered.setdefault(row, len(numbered)) for row in cells], np.int64)
        else:
            kinds, numbered = np.zeros(size, np.int64), {(): 0}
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
        layout, errors = self.roles.layout, dict[int, str]()
        answers = Answers(layout, counts, query)
        atlas = self._atlas if query == self._atlas.query else None
        unanswered = ~atlas.fill(answers, layout.sizes(counts)) if atlas else None
        for design, own in layout.by_design(counts, unanswered):
            try:
                query.check(design, layout.has_cells)
                answers.fill(design, own, self.store)
                if atlas:
                    atlas.offer(design)
            except InputError as error:
                errors |= dict.fromkeys(rows[own].tolist(), str(error))
        for name, column in answers.columns.items():
            results[name][rows] = column
        return errors
