"""The sheets of an .xlsx workbook, Strict Open XML included.

Spreadsheet libraries give either a formula or its saved value, and lose merged cells when they
stream. A right count needs all three at once, so the XML is read here.
"""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from exactci.reading.delimited import Rows
from exactci.reading.formats import Format
from exactci.reading.typed import read_as
from exactci.reading.worksheet import Book, elements, is_set, rich_text, sheet_rows
from exactci.support.errors import InputError

_MOST_UNPACKED_BYTES = 10**9
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx or CSV",
    "content.xml": "an OpenDocument file (.ods). Save it as .xlsx or CSV",
    "word/document.xml": "a Word document. Give the table as .xlsx or CSV",
    "Index/Document.iwa": "an Apple Numbers file. Export it as .xlsx or CSV",
}


class Worksheet(NamedTuple):
    title: str
    hidden: bool
    rows: Iterator[Rows]  # read only when they are asked for


def worksheets(content: bytes, name: str) -> list[Worksheet]:
    with read_as(name, Format.WORKBOOK.value):
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_archive(archive, name)
        path = next(p for kind, p in _related(archive, "").values() if kind == "officeDocument")
        root, related = ElementTree.fromstring(archive.read(path)), _related(archive, path)
        parts = dict(related.values())
        settings = {
            key: value
            for tag in ("{*}calcPr", "{*}workbookPr")
            for element in root.findall(tag)
            for key, value in element.items()
        }
        strings = []
        if "sharedStrings" in parts:
            strings = list(map(rich_text, elements(archive.open(parts["sharedStrings"]), "si")))
        book = Book(
            name=name,
            strings=strings,
            date_styles=_date_styles(archive.read(parts["styles"])) if "styles" in parts else set(),
            epoch=CALENDAR_MAC_1904 if is_set(settings.get("date1904")) else CALENDAR_WINDOWS_1900,
            stale=is_set(settings.get("fullCalcOnLoad"))
            or not is_set(settings.get("calcCompleted", "1")),
        )
        sheets = []
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = related[next(v for key, v in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                hidden = sheet.get("state", "visible") != "visible"
                sheets.append(
                    Worksheet(sheet.attrib["name"], hidden, sheet_rows(archive, part, book))
                )
        return sheets


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    parts = set(archive.namelist())
    for part, description in _OTHER_ARCHIVES.items():
        if part in parts:
            raise InputError(f"{name} is {description}.")
    if "_rels/.rels" not in parts:
        raise InputError(f"{name} is a ZIP archive, not an .xlsx workbook. Unpack it first.")
    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of 1 GB. Save it as CSV.")


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its id."""
    folder, own = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{own}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def _date_styles(styles: bytes) -> set[str]:
    root = ElementTree.fromstring(styles)
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for own in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[own.attrib["numFmtId"]] = own.get("formatCode", "")
    used = (style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(i) for i, number in enumerate(used) if is_date_format(codes.get(number))}
