"""Limits for every row of a file. A bad row keeps its place, and says what is wrong with it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.count_columns import HeaderRule, Roles
from exactci.batches.interactions import without_interaction
from exactci.batches.joined_tables import JoinedTables
from exactci.batches.measurements import MeasurementRows
from exactci.batches.options import TableOptions
from exactci.batches.parsed_counts import parse_counts
from exactci.batches.results import Results
from exactci.batches.selection import Selection
from exactci.inference.answering import hint_if_wide
from exactci.inference.asking import queries_for
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.inference.workload import solve, workload_of
from exactci.methods.registry import AUTO
from exactci.model.counts import Columns
from exactci.model.description import NO_DESCRIPTION
from exactci.model.input_columns import InputColumn
from exactci.model.layouts import equal_runs
from exactci.model.outline import has_subgroups
from exactci.reading.source import open_table
from exactci.reading.table.described import RowCheck, description_of
from exactci.reading.table.options import FileOptions
from exactci.reading.table.sheet import Block, Sheet
from exactci.support.arrays import Ints
from exactci.support.errors import InputError, SolverFailure
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note
from exactci.support.phrases import plural, some


class _Asked(NamedTuple):
    query: Query | str  # or the error in the options of these rows
    rows: Ints


@contextmanager
def open_batch(
    data: object, table: TableOptions, file: FileOptions, options: Options
) -> Iterator["Batch"]:
    """Open a table of counts. Its file is closed as soon as the last row has been read."""
    rule = HeaderRule(table.design, table.columns)
    with ExitStack() as stack:
        sheet = stack.enter_context(
            open_table(data, file, "The table", rule.is_header, rule.is_data)
        )
        sheet = rule.with_fractions_split(sheet)
        yield Batch(sheet, rule.roles(sheet), table, options, stack.close)


class Batch(Results):
    """The rows of a sheet, answered block by block."""

    keeps_rows = True

    def __init__(
        self,
        sheet: Sheet,
        roles: Roles,
        table: TableOptions,
        options: Options,
        close: Callable[[], None],
    ) -> None:
        self.sheet = sheet
        self.roles = roles
        self.input_places = range(len(sheet.header))
        self._options, tests_interaction = without_interaction(options)
        self._close = close
        self._store = options.store()
        self.defaults = self._make_queries()  # for a row that overrides no option
        for query in self.defaults:
            query.check_cells(roles.layout.has_margins, "method" not in roles.overrides)
        self._has_switched_method = False
        self._row_check = RowCheck(sheet, description_of(sheet, roles.counts))
        self._measurements = MeasurementRows(sheet, roles)
        self._joined = JoinedTables(roles.layout, self.defaults[0], self._store)
        self._queries_for = lru_cache(maxsize=1000)(self._parse_overrides)
        query = self.defaults[0]
        labelling = [place for place in range(len(sheet.header)) if place not in roles.positions]
        fields = list(_blank_results(query, 0))
        selection = Selection(table, query, fields, sheet.header, self._store, tests_interaction)
        super().__init__(query, labelling, selection, NO_DESCRIPTION)

    @property
    def varying(self) -> set[str]:
        """Which of level, side and method can differ between the output rows so far."""
        varying = set(self.roles.overrides)
        if len(self.defaults) > 1 or self.defaults[0].method is AUTO or self._has_switched_method:
            varying.add("method")
        return varying

    @staticmethod
    def failure_of(count: int, first_error: str) -> str:
        return f"{plural(count, 'row')} could not be answered. See the error column."

    def lost(self) -> str | None:
        """Name something of the input so far that the rows of the results do not hold."""
        return "the rows that are left out" if self.selection.drops_rows else self.sheet.unkept

    def _answered(self) -> Iterator[AnsweredBlock]:
        blocks = self.sheet.blocks(self.roles.positions, whole=True)
        first = self._answer(next(blocks, Block([], [[] for _ in self.sheet.header], {})))
        by_default = (each for _, each in first.parts() if each.query.method is self.query.method)
        if answers := next(by_default, None):
            hint_if_wide(answers, self._options)
        yield first
        del first  # so that the next block reuses its memory
        yield from map(self._answer, blocks)
        self._close()
        self.description = self._row_check.description()

    def _make_queries(self, **overridden: Any) -> list[Query]:
        return queries_for(self.roles.layout, replace(self._options, **overridden))

    def _parse_overrides(self, cells: tuple[str, ...]) -> Sequence[Query | str]:
        """Return the queries of a row with these options, or the error in them."""
        given = {role: cell for role, cell in zip(self.roles.overrides, cells, strict=True) if cell}
        try:
            return self._make_queries(**given)
        except InputError as error:
            roles = self._blamed(given, error.message)
            names = " or ".join(self.sheet.header[self.roles.overrides[role]] for role in roles)
            way_out = mention("columns", ",".join(f"{role}=" for role in roles))
            return [
                f"column {names}: {error.message} If that column holds something else, give "
                f"{way_out}"
            ]

    def _blamed(self, given: dict[str, str], message: str) -> list[str]:
        """Return the option that causes this error by itself, or else all that were given."""
        for role, cell in given.items():
            try:
                self._make_queries(**{role: cell})
            except InputError as error:
                if error.message == message:
                    return [role]
        return list(given)

    def _answer(self, block: Block) -> AnsweredBlock:
        """Answer the rows of a block. A row gives one output row for each of its methods."""
        counts, bad_rows = parse_counts(
            self.sheet, self.roles, block, has_subgroups(self.sheet.header)
        )
        self._row_check.see(block, counts)
        if self._measurements:
            self._warn_of_means(block)
        origin, asked = self._queries_of_rows(block)
        lines = _as_array(block.lines)[origin]
        answered = AnsweredBlock.unanswered(
            _blank_results(self.query, len(origin)),
            lines,
            self._input_columns(block, counts, origin),
        )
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
            answered.refuse(row, f"{self.sheet.unit} {lines[row]}: {cause}")
        return answered

    def _warn_of_means(self, block: Block) -> None:
        rows = zip(block.lines, zip(*block.columns, strict=True), strict=True)
        places = [
            f"{self.sheet.unit} {line}" for line, row in rows if self._measurements.holds(row)
        ]
        if places:
            words = f"These rows hold means, so their 0 events are no counts: {some(places)}."
            note(Kind.CAUTION, words)

    def _input_columns(self, block: Block, counts: Columns, origin: Ints) -> list[InputColumn]:
        numbers = {position: counts[role][origin] for role, position in self.roles.counts.items()}
        columns = block.columns
        if len(origin) != len(block.lines):
            columns = [[column[row] for row in origin.tolist()] for column in columns]
        named = enumerate(zip(self.sheet.header, columns, strict=True))
        return [
            InputColumn(name, cells, numbers.get(position)) for position, (name, cells) in named
        ]

    def _queries_of_rows(self, block: Block) -> tuple[Ints, list[_Asked]]:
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
            workload = workload_of(query, counts)
        except InputError as error:
            return dict.fromkeys(rows.tolist(), error.message)
        try:
            answers = solve(workload, self._store)
        except SolverFailure as error:
            if len(rows) == 1:
                return {int(rows[0]): error.message}
            first, second = np.array_split(np.arange(len(rows)), 2)  # to find the rows at fault
            causes = self._fill(answered, rows[first], _rows_of(counts, first), query)
            return causes | self._fill(answered, rows[second], _rows_of(counts, second), query)
        answered.add(rows, answers)
        self._has_switched_method |= len(answers.methods) > 1
        if is_plain:
            self._joined.offer(task.design for task in workload.tasks)
        return {
            row: error.message for own, error in workload.refusals for row in rows[own].tolist()
        }


def _as_array(lines: Sequence[int]) -> Ints:
    """Most blocks number their lines by a range, which NumPy would read one by one."""
    if isinstance(lines, range):
        return np.arange(lines.start, lines.stop)
    return np.array(lines, np.int64)


def _rows_of(counts: Columns, rows: np.ndarray) -> Columns:
    return {name: column[rows] for name, column in counts.items()}


def _blank_results(query: Query, size: int) -> dict[str, np.ndarray]:
    numbers = set(query.answer_names()) - {"source", "reject"}
    names = ["design", *query.settings(), *query.answer_names(), "error"]
    results = {name: np.full(size, np.nan if name in numbers else None) for name in names}
    results["design"].fill(query.design_name)
    return results
