"""The sheets of .xls and .ods workbooks, through python-calamine."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from openpyxl.utils.cell import get_column_letter
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from exactci.reading.formats import Format
from exactci.reading.table.typed import cell_text, duration_text, read_as
from exactci.reading.text.delimited import Rows
from exactci.reading.workbooks.merged_cells import SheetLine, row_batches_of, trimmed
from exactci.reading.workbooks.sheet_choice import Worksheet
from exactci.reading.workbooks.unsaved_formulas import Declared, ods_declarations, xls_declarations
from exactci.reading.workbooks.workbook_cells import unread_formula

_DURATION = re.compile(r"(?P<sign>-?)PT(?P<hours>\d+)H(?P<minutes>\d+)M(?P<seconds>\d+(\.\d+)?)S")
_DAY_ZERO = datetime(1899, 12, 31)


def other_worksheets(path: Path, name: str, form: Format) -> list[Worksheet]:
    with read_as(name, form.value):
        declarations = xls_declarations if form is Format.XLS else ods_declarations
        declared = declarations(path, name)
        with path.open("rb") as stream:  # given a path, the library goes by its suffix
            book = CalamineWorkbook.from_filelike(stream)
    return [
        Worksheet(
            title=about.name,
            hidden=about.visible != SheetVisibleEnum.Visible,
            rows=_batches(book, position, declared.get(position, Declared.nothing()), name, form),
            notes=[],
        )
        for position, about in enumerate(book.sheets_metadata)
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _batches(
    book: Any, position: int, declared: Declared, name: str, form: Format
) -> Iterator[Rows]:
    with read_as(name, form.value):
        sheet = book.get_sheet_by_index(position)
        merges = declared.merges
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            merges.setdefault(top + 1, {})[left] = bottom + 1
        rows = sheet.to_python(skip_empty_area=False)
    for row, column in declared.times:
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) is date:
            rows[row][column] = datetime.combine(rows[row][column], time())
    yield from row_batches_of(_lines(rows, declared), merges)


def _text(value: object) -> str:
    """Past 24 hours the library gives a time as the file's own text, or as a date in 1900."""
    if isinstance(value, str) and (parts := _DURATION.fullmatch(value)):
        seconds = 3600 * int(parts["hours"]) + 60 * int(parts["minutes"]) + float(parts["seconds"])
        return duration_text(-seconds if parts["sign"] else seconds)
    if isinstance(value, datetime) and timedelta(0) < value - _DAY_ZERO < timedelta(days=60):
        return cell_text(value - _DAY_ZERO)
    return cell_text(value)


def _lines(rows: list[list[Any]], declared: Declared) -> Iterator[SheetLine]:
    last_line = max(len(rows), *declared.unsaved, 0)
    for number in range(1, last_line + 1):
        texts = list(map(_text, rows[number - 1] if number <= len(rows) else ()))
        unsaved = {}
        for position in declared.unsaved.get(number, ()):
            address = f"{get_column_letter(position + 1)}{number}"
            unsaved[position] = unread_formula(address, "formula", "has no saved value")
        yield SheetLine(number, trimmed(texts), unsaved)
