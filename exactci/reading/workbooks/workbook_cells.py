"""One cell of a workbook, as the text that a CSV of it would hold."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils.datetime import from_excel

from exactci.model.numbers import MISSING
from exactci.reading.table.typed import LONGEST_DURATION, cell_text, duration_text

_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_COLUMN_SUM = re.compile(r"(?:SUM\(|SUBTOTAL\((?:9|109), *)\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)")


class Book(NamedTuple):
    """What all cells of a workbook share."""

    name: str
    strings: list[str]
    date_styles: dict[str, bool]  # whether each shows a time, without a date
    epoch: datetime.datetime
    stale: bool  # it asks to be recalculated, so the saved values of its formulas are placeholders
    is_from_spreadsheet: bool  # it has settings for calculation


class Cell(NamedTuple):
    text: str
    unread: str | None = None  # why it has no value
    sums_its_column: bool = False


def is_set(flag: str | None) -> bool:
    return flag in ("1", "true")


def rich_text(element: Element) -> str:
    """Return the text without its phonetic guides."""
    if len(element) == 1 and element[0].tag.endswith("}t"):
        return unescaped(element[0].text or "")
    runs = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return unescaped("".join(run.text or "" for run in runs))


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


def formula_cell(source: Element, parts: Mapping[str, Element], book: Book, address: str) -> Cell:
    """Return the saved value of a formula, if it has one that can be trusted."""
    formula = (parts["f"].text if "f" in parts else None) or "formula"
    has_value = "v" in parts and (bool(parts["v"].text) or source.get("t") == "str")
    is_saved = has_value or "is" in parts
    if is_saved and not book.stale:
        summed = _COLUMN_SUM.fullmatch(formula)
        sums_its_column = summed is not None and summed[1] == address.rstrip("0123456789")
        return Cell(plain_text(source, parts, book), sums_its_column=sums_its_column)
    state = "is marked for recalculation" if is_saved else "has no saved value"
    return unread_formula(address, formula, state)


def unread_formula(address: str, formula: str, state: str) -> Cell:
    return Cell(
        f"={formula}",
        f"cell {address} is a formula (={formula[:39]}) that {state}. Open the workbook, "
        "recalculate all formulas (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save "
        "it.",
    )


def plain_text(source: Element, parts: Mapping[str, Element], book: Book) -> str:
    if "is" in parts:
        return rich_text(parts["is"])
    value = parts["v"].text if "v" in parts else None
    return value_text(value, source.get("t", "n"), source.get("s"), book)


def value_text(value: str | None, kind: str, style: str | None, book: Book) -> str:
    """Return the text of a cell from its saved value, its type and the number of its style."""
    if not value:
        return ""
    if kind == "s":
        return book.strings[int(value)]
    if kind == "b":
        return cell_text(is_set(value))
    if kind == "e":
        return value if value.lower() in MISSING else "#N/A"
    if kind == "n" and style in book.date_styles:
        with suppress(OverflowError, ValueError):
            if book.date_styles[style] and float(value) < LONGEST_DURATION:
                return duration_text(round(float(value) * 86_400, 3))
            return cell_text(from_excel(float(value), book.epoch))
    return f"{float(value):.15g}" if kind == "n" and not value.isdigit() else value
