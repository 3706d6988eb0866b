"""From the cells of a worksheet to its rows. A merged cell stands in every row that it spans."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from exactci.reading.table.sheet import DerivedCell
from exactci.reading.text.delimited import Rows
from exactci.reading.workbooks.workbook_cells import Cell

_BATCH_ROWS = 20_000

Cells = dict[int, Cell]  # by column, from 0
Merges = dict[int, dict[int, int]]  # by first line and column: the last line


class _Span(NamedTuple):
    """A merged cell that reaches down to a later line."""

    cell: Cell
    last_line: int


class _WorksheetLine(NamedTuple):
    line: int
    own: Cells
    merged: Cells  # those that it has from a line above


def row_batches_of(lines: Iterator[tuple[int, Cells]], merges: Merges) -> Iterator[Rows]:
    rows = _with_merged_cells(lines, merges)
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield _as_rows(batch)


def _with_merged_cells(
    lines: Iterator[tuple[int, Cells]], merges: Merges
) -> Iterator[_WorksheetLine]:
    """Yield every row that is not empty. The file omits lines that have only merged cells."""
    spans: dict[int, _Span] = {}

    def row_at(line: int, own: Cells) -> Iterator[_WorksheetLine]:
        merged = {p: span.cell for p, span in spans.items() if span.last_line >= line}
        own = {position: cell for position, cell in own.items() if position not in merged}
        if own or any(cell.text for cell in merged.values()):
            yield _WorksheetLine(line, own, merged)

    def omitted_rows(after: int, before: float) -> Iterator[_WorksheetLine]:
        last = max((span.last_line for span in spans.values()), default=0)
        for line in range(after + 1, int(min(before, last + 1))):
            yield from row_at(line, {})

    previous = 0
    for line, cells in lines:
        if spans:
            yield from omitted_rows(previous, line)
        yield from row_at(line, cells)
        for position, last_line in merges.get(line, {}).items():
            spans[position] = _Span(cells.get(position, Cell("")), last_line)
        previous = line
    yield from omitted_rows(previous, math.inf)


def _as_rows(batch: list[_WorksheetLine]) -> Rows:
    texts = []
    unread = {}
    derived = []
    for line, own, merged in batch:
        cells = own | merged
        row = [""] * (max(cells) + 1)
        for position, cell in cells.items():
            row[position] = cell.text
            if cell.unread:
                unread[line, position] = cell.unread
            if position in merged:
                derived.append(DerivedCell(line, position, "merged"))
            elif cell.sums_its_column:
                derived.append(DerivedCell(line, position, "sum"))
        texts.append(row)
    merged_only = frozenset(row.line for row in batch if not row.own)
    return Rows([row.line for row in batch], texts, unread, derived, merged_only)
