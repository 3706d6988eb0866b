"""From pieces of text to rows of cells, each with the line on which it starts."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from exactci.reading.table.sheet import DerivedCell
from exactci.support.errors import InputError

# What one cell of a spreadsheet holds.
LONGEST_CELL = 32_767
# As a delimiter, any run of spaces and tabs.
WHITE_SPACE = " "
_LONGEST_LINE = 2_000_000
# Beyond two for each filled line. A spreadsheet has no more rows than this.
_MOST_SPARE_BLANK_LINES = 2**20
# Parsed after the last line, it is a row of its own unless a quote is still open.
_SENTINEL = "\uffff"
_LINE_END = re.compile(r"\r\n|\r|\n")


class Rows(NamedTuple):
    lines: Sequence[int]
    cells: list[list[str]]
    unread: Mapping[tuple[int, int], str] = {}  # by line and column: why a cell has no value
    derived: Sequence[DerivedCell] = ()
    merged_only: frozenset[int] = frozenset()  # the lines that have nothing but merged cells

    def starting_at(self, row: int) -> "Rows":
        return self._replace(lines=self.lines[row:], cells=self.cells[row:])

    def without(self, is_left_out: Callable[[int], bool]) -> "Rows":
        """Leave out the rows that start on these lines."""
        kept = [row for row, line in enumerate(self.lines) if not is_left_out(line)]
        lines = [self.lines[row] for row in kept]
        return self._replace(lines=lines, cells=[self.cells[row] for row in kept])


def line_batches(pieces: Iterable[str], name: str) -> Iterator[list[str]]:
    """Whole lines with their ends, which may be of any kind."""
    rest = ""
    count = 0
    blank = 0
    for piece in pieces:
        lines = io.StringIO(rest + piece, newline="").readlines()
        rest = lines.pop() if lines and not lines[-1].endswith("\n") else ""
        count += len(lines)
        blank += sum(map(str.isspace, lines))
        if blank > _MOST_SPARE_BLANK_LINES + 2 * (count - blank):
            raise InputError(
                f"{name} is nearly all blank lines: it is past the limit of "
                f"{_MOST_SPARE_BLANK_LINES:,}."
            )
        if len(rest) > _LONGEST_LINE:
            raise InputError(
                f"{name}, line {count + 1}: it is longer than the limit of {_LONGEST_LINE:,} "
                f"characters ({LONGEST_CELL:,} for one cell)."
            )
        if lines:
            yield lines
    if rest:
        yield [rest]


def split_line(line: str, delimiter: str) -> list[str]:
    """One line by itself, so that a stray quote in a title does no harm."""
    try:
        return next(_reader([line], delimiter), [])
    except csv.Error:
        return []


def row_batches(
    batches: Iterable[list[str]], delimiter: str, first_line: int, name: str
) -> Iterator[Rows]:
    """Parse batches of lines into rows. A quoted cell may run on into the next batch."""
    unfinished: list[str] = []
    for batch in batches:
        lines = unfinished + batch
        reader = _reader([*lines, _SENTINEL], delimiter)
        cells: list[list[str]] = []
        try:
            cells.extend(reader)
        except csv.Error:
            raise _overlong_cell(name, first_line + _starts(cells)[-1]) from None
        if len(cells) <= len(lines) or max(map(len, lines), default=0) > LONGEST_CELL:
            _check_cell_lengths(cells, name, first_line)
        cells.pop()  # the sentinel's row, or the unfinished one that swallowed it
        if len(cells) == len(lines):
            numbers: Sequence[int] = range(first_line, first_line + len(lines))
            used = len(lines)
        else:
            *starts, used = _starts(cells)
            numbers = [first_line + start for start in starts]
            for start, stop in zip(starts, [*starts[1:], used], strict=False):
                if stop - start > 1 and not _is_well_quoted(lines[start:stop], delimiter):
                    raise _unclosed_quote(name, first_line + start)
        unfinished = lines[used:]
        first_line = first_line + used
        yield Rows(numbers, cells)
    if unfinished:
        raise _unclosed_quote(name, first_line)


def _check_cell_lengths(cells: list[list[str]], name: str, first_line: int) -> None:
    """The csv module has a limit too, but that one belongs to the whole process."""
    for position, row in enumerate(cells):
        if max(map(len, row), default=0) > LONGEST_CELL:
            raise _overlong_cell(name, first_line + _starts(cells)[position])


def _overlong_cell(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a cell is longer than the limit of {LONGEST_CELL:,} characters, or "
        "a quote is not closed."
    )


def _reader(lines: list[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == WHITE_SPACE:
        lines = [line.replace("\t", " ") for line in lines]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _starts(cells: list[list[str]]) -> list[int]:
    """The offset of each row's first line, and of the line after the last row."""
    starts = [0]
    for row in cells:
        starts.append(starts[-1] + 1 + len(_LINE_END.findall(" ".join(row))))
    return starts


def _is_well_quoted(lines: list[str], delimiter: str) -> bool:
    """A cell may span lines, but one stray quote must not swallow the rows below it."""
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|\s*$)')
    try:
        list(_reader([padding.sub("", line) for line in lines], delimiter, strict=True))
    except csv.Error:
        return False
    return True


def _unclosed_quote(name: str, line: int) -> InputError:
    return InputError(f'{name}, line {line}: a quote (") is opened and not closed.')
