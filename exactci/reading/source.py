"""Open a user's file, whatever its format."""

import hashlib
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, cast

from exactci.reading.datasets.dataset_json import DatasetJsonSheet, is_dataset_json
from exactci.reading.datasets.frames import FrameSheet
from exactci.reading.datasets.json_lines import JsonSheet
from exactci.reading.formats import Format, format_of, is_ods
from exactci.reading.table.options import FileOptions
from exactci.reading.table.sheet import Sheet, name_key
from exactci.reading.text.decoding import byte_pieces, text_pieces
from exactci.reading.text.delimited import line_batches
from exactci.reading.text.ragged import RaggedSheet
from exactci.reading.text.table_start import RowTest, StartFinder
from exactci.reading.text.text_table import text_sheet
from exactci.reading.unpacking import unpacked_pieces
from exactci.reading.workbooks.sheet_choice import chosen_sheet
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.progress import paced

_JSON = re.compile(r'(#.*\n)*\s*(\[\s*)?\{\s*"')
# Dataset-JSON names itself within so many characters.
_JSON_START_LENGTH = 200_000


class Source(NamedTuple):
    path: str  # "-" is standard input
    options: FileOptions = FileOptions()


class _Content:
    """The bytes of a file: as a stream of pieces, or on disk for a reader that must seek."""

    def __init__(self, pieces: Iterator[bytes], path: Path | None, stack: ExitStack) -> None:
        self.start = next(pieces, b"")
        self.pieces = chain([self.start], pieces)
        self._path, self._stack = path, stack

    def on_disk(self) -> Path:
        if self._path is None:
            self._path = Path(self._stack.enter_context(TemporaryDirectory()), "input")
            with self._path.open("wb") as copy:
                copy.writelines(self.pieces)
        return self._path


def open_table(
    data: object,
    options: FileOptions,
    title: str,
    is_header: RowTest,
    is_data: RowTest | None = None,
) -> AbstractContextManager[Sheet]:
    """Open a path, or a table in memory, which messages call by its `title`."""
    if isinstance(data, str | os.PathLike):
        return open_sheet(Source(os.fspath(data), options), is_header, is_data)
    return nullcontext(_with_named_columns(FrameSheet(data, title), options))


@contextmanager
def open_sheet(
    source: Source, is_header: RowTest, is_data: RowTest | None = None
) -> Iterator[Sheet]:
    """Open the table that starts at the row that `is_header`, or else at the first that `is_data`.

    Both tests see a row's cells through `name_key`.
    """
    is_piped = source.path == "-"
    if is_piped and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("Name a file, or pipe one in.")
    name = "Standard input" if is_piped else source.path
    with ExitStack() as stack:
        stream = sys.stdin.buffer if is_piped else stack.enter_context(open(source.path, "rb"))
        path = Path(source.path) if not is_piped and Path(source.path).is_file() else None
        pieces, digest = _digested(byte_pieces(cast(io.BufferedIOBase, stream)), path)
        if path:
            pieces = paced(pieces, f"Reading {name}", path.stat().st_size, len)
        content = _Content(pieces, path, stack)
        if format_of(content.start, name) is Format.GZIP:
            content = _Content(unpacked_pieces(content.on_disk(), name), None, stack)
        sheet = _sheet_of(content, name, StartFinder(is_header, is_data, source.options), stack)
        if not isinstance(sheet, RaggedSheet):
            sheet = _with_named_columns(sheet, source.options)
        sheet.digest = digest
        yield sheet


def _digested(
    pieces: Iterator[bytes], path: Path | None
) -> tuple[Iterator[bytes], Callable[[], str]]:
    """Return the pieces, and a function that gives their SHA-256. A pipe is hashed as it passes."""

    def of_file() -> str:
        with open(str(path), "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def passing() -> Iterator[bytes]:
        for piece in pieces:
            so_far.update(piece)
            yield piece

    so_far = hashlib.sha256()
    return (pieces, of_file) if path else (passing(), so_far.hexdigest)


def _with_named_columns(sheet: Sheet, options: FileOptions) -> Sheet:
    """Apply the options to a format that has its names apart from its rows."""
    if options.header_line is not None:
        raise InputError(f"{sheet.name} names its own columns, so it takes no {mention('header')}.")
    sheet.skipped = options.skipped_lines
    return sheet


def _sheet_of(content: _Content, name: str, finder: StartFinder, stack: ExitStack) -> Sheet:
    """Recognise the format by the content, and open it with that format's reader."""
    options = finder.options
    form = format_of(content.start, name)
    if form is Format.GZIP:
        raise InputError(f"{name} is compressed twice. Unpack it first.")
    if form is Format.WORKBOOK and is_ods(content.on_disk()):
        form = Format.ODS
    if form is Format.WORKBOOK:
        from exactci.reading.workbooks.workbook import xlsx_worksheets

        stream = stack.enter_context(content.on_disk().open("rb"))
        return chosen_sheet(xlsx_worksheets(stream, name), name, finder)
    if form in (Format.XLS, Format.ODS):
        from exactci.reading.workbooks.other_workbooks import other_worksheets

        return chosen_sheet(other_worksheets(content.on_disk(), name, form), name, finder)
    if options.sheet_name is not None:
        raise InputError(f"{mention('sheet')} is for workbooks, and {name} is not one.")
    if form is Format.TEXT:
        return _from_text(text_pieces(content.pieces, name, options.encoding), name, finder)
    if form is Format.PARQUET:
        from exactci.reading.datasets.parquet import ParquetSheet

        return ParquetSheet(stack.enter_context(content.on_disk().open("rb")), name)
    from exactci.reading.datasets.statistical import statistical_sheet

    return statistical_sheet(content.on_disk(), name, form, options.encoding)


def _from_text(pieces: Iterator[str], name: str, finder: StartFinder) -> Sheet:
    start = next(pieces, "")
    if not _JSON.match(start):
        return text_sheet(line_batches(chain([start], pieces), name), name, finder)
    while len(start) < _JSON_START_LENGTH and (more := next(pieces, None)) is not None:
        start += more
    if is_dataset_json(start):
        return DatasetJsonSheet(chain([start], pieces), name)
    sheet = JsonSheet(chain([start], pieces), name)
    if not finder.is_header(list(map(name_key, [*sheet.header, *sheet.nested]))):
        sheet.refuse_if_nested()
    return sheet
