"""What python-calamine does not tell of an .xls or .ods workbook.

It gives a formula without a saved value as a blank, which would pass for a missing outcome.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import olefile

from exactci.reading.workbooks.merged_cells import Merges
from exactci.reading.workbooks.workbook_parts import Package
from exactci.support.errors import InputError

_ODS_CONTENT = "content.xml"
_FORMULA_RECORD = 0x0006
_SHEET_RECORD = 0x0085
_LOCK_RECORD = 0x002F
_EMPTY_TEXT = (3, 0xFFFF)  # the first and the last part of a formula's result
# The library holds a sheet whole, and a few bytes can declare any number of repeated cells.
_MOST_CELLS = 20_000_000


class Declared(NamedTuple):
    unsaved: dict[int, list[int]]  # by line: the columns, from 0
    merges: Merges

    @staticmethod
    def nothing() -> "Declared":
        return Declared({}, {})


def xls_declarations(path: Path, name: str) -> dict[int, Declared]:
    """A program that does not calculate saves empty text as the value of every formula."""
    with olefile.OleFileIO(str(path)) as container:
        streams = [each for each in ("Workbook", "Book") if container.exists(each)]
        content = container.openstream(streams[0]).read() if streams else b""
    starts = []
    declared: dict[int, Declared] = {}
    sheet = -1
    for offset, kind, data in _records(content):
        if kind == _LOCK_RECORD:
            break
        if kind == _SHEET_RECORD:
            starts.append(struct.unpack_from("<I", data)[0])
        elif offset in starts:
            sheet = starts.index(offset)
        elif kind == _FORMULA_RECORD:
            row, column, _, *result = struct.unpack_from("<HHHB5xH", data)
            if tuple(result) != _EMPTY_TEXT:
                return {}
            declared.setdefault(sheet, Declared.nothing()).unsaved.setdefault(row + 1, []).append(
                column
            )
    if not starts:
        raise InputError(
            f"{name} is a locked workbook, or no workbook. Save it without a password."
        )
    return declared


def _records(content: bytes) -> Iterator[tuple[int, int, bytes]]:
    offset = 0
    while offset + 4 <= len(content):
        kind, length = struct.unpack_from("<HH", content, offset)
        yield offset, kind, content[offset + 4 : offset + 4 + length]
        offset += 4 + length


def ods_declarations(path: Path, name: str) -> dict[int, Declared]:
    with path.open("rb") as stream:
        tables = Package(stream, name, _ODS_CONTENT).elements(_ODS_CONTENT, "table")
        return {position: _of_table(table, name) for position, table in enumerate(tables)}


def _of_table(table: Element, name: str) -> Declared:
    declared = Declared.nothing()
    line = 1
    width = 0
    for row in table.iterfind(".//{*}table-row"):
        repeats = int(_attributes(row).get("number-rows-repeated", 1))
        position = 0
        for cell in row:
            attributes = _attributes(cell)
            count = int(attributes.get("number-columns-repeated", 1))
            if "value-type" in attributes or "formula" in attributes:
                width = max(width, position + count)
                if width * (line + repeats) > _MOST_CELLS:
                    raise InputError(
                        f"{name} is past the limit of {_MOST_CELLS:,} cells in a sheet."
                    )
            if "formula" in attributes and "value-type" not in attributes and len(cell) == 0:
                for own in range(line, line + repeats):
                    declared.unsaved.setdefault(own, []).extend(range(position, position + count))
            if (spanned := int(attributes.get("number-rows-spanned", 1))) > 1:
                declared.merges.setdefault(line, {})[position] = line + min(spanned, 2**20) - 1
            position += count
        line += repeats
    return declared


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
