"""The rows of one sheet of a workbook, with what the sheet declares about them."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries

from exactci.reading.delimited import LONGEST_CELL, Rows
from exactci.reading.formats import Format
from exactci.reading.sheet import DerivedCell
from exactci.reading.typed import read_as
from exactci.reading.workbook_cells import Book, Cell, formula_cell, is_set, plain_text
from exactci.reading.workbook_parts import Package, local_name
from exactci.support.errors import InputError
from exactci.support.phrases import plural

_BATCH_ROWS = 20_000
_LAST_LINE = 2**20
_SCANNED_BYTES = 1 << 20
_LONGEST_TAG = 200
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_SHEET_IS_STALE = re.compile(rb"""sheetCalcPr\s[^>]*?fullCalcOnLoad=["'](?:1|true)""")

Cells = dict[int, Cell]  # by column, from 0


class _Area(NamedTuple):
    """A range of cells. Columns count from 1 here, as in the file."""

    left: int
    top: int
    right: int
    bottom: int

    def holds(self, line: int, position: int) -> bool:
        return self.top <= line <= self.bottom and self.left <= position + 1 <= self.right


class _Span(NamedTuple):
    """A merged cell that reaches down to a later line."""

    cell: Cell
    last_line: int


class _Row(NamedTuple):
    line: int
    own: Cells
    merged: Cells  # those that it has from a line above


class WorksheetReader:
    """Reads the rows of one worksheet as text."""

    def __init__(self, package: Package, part: str, book: Book) -> None:
        self._package = package
        self._part = part
        self._book = book
        self.notes: list[str] = []
        self._merged: dict[int, dict[int, int]] = {}  # by first line and column: the last line
        self._totals: list[_Area] = []
        self._array_formulas: list[_Area] = []

    def batches(self) -> Iterator[Rows]:
        with read_as(self._book.name, Format.WORKBOOK.value):
            self._scan_declarations()
            rows = self._with_merged_cells(self._own_cells())
            while batch := list(islice(rows, _BATCH_ROWS)):
                yield _as_rows(batch)

    def _scan_declarations(self) -> None:
        """Merged cells and a request to recalculate stand after the rows, but are needed first."""
        text = b""
        with self._package.open(self._part) as stream:
            while more := stream.read(_SCANNED_BYTES):
                text = text[-_LONGEST_TAG:] + more
                if _SHEET_IS_STALE.search(text):
                    self._book = self._book._replace(stale=True)
                for reference in _MERGED.findall(text):
                    area = _Area(*range_boundaries(reference.decode()))
                    last_line = min(area.bottom, _LAST_LINE)
                    self._merged.setdefault(area.top, {})[area.left - 1] = last_line
        for part in self._package.parts_of(self._part, "table"):
            table = self._package.tree(part)
            if count := int(table.get("totalsRowCount", 0)):
                area = _Area(*range_boundaries(table.attrib["ref"]))
                self._totals.append(area._replace(top=area.bottom - count + 1))

    def _own_cells(self) -> Iterator[tuple[int, Cells]]:
        """Yield the number and the filled cells of each line that the file has."""
        name = self._book.name
        line = 0
        hidden = 0
        for element in self._package.elements(self._part, "row"):
            line = int(element.get("r", line + 1))
            cells = self._cells(element, line)
            for area in self._totals:
                if area.top <= line <= area.bottom:
                    cells = {p: cell for p, cell in cells.items() if not area.holds(line, p)}
                    self.notes.append(
                        f"{name}, line {line} is a table's totals row, and is left out."
                    )
            if cells and is_set(element.get("hidden")):
                hidden += 1
            yield line, cells
        if hidden:
            self.notes.append(
                f"{name} has {plural(hidden, 'hidden row')}, as a filter leaves them. Hidden rows "
                "count too. To leave them out, delete them, or give tally the same filter."
            )

    def _cells(self, row: Element, line: int) -> Cells:
        """Return the cells of one row, by the position of their column."""
        self._array_formulas = [area for area in self._array_formulas if area.bottom >= line]
        cells = {}
        position = -1
        for source in row:
            letters = source.get("r", "").rstrip("0123456789")
            position = column_index_from_string(letters) - 1 if letters else position + 1
            parts = {local_name(child): child for child in source}
            if "f" in parts and parts["f"].get("t") in ("array", "dataTable"):
                self._array_formulas.append(_Area(*range_boundaries(parts["f"].attrib["ref"])))
            if "f" in parts or any(area.holds(line, position) for area in self._array_formulas):
                address = f"{get_column_letter(position + 1)}{line}"
                cell = formula_cell(source, parts, self._book, address)
            else:
                cell = Cell(plain_text(source, parts, self._book))
            if len(cell.text) > LONGEST_CELL:
                raise InputError(
                    f"{self._book.name}, line {line}: a cell is past the limit of "
                    f"{LONGEST_CELL:,} characters."
                )
            if cell.text:
                cells[position] = cell
        return cells

    def _with_merged_cells(self, lines: Iterator[tuple[int, Cells]]) -> Iterator[_Row]:
        """Yield every row that is not empty. The file omits lines that have only merged cells."""
        spans: dict[int, _Span] = {}

        def row_at(line: int, own: Cells) -> Iterator[_Row]:
            merged = {p: span.cell for p, span in spans.items() if span.last_line >= line}
            own = {position: cell for position, cell in own.items() if position not in merged}
            if own or any(cell.text for cell in merged.values()):
                yield _Row(line, own, merged)

        def omitted_rows(after: int, before: float) -> Iterator[_Row]:
            last = max((span.last_line for span in spans.values()), default=0)
            for line in range(after + 1, int(min(before, last + 1))):
                yield from row_at(line, {})

        previous = 0
        for line, cells in lines:
            if spans:
                yield from omitted_rows(previous, line)
            yield from row_at(line, cells)
            for position, last_line in self._merged.get(line, {}).items():
                spans[position] = _Span(cells.get(position, Cell("")), last_line)
            previous = line
        yield from omitted_rows(previous, math.inf)


def _as_rows(batch: list[_Row]) -> Rows:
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
