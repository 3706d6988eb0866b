"""A table in a text file: where it starts, and how its cells are separated."""

import re
from collections.abc import Iterator
from itertools import chain, takewhile
from typing import NamedTuple

from exactci.model.description import version_in
from exactci.reading.table.options import NO_HEADER
from exactci.reading.table.sheet import Sheet
from exactci.reading.text.delimited import WHITE_SPACE, row_batches, split_line
from exactci.reading.text.ragged import RaggedSheet, filled_length, is_comment
from exactci.reading.text.table_start import SEARCHED_ROWS, Start, StartFinder, StartKind
from exactci.support.errors import InputError

# The comma is tried after the others, since it may be a decimal comma between them.
_DELIMITERS = ";\t|,"
_DECIMAL_COMMA = re.compile(r"(?<![^\s|])-?\d+,\d{1,2}(?![^\s|])")
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[\s,;]*', re.IGNORECASE)


class _Dialect(NamedTuple):
    start: Start
    delimiter: str


def text_sheet(batches: Iterator[list[str]], name: str, finder: StartFinder) -> Sheet:
    """Find the separator and the header of delimited text, and return its sheet."""
    lines: list[str] = []
    for batch in batches:
        lines += batch
        if lines and version_in(lines[0]):
            comments = takewhile(lambda line: line.startswith("#"), lines)
            finder = finder._replace(described_rows=len(list(comments)))
        start, delimiter = _best_dialect(lines[: finder.searched_rows], finder)
        has_rows = start.kind != StartKind.GUESS and len(lines) > start.row + 1
        if has_rows or len(lines) >= finder.searched_rows:
            break
    if not any(map(str.strip, lines)):
        raise InputError(f"{name} is empty.")
    searched = [split_line(line, delimiter) for line in lines[: finder.searched_rows]]
    finder.check(start, range(1, len(searched) + 1), searched, name)
    table = lines[start.row :]
    sheet = RaggedSheet(
        name,
        row_batches(chain([table], batches), delimiter, start.row + 1, name),
        has_header=start.kind != StartKind.DATA,
        above=searched[: start.row],
        skipped=finder.options.skipped_lines,
        quoted=all(line.startswith('"') for line in table[:2]),
    )
    above = [line for line in lines[: start.row] if not _DECLARED_DELIMITER.fullmatch(line)]
    has_title = any(line.strip(f"{delimiter} \t\r\n") for line in above)
    sheet.unkept = "the lines above its header" if has_title else None
    if sheet.skipped:
        sheet.unkept = "the skipped lines"
    sheet.may_have_decimal_commas = delimiter == ";" or (
        delimiter != "," and any(map(_DECIMAL_COMMA.search, table[1:SEARCHED_ROWS]))
    )
    return sheet


def _best_dialect(lines: list[str], finder: StartFinder) -> _Dialect:
    def dialect(delimiter: str) -> _Dialect:
        rows = [split_line(line, delimiter) for line in lines]
        return _Dialect(finder.start(range(1, len(rows) + 1), rows), delimiter)

    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    best = min(map(dialect, declared[1] if declared else _DELIMITERS), key=lambda each: each.start)
    is_unsplit = finder.options.header_line == NO_HEADER and best.start.demerit == -1
    has_failed = best.start.kind == StartKind.GUESS or is_unsplit
    if has_failed or best.delimiter == "\t":
        spaced = dialect(WHITE_SPACE)
        fits = spaced.start.kind != StartKind.GUESS
        if fits and (has_failed or _tabs_only_align(lines[best.start.row :])):
            return spaced
    return best


def _tabs_only_align(lines: list[str]) -> bool:
    """Tell whether tabs, like spaces, only line the columns up, and do not mark empty cells.

    That is so if the rows do not fit the header when split at each tab, but do at white space.
    """

    def rows_by(delimiter: str) -> list[list[str]]:
        rows = (split_line(line, delimiter) for line in lines)
        return [row for row in rows if filled_length(row) and not is_comment(row)]

    header, *rows = rows_by("\t") or [[]]
    unnamed = [i for i, name in enumerate(header) if i > 0 and not name.strip()]
    is_ragged = any(len(row) != len(header) or any(row[i].strip() for i in unnamed) for row in rows)
    return is_ragged and len(set(map(filled_length, rows_by(WHITE_SPACE)))) == 1
