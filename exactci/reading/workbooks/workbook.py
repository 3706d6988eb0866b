"""The sheets of an .xlsx workbook, Strict Open XML included.

Spreadsheet libraries give either a formula or its saved value, and lose merged cells when they
stream. A right count needs all three at once, so the XML is read here.
"""

from typing import BinaryIO

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_datetime
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from exactci.reading.formats import Format
from exactci.reading.table.typed import read_as
from exactci.reading.workbooks.sheet_choice import Worksheet
from exactci.reading.workbooks.workbook_cells import Book, is_set, rich_text
from exactci.reading.workbooks.workbook_parts import Package, elements_in
from exactci.reading.workbooks.worksheet import WorksheetReader


def xlsx_worksheets(stream: BinaryIO, name: str) -> list[Worksheet]:
    with read_as(name, Format.WORKBOOK.value):
        return _worksheets(Package(stream, name), name)


def _worksheets(package: Package, name: str) -> list[Worksheet]:
    """List the worksheets that the workbook declares."""
    (workbook,) = package.parts_of("", "officeDocument")
    root = package.tree(workbook)
    settings: dict[str, str] = {}
    for element in (*root.findall("{*}calcPr"), *root.findall("{*}workbookPr")):
        settings |= element.attrib
    is_calculated = is_set(settings.get("calcCompleted", "1"))
    book = Book(
        name=name,
        strings=[
            rich_text(element)
            for part in package.parts_of(workbook, "sharedStrings")
            for element in elements_in(package.pieces(part), "si")
        ],
        date_styles=_date_styles(package, workbook),
        epoch=CALENDAR_MAC_1904 if is_set(settings.get("date1904")) else CALENDAR_WINDOWS_1900,
        stale=is_set(settings.get("fullCalcOnLoad")) or not is_calculated,
        is_from_spreadsheet=root.find("{*}calcPr") is not None,
    )
    links = package.links(workbook)
    sheets = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if link.kind == "worksheet":
            reader = WorksheetReader(package, link.part, book)
            hidden = sheet.get("state", "visible") != "visible"
            sheets.append(Worksheet(sheet.attrib["name"], hidden, reader.batches(), reader.notes))
    return sheets


def _date_styles(package: Package, workbook: str) -> dict[str, bool]:
    for part in package.parts_of(workbook, "styles"):
        root = package.tree(part)
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for own in root.iterfind("{*}numFmts/{*}numFmt"):
            codes[own.attrib["numFmtId"]] = own.get("formatCode", "")
        used = (style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf"))
        return {
            str(i): is_datetime(codes[number].lower()) == "time"
            for i, number in enumerate(used)
            if is_date_format(codes.get(number))
        }
    return {}
