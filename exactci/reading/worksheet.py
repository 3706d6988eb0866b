"""The rows of one sheet of a workbook, as the text that a CSV of it would hold."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.datetime import from_excel

from exactci.model.numbers import MISSING
from exactci.reading.delimited import LONGEST_CELL, Rows
from exactci.reading.formats import Format
from exactci.reading.typed import cell_text, read_as
from exactci.support.errors import InputError

_BATCH_ROWS = 20_000
_SCANNED_BYTES = 1 << 20
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_SHEET_IS_STALE = re.compile(rb"""sheetCalcPr\s[^>]*?fullCalcOnLoad=["'](?:1|true)""")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class Book(NamedTuple):
    name: str
    strings: list[str]
    date_styles: set[str]
    epoch: datetime.datetime
    stale: bool  # it asks to be recalculated, so the saved values of its formulas are placeholders


class _Cell(NamedTuple):
    text: str
    unread: str | None = None  # why it has no value


def is_set(flag: str | None) -> bool:
    return flag in ("1", "true")


def elements(stream: IO[bytes], tag: str) -> Iterator[Element]:
    """Each is emptied once the next is asked for."""
    for _, element in iterparse(stream):
        if element.tag.rpartition("}")[2] == tag:
            yield element
            element.clear()


def rich_text(element: Element) -> str:
    """Without its phonetic guides."""
    runs = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    text = "".join(run.text or "" for run in runs)
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


def sheet_rows(archive: zipfile.ZipFile, part: str, book: Book) -> Iterator[Rows]:
    with read_as(book.name, Format.WORKBOOK.value):
        merged, stale = _afterword(archive.open(part))
        rows = _rows(archive.open(part), book._replace(stale=book.stale or stale), merged)
        while batch := dict(islice(rows, _BATCH_ROWS)):
            unread = {
                (line, place): cell.unread
                for line, row in batch.items()
                for place, cell in row.items()
                if cell.unread
            }
            cells = [[""] * (max(row) + 1) for row in batch.values()]
            for texts, row in zip(cells, batch.values(), strict=True):
                for place, cell in row.items():
                    texts[place] = cell.text
            yield Rows(list(batch), cells, unread)


def _afterword(stream: IO[bytes]) -> tuple[dict[tuple[int, int], int], bool]:
    """What follows the rows: the last line of the merged cell at each (line, column), and whether
    the sheet asks to be recalculated."""
    merged, stale, text = {}, False, b""
    while more := stream.read(_SCANNED_BYTES):
        text = text[-200:] + more
        stale = stale or bool(_SHEET_IS_STALE.search(text))
        for cells in _MERGED.findall(text):
            left, top, _, bottom = range_boundaries(cells.decode())
            merged[top, left - 1] = bottom
    return merged, stale


def _rows(
    stream: IO[bytes], book: Book, merged: dict[tuple[int, int], int]
) -> Iterator[tuple[int, dict[int, _Cell]]]:
    """The filled cells of each row that has any of its own."""
    line, spanning = 0, dict[int, tuple[_Cell, int]]()
    arrays: list[tuple[int, int, int, int]] = []  # the ranges that one formula fills
    for element in elements(stream, "row"):
        line, place, row = int(element.get("r", line + 1)), -1, {}
        arrays = [each for each in arrays if each[3] >= line]
        for source in element:
            letters = source.get("r", "").rstrip("0123456789")
            place = column_index_from_string(letters) - 1 if letters else place + 1
            parts = {child.tag.rpartition("}")[2]: child for child in source}
            if "f" in parts and parts["f"].get("t") in ("array", "dataTable"):
                arrays.append(range_boundaries(parts["f"].attrib["ref"]))
            computed = "f" in parts or any(each[0] <= place + 1 <= each[2] for each in arrays)
            cell = _cell(source, parts, book, computed and f"{get_column_letter(place + 1)}{line}")
            if len(cell.text) > LONGEST_CELL:
                raise InputError(
                    f"{book.name}, line {line}: a cell is past the limit of "
                    f"{LONGEST_CELL:,} characters."
                )
            if cell.text:
                row[place] = cell
            if (line, place) in merged:
                spanning[place] = cell, merged[line, place]
        spanning = {place: span for place, span in spanning.items() if span[1] >= line}
        if any(place not in spanning or (line, place) in merged for place in row):
            yield line, row | {place: cell for place, (cell, _) in spanning.items()}


def _cell(source: Element, parts: dict[str, Element], book: Book, formula_at: str | bool) -> _Cell:
    kind, value = source.get("t", "n"), parts["v"].text if "v" in parts else None
    saved = bool(value) or "is" in parts or (kind == "str" and "v" in parts)
    if formula_at and (book.stale or not saved):
        formula = "=" + ((parts["f"].text if "f" in parts else None) or "formula")
        state = "is marked for recalculation" if saved else "has no saved value"
        return _Cell(
            formula,
            f"cell {formula_at} is a formula ({formula[:40]}) that {state}. Open the workbook in a "
            "spreadsheet program, and save it.",
        )
    if "is" in parts:
        return _Cell(rich_text(parts["is"]))
    if not value:
        return _Cell("")
    if kind == "s":
        return _Cell(book.strings[int(value)])
    if kind == "b":
        return _Cell(cell_text(is_set(value)))
    if kind == "e":
        return _Cell(value if value.lower() in MISSING else "#N/A")
    if kind == "n" and source.get("s") in book.date_styles:
        with suppress(OverflowError, ValueError):
            return _Cell(cell_text(from_excel(float(value), book.epoch)))
    return _Cell(f"{float(value):.15g}" if kind == "n" and not value.isdigit() else value)
