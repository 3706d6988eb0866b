"""Rows from an .xlsx workbook, as the text that a CSV of it would hold."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from exactci.reading.delimited import LONGEST_CELL, Rows
from exactci.support.errors import InputError

_BATCH_ROWS = 20_000
_MOST_UNPACKED_BYTES = 10**9


def worksheets(content: bytes, name: str) -> dict[str, Iterator[Rows]]:
    """The rows of each sheet, read only when they are asked for."""
    import openpyxl

    with _reading(name):
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 1 GB. Save it as CSV.")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        return {sheet.title: _batches(sheet, name) for sheet in book.worksheets}


def _batches(sheet: Any, name: str) -> Iterator[Rows]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would cut rows off
    rows, first = sheet.iter_rows(values_only=True), 1
    while True:
        with _reading(name):
            cells = [_texts(row) for row in islice(rows, _BATCH_ROWS)]
        if not cells:
            return
        for line, row in enumerate(cells, first):
            if max(map(len, row), default=0) > LONGEST_CELL:
                raise InputError(
                    f"{name}, line {line}: a cell is past the limit of {LONGEST_CELL:,} characters."
                )
        yield Rows(range(first, first + len(cells)), cells)
        first += len(cells)


def _texts(row: tuple[Any, ...]) -> list[str]:
    cells = list(map(_text, row))
    while cells and not cells[-1]:  # formatted, but empty
        cells.pop()
    return cells


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        return f"{value:.15g}"  # as a spreadsheet shows it
    return "" if value is None else str(value)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not used
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise anything
        raise InputError(f"{name} is damaged, or is not an .xlsx workbook ({error}).") from None
