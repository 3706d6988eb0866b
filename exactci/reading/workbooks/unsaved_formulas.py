"""What python-calamine does not tell of an .xls or .ods workbook.

It gives a formula that was never calculated as a blank or as 0, which would pass for data.
"""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import olefile

from exactci.reading.workbooks.merged_cells import Merges
from exactci.reading.workbooks.workbook_parts import Package, elements_in
from exactci.reading.workbooks.xls_times import TimeCells
from exactci.support.errors import InputError

_ODS_CONTENT = "content.xml"
_FORMULA_RECORD = 0x0006
_SHEET_RECORD = 0x0085
_LOCK_RECORD = 0x002F
_ENGINE_RECORD = 0x01C1  # only a program that calculates writes it
_CELL_RECORDS = {_FORMULA_RECORD, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, 0x00BD}
_ASKS_FOR_CALCULATION = 0x0002
_EMPTY_TEXT = bytes.fromhex("030000000000ffff")
_ZERO = bytes(8)
_CALCULATING = re.compile(rb"generator>[^<]*(Office|Google|Gnumeric|Calligra)")
# The library holds a sheet whole, and a few bytes can declare any number of repeated cells.
_MOST_CELLS = 20_000_000
_MOST_CELLS_IF_NEARLY_EMPTY = 2_000_000


class Declared(NamedTuple):
    unsaved: dict[int, list[int]]  # by line: the columns, from 0
    merges: Merges
    times: set[tuple[int, int]]  # the rows and columns, from 0, of cells that show no date

    @staticmethod
    def nothing() -> "Declared":
        return Declared({}, {}, set())


class _Formula(NamedTuple):
    sheet: int
    row: int
    column: int
    result: bytes
    flags: int


def xls_declarations(path: Path, name: str) -> dict[int, Declared]:
    with olefile.OleFileIO(str(path)) as container:
        streams = [each for each in ("Workbook", "Book") if container.exists(each)]
        content = container.openstream(streams[0]).read() if streams else b""
    starts = []
    formulas = []
    is_calculated = False
    sheet = -1
    filled: dict[int, list[tuple[int, int]]] = {}
    declared: dict[int, Declared] = defaultdict(Declared.nothing)
    times = TimeCells()
    for offset, kind, data in _records(content):
        if kind == _LOCK_RECORD:
            break
        is_calculated |= kind == _ENGINE_RECORD
        if kind == _SHEET_RECORD:
            starts.append(struct.unpack_from("<I", data)[0])
        elif offset in starts:
            sheet = starts.index(offset)
        elif kind in _CELL_RECORDS:
            filled.setdefault(sheet, []).append(struct.unpack_from("<HH", data))
        declared[sheet].times.update(times.in_record(kind, data))
        if kind == _FORMULA_RECORD:
            formulas.append(_Formula(sheet, *struct.unpack_from("<HH2x8sH", data)))
    if not starts:
        raise InputError(
            f"{name} is a locked workbook, or no workbook. Save it without a password."
        )
    for cells in filled.values():
        rows, columns = zip(*cells, strict=True)
        _check_not_sparse(name, max(rows) + 1, max(columns) + 1, len(cells))
    for each in _never_calculated(formulas, is_calculated):
        declared[each.sheet].unsaved.setdefault(each.row + 1, []).append(each.column)
    return declared


def _never_calculated(formulas: list[_Formula], is_calculated: bool) -> list[_Formula]:
    """A program that does not calculate gives all its formulas one value: empty text, or 0."""
    if not is_calculated and {each.result for each in formulas} in ({_EMPTY_TEXT}, {_ZERO}):
        return formulas
    asking = [each for each in formulas if each.flags & _ASKS_FOR_CALCULATION]
    return asking if all(each.result == _ZERO for each in asking) else []


def _check_not_sparse(name: str, rows: int, columns: int, filled: int) -> None:
    if rows * columns > max(_MOST_CELLS_IF_NEARLY_EMPTY, 100 * filled):
        raise InputError(
            f"{name} has a stray cell far from its table: a sheet reaches to line {rows:,} and "
            f"column {columns:,}. Delete that cell, or save the workbook as .xlsx."
        )


def _records(content: bytes) -> Iterator[tuple[int, int, bytes]]:
    offset = 0
    while offset + 4 <= len(content):
        kind, length = struct.unpack_from("<HH", content, offset)
        yield offset, kind, content[offset + 4 : offset + 4 + length]
        offset += 4 + length


def ods_declarations(path: Path, name: str) -> dict[int, Declared]:
    with path.open("rb") as stream:
        package = Package(stream, name, _ODS_CONTENT)
        is_calculated = False
        with suppress(KeyError), package.open("meta.xml") as about:
            is_calculated = bool(_CALCULATING.search(about.read(100_000)))
        tables = enumerate(elements_in(package.pieces(_ODS_CONTENT), "table"))
        return {position: _of_table(table, name, is_calculated) for position, table in tables}


def _of_table(table: Element, name: str, is_calculated: bool) -> Declared:
    """If no spreadsheet wrote the file and all its formulas are 0, those are placeholders."""
    declared = Declared.nothing()
    zeros: dict[int, list[int]] = {}
    line = 1
    width = height = filled = 0
    for row in table.iterfind(".//{*}table-row"):
        repeats = int(_attributes(row).get("number-rows-repeated", 1))
        position = 0
        for cell in row:
            attributes = _attributes(cell)
            count = int(attributes.get("number-columns-repeated", 1))
            if "value-type" in attributes or "formula" in attributes:
                width = max(width, position + count)
                height = line + repeats - 1
                filled += count * repeats
                if width * height > _MOST_CELLS:
                    raise InputError(
                        f"{name} is past the limit of {_MOST_CELLS:,} cells in a sheet."
                    )
            if "formula" in attributes:
                is_unsaved = "value-type" not in attributes and len(cell) == 0
                is_zero = attributes.get("value") in ("0", "0.0")
                is_calculated |= not (is_unsaved or is_zero)
                lines = declared.unsaved if is_unsaved else zeros
                for own in range(line, line + repeats):
                    lines.setdefault(own, []).extend(range(position, position + count))
            if (spanned := int(attributes.get("number-rows-spanned", 1))) > 1:
                declared.merges.setdefault(line, {})[position] = line + min(spanned, 2**20) - 1
            position += count
        line += repeats
    _check_not_sparse(name, height, width, filled)
    for own, positions in () if is_calculated else zeros.items():
        declared.unsaved.setdefault(own, []).extend(positions)
    return declared


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
