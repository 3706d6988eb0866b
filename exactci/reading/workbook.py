"""The sheets of an .xlsx workbook, Strict Open XML included.

Spreadsheet libraries give either a formula or its saved value, and lose merged cells when they
stream. A right count needs all three at once, so the XML is read here.
"""

from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_datetime
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from exactci.reading.delimited import Rows
from exactci.reading.formats import Format
from exactci.reading.ragged import RaggedSheet
from exactci.reading.sheet import Sheet, name_key
from exactci.reading.table_start import StartFinder, StartKind
from exactci.reading.typed import read_as
from exactci.reading.workbook_cells import Book, is_set, rich_text
from exactci.reading.workbook_parts import Package
from exactci.reading.worksheet import WorksheetReader
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class _Worksheet(NamedTuple):
    title: str
    hidden: bool
    rows: Iterator[Rows]  # read only when they are asked for
    notes: list[str]  # filled as the rows are read


def workbook_sheet(stream: BinaryIO, name: str, finder: StartFinder) -> Sheet:
    """Return the sheet that is named, or else the one visible sheet that has a fitting table."""
    with read_as(name, Format.WORKBOOK.value):
        sheets = _worksheets(Package(stream, name), name)
    wanted = finder.options.sheet_name
    titles = ", ".join(f"{s.title!r} (hidden)" if s.hidden else repr(s.title) for s in sheets)
    if wanted is None:
        offered = [sheet for sheet in sheets if not sheet.hidden]
    else:
        named = [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
        numbered = [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
        offered = (named or numbered)[:1]
        if not offered:
            raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are {titles}.")

    heads = {i: head for i, sheet in enumerate(offered) if (head := next(sheet.rows, None))}
    searched = slice(finder.searched_rows)
    starts = {
        i: finder.start(head.lines[searched], head.cells[searched]) for i, head in heads.items()
    }
    fitting = [start for start in starts.values() if start.kind != StartKind.GUESS]
    if len(fitting) > 1:
        raise InputError(
            f"{name} has several sheets that fit. Choose with {mention('sheet')} from {titles}."
        )
    if not fitting and wanted is None and len(offered) < len(sheets):
        raise InputError(
            f"No visible sheet of {name} has the columns that are needed. Its sheets are {titles}; "
            f"a hidden one is read only when {mention('sheet')} names it."
        )
    if not heads:
        raise InputError(f"{name} is empty.")

    best = min(starts, key=starts.__getitem__)
    start = starts[best]
    head = heads[best]
    finder.check(start, head.lines[searched], head.cells[searched], name)
    rows = chain([head.starting_at(start.row)], offered[best].rows)
    has_header = start.kind != StartKind.DATA
    sheet = RaggedSheet(
        name, rows, has_header, head.cells[: start.row], finder.options.skipped_lines, aligned=True
    )
    sheet.notes = offered[best].notes
    return sheet


def _worksheets(package: Package, name: str) -> list[_Worksheet]:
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
            for element in package.elements(part, "si")
        ],
        date_styles=_date_styles(package, workbook),
        epoch=CALENDAR_MAC_1904 if is_set(settings.get("date1904")) else CALENDAR_WINDOWS_1900,
        stale=is_set(settings.get("fullCalcOnLoad")) or not is_calculated,
    )
    links = package.links(workbook)
    sheets = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if link.kind == "worksheet":
            reader = WorksheetReader(package, link.part, book)
            hidden = sheet.get("state", "visible") != "visible"
            sheets.append(_Worksheet(sheet.attrib["name"], hidden, reader.batches(), reader.notes))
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
