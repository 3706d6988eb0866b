"""The rows of one sheet of a workbook, with what the sheet declares about them."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries

from exactci.reading.formats import Format
from exactci.reading.table.typed import read_as
from exactci.reading.text.delimited import LONGEST_CELL, Rows
from exactci.reading.workbooks.merged_cells import CellsByColumn, Merges, SheetLine, row_batches_of
from exactci.reading.workbooks.plain_cells import TAKEN, PlainCells
from exactci.reading.workbooks.workbook_cells import Book, Cell, formula_cell, is_set, plain_text
from exactci.reading.workbooks.workbook_parts import Package, elements_in, local_name
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, Note
from exactci.support.phrases import plural

_LAST_LINE = 2**20
_SCANNED_BYTES = 1 << 20
_LONGEST_TAG = 200
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
# A program that does not calculate saves no value for its formulas, or 0 for all.
_CALCULATED = re.compile(rb"</(?:\w+:)?f>\s*<(?:\w+:)?(?:is|v)\b[^>]*>(?!0(?:\.0)?<|</)")
_SHEET_IS_STALE = re.compile(rb"""sheetCalcPr\s[^>]*?fullCalcOnLoad=["'](?:1|true)""")


class _Area(NamedTuple):
    """A range of cells. Columns count from 1 here, as in the file."""

    left: int
    top: int
    right: int
    bottom: int

    def holds(self, line: int, position: int) -> bool:
        return self.top <= line <= self.bottom and self.left <= position + 1 <= self.right


class WorksheetReader:
    """Reads the rows of one worksheet as text."""

    def __init__(self, package: Package, part: str, book: Book) -> None:
        self._package = package
        self._part = part
        self._book = book
        self.notes: list[Note] = []
        self._merged: Merges = {}
        self._totals: list[_Area] = []
        self._array_formulas: list[_Area] = []

    def batches(self) -> Iterator[Rows]:
        with read_as(self._book.name, Format.WORKBOOK.value):
            self._scan_declarations()
            yield from row_batches_of(self._lines(), self._merged)

    def _scan_declarations(self) -> None:
        """Merged cells and a request to recalculate stand after the rows, but are needed first."""
        text = b""
        is_calculated = self._book.is_from_spreadsheet
        with self._package.open(self._part) as stream:
            while more := stream.read(_SCANNED_BYTES):
                text = text[-_LONGEST_TAG:] + more
                if _SHEET_IS_STALE.search(text):
                    self._book = self._book._replace(stale=True)
                is_calculated = is_calculated or bool(_CALCULATED.search(text))
                for reference in _MERGED.findall(text):
                    area = _Area(*range_boundaries(reference.decode()))
                    last_line = min(area.bottom, _LAST_LINE)
                    self._merged.setdefault(area.top, {})[area.left - 1] = last_line
        if not is_calculated:
            self._book = self._book._replace(stale=True)
        for part in self._package.parts_of(self._part, "table"):
            table = self._package.tree(part)
            if count := int(table.get("totalsRowCount", 0)):
                area = _Area(*range_boundaries(table.attrib["ref"]))
                self._totals.append(area._replace(top=area.bottom - count + 1))

    def _lines(self) -> Iterator[SheetLine]:
        """Yield each line that the file has."""
        name = self._book.name
        number = 0
        hidden = 0
        plain = PlainCells(self._book)
        for element in elements_in(plain.taken_from(self._package.pieces(self._part)), "row"):
            number = int(element.get("r", number + 1))
            has_plain = len(element) > 0 and local_name(element[-1]) == TAKEN
            others = self._cells(element[:-1] if has_plain else element[:], number)
            line = SheetLine(number, plain.rows.popleft() if has_plain else [], others)
            for area in self._totals:
                if area.top <= number <= area.bottom:
                    line = line.without(range(area.left - 1, area.right))
                    words = f"line {number} is a table's totals row, and is left out."
                    self.notes.append(Note(Kind.REMARK, words, about=name, lines=(number,)))
            if line.is_filled and is_set(element.get("hidden")):
                hidden += 1
            yield line
        if hidden:
            words = (
                f"{name} has {plural(hidden, 'hidden row')}, as a filter leaves them. Hidden rows "
                "count too."
            )
            advice = (
                f"To leave them out, delete them, or count with that filter as {mention('where')}."
            )
            self.notes.append(Note(Kind.REMARK, words, advice))

    def _cells(self, row: list[Element], line: int) -> CellsByColumn:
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
