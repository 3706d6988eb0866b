"""Open a user's file, and find where its table starts and how its cells are separated."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from exactci.reading.decoding import byte_pieces, text_pieces
from exactci.reading.delimited import line_batches, row_batches, split_line
from exactci.reading.formats import Format, format_of
from exactci.reading.json_lines import JsonSheet
from exactci.reading.ragged import RaggedSheet, is_comment
from exactci.reading.sheet import Sheet, name_key
from exactci.support.errors import InputError

# The comma is tried after the others, since it may be a decimal comma between them.
_DELIMITERS = ";\t|,"
_SEARCHED_LINES = 200
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[\s,;]*', re.IGNORECASE)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')

RowTest = Callable[[list[str]], bool]


class Source(NamedTuple):
    path: str  # "-" is standard input
    encoding: str | None = None
    sheet: str | None = None


class _Start(NamedTuple):
    """Of several starts, the least is the best."""

    kind: int
    demerit: int
    row: int


_HEADER, _DATA, _GUESS = range(3)


class _Finder(NamedTuple):
    is_header: RowTest
    is_data: RowTest | None

    def start(self, rows: list[list[str]]) -> _Start:
        keys = [list(map(name_key, row)) for row in rows]
        found = None
        for i, row in enumerate(keys):
            if self.is_header(row):
                found = i  # a title may list the columns too, so the last in a row counts
            elif found is not None and any(row) and not is_comment(rows[i]):
                break
        if found is not None:
            return _Start(_HEADER, found, found)
        listed = [i for i, row in enumerate(rows) if not is_comment(row)]
        for i in listed:
            if self.is_data and self.is_data(keys[i]):
                return _Start(_DATA, i, i)
        # The likeliest header, so that the caller can say which columns it lacks.
        guesses = (_Start(_GUESS, -sum(map(bool, keys[i])), i) for i in listed)
        return min(guesses, default=_Start(_GUESS, 0, 0))


@contextmanager
def open_sheet(
    source: Source, is_header: RowTest, is_data: RowTest | None = None
) -> Iterator[Sheet]:
    """The table starts at the row that `is_header`, or else at the first that `is_data`.

    Both tests see a row's cells through `name_key`.
    """
    piped = source.path == "-"
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("Name a file, or pipe one in.")
    name, finder = "Standard input" if piped else source.path, _Finder(is_header, is_data)
    with nullcontext(sys.stdin.buffer) if piped else open(source.path, "rb") as stream:
        pieces = byte_pieces(cast(io.BufferedIOBase, stream))
        first = next(pieces, b"")
        form, pieces = format_of(first, name), chain([first], pieces)
        if form is Format.WORKBOOK:
            yield _from_workbook(b"".join(pieces), name, source.sheet, finder)
        elif source.sheet is not None:
            raise InputError(f"--sheet is for .xlsx workbooks, and {name} is not one.")
        elif form is Format.TEXT:
            text = text_pieces(pieces, name, source.encoding)
            start = next(text, "")
            text = chain([start], text)
            if _JSON.match(start):
                yield JsonSheet(text, name)
            else:
                yield _from_text(line_batches(text, name), name, finder)
        else:
            seekable = not piped and Path(source.path).is_file()
            content = Path(source.path) if seekable else b"".join(pieces)
            yield _from_binary(content, name, form, source.encoding)


def _from_binary(content: Path | bytes, name: str, form: Format, encoding: str | None) -> Sheet:
    if form is Format.PARQUET:
        from exactci.reading.parquet import parquet_sheet

        return parquet_sheet(content, name)
    from exactci.reading.statistical import statistical_sheet

    return statistical_sheet(content, name, form, encoding)


def _from_text(batches: Iterator[list[str]], name: str, finder: _Finder) -> Sheet:
    lines: list[str] = []
    for batch in batches:
        lines += batch
        start, delimiter = _best_start(lines[:_SEARCHED_LINES], finder)
        if len(lines) >= _SEARCHED_LINES or (start.kind != _GUESS and len(lines) > start.row + 1):
            break
    if not any(map(str.strip, lines)):
        raise InputError(f"{name} is empty.")
    rows = row_batches(chain([lines[start.row :]], batches), delimiter, start.row + 1, name)
    above = [split_line(line, delimiter) for line in lines[: start.row]]
    first_cells_quoted = all(line.startswith('"') for line in lines[start.row :][:2])
    sheet = RaggedSheet(name, rows, start.kind != _DATA, above, quoted=first_cells_quoted)
    sheet.is_plain_text = True
    return sheet


def _best_start(lines: list[str], finder: _Finder) -> tuple[_Start, str]:
    def start_with(delimiter: str) -> tuple[_Start, str]:
        return finder.start([split_line(line, delimiter) for line in lines]), delimiter

    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    best = min(map(start_with, declared[1] if declared else _DELIMITERS), key=lambda o: o[0])
    if best[0].kind == _GUESS and (spaced := start_with(" "))[0].kind != _GUESS:
        return spaced
    return best


def _from_workbook(content: bytes, name: str, wanted: str | None, finder: _Finder) -> Sheet:
    from exactci.reading.workbook import worksheets

    sheets = worksheets(content, name)
    titles = ", ".join(repr(sheet.title) + " (hidden)" * sheet.hidden for sheet in sheets)
    if wanted is None:
        offered = [sheet for sheet in sheets if not sheet.hidden]
    else:
        named = [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
        numbered = [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
        if not (offered := (named or numbered)[:1]):
            raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are {titles}.")
    heads = {sheet: head for sheet in offered if (head := next(sheet.rows, None))}
    starts = {sheet: finder.start(head.cells[:_SEARCHED_LINES]) for sheet, head in heads.items()}
    fitting = [sheet for sheet, start in starts.items() if start.kind != _GUESS]
    if len(fitting) > 1:
        raise InputError(f"{name} has several sheets that fit. Choose with --sheet from {titles}.")
    if not fitting and wanted is None and len(offered) < len(sheets):
        raise InputError(
            f"No visible sheet of {name} has the columns that are needed. Its sheets are {titles}; "
            "a hidden one is read only when --sheet names it."
        )
    if not heads:
        raise InputError(f"{name} is empty.")
    sheet = min(starts, key=starts.__getitem__)
    (kind, _, row), head = starts[sheet], heads[sheet]
    rows = chain([head.starting_at(row)], sheet.rows)
    return RaggedSheet(name, rows, kind != _DATA, head.cells[:row], aligned=True)
