"""From the cells of a worksheet to its rows. A merged cell stands in every row that it spans."""

import math
from collections.abc import Container, Iterator
from itertools import islice
from typing import NamedTuple

from exactci.reading.table.sheet import DerivedCell
from exactci.reading.text.delimited import Rows
from exactci.reading.workbooks.workbook_cells import Cell

_BATCH_ROWS = 20_000

CellsByColumn = dict[int, Cell]  # by column, from 0
Merges = dict[int, dict[int, int]]  # by first line and column: the last line


class SheetLine(NamedTuple):
    """One line of a worksheet."""

    number: int
    texts: list[str]  # of its plain cells, by column, up to the last that is filled
    cells: CellsByColumn  # its other filled cells

    @property
    def is_filled(self) -> bool:
        return bool(self.texts or self.cells)

    def cell_at(self, position: int) -> Cell:
        text = self.texts[position] if position < len(self.texts) else ""
        return self.cells.get(position, Cell(text))

    def without(self, positions: Container[int]) -> "SheetLine":
        texts = ["" if p in positions else text for p, text in enumerate(self.texts)]
        cells = {p: cell for p, cell in self.cells.items() if p not in positions}
        return SheetLine(self.number, trimmed(texts), cells)


def trimmed(texts: list[str]) -> list[str]:
    """Return the texts up to the last that is not empty."""
    length = len(texts)
    while length and not texts[length - 1]:
        length -= 1
    return texts[:length]


class _Span(NamedTuple):
    """A merged cell that reaches down to a later line."""

    cell: Cell
    last_line: int


class _WorksheetLine(NamedTuple):
    own: SheetLine
    merged: CellsByColumn  # those that it has from a line above


def row_batches_of(lines: Iterator[SheetLine], merges: Merges) -> Iterator[Rows]:
    rows = _with_merged_cells(lines, merges)
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield _as_rows(batch)


def _with_merged_cells(lines: Iterator[SheetLine], merges: Merges) -> Iterator[_WorksheetLine]:
    """Yield every row that is not empty. The file omits lines that have only merged cells."""
    spans: dict[int, _Span] = {}

    def row_at(line: SheetLine) -> Iterator[_WorksheetLine]:
        merged = {p: span.cell for p, span in spans.items() if span.last_line >= line.number}
        own = line.without(merged) if merged else line
        if own.is_filled or any(cell.text for cell in merged.values()):
            yield _WorksheetLine(own, merged)

    def omitted_rows(after: int, before: float) -> Iterator[_WorksheetLine]:
        last = max((span.last_line for span in spans.values()), default=0)
        for number in range(after + 1, int(min(before, last + 1))):
            yield from row_at(SheetLine(number, [], {}))

    previous = 0
    for line in lines:
        if spans:
            yield from omitted_rows(previous, line.number)
        yield from row_at(line)
        for position, last_line in merges.get(line.number, {}).items():
            spans[position] = _Span(line.cell_at(position), last_line)
        previous = line.number
    yield from omitted_rows(previous, math.inf)


def _as_rows(batch: list[_WorksheetLine]) -> Rows:
    texts = []
    unread = {}
    derived = []
    for own, merged in batch:
        cells = own.cells | merged
        row = own.texts + [""] * (max(cells, default=0) + 1 - len(own.texts))
        for position, cell in cells.items():
            row[position] = cell.text
            if cell.unread:
                unread[own.number, position] = cell.unread
            if position in merged:
                derived.append(DerivedCell(own.number, position, "merged"))
            elif cell.sums_its_column:
                derived.append(DerivedCell(own.number, position, "sum"))
        texts.append(row)
    merged_only = frozenset(own.number for own, _ in batch if not own.is_filled)
    return Rows([own.number for own, _ in batch], texts, unread, derived, merged_only)
