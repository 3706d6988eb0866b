"""What every format is read into: named columns of text, in blocks of rows."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from exactci.reading.table.value_labels import NO_LABELS, ValueLabels
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import either

HEAD_ROWS = 1000
MOST_COLUMNS = 1000
_NAMES_SHOWN = 20


class DerivedCell(NamedTuple):
    """A cell of a workbook whose value belongs to other rows, and so would be counted again."""

    line: int
    position: int
    kind: Literal["merged", "sum"]


class Block(NamedTuple):
    lines: Sequence[int]
    columns: list[list[str]]
    errors: dict[int, str]  # by row: why its cells cannot be trusted
    derived: Sequence[DerivedCell] = ()

    def part(self, start: int, stop: int) -> "Block":
        lines = self.lines[start:stop]
        return Block(
            lines,
            [column[start:stop] for column in self.columns],
            {row - start: error for row, error in self.errors.items() if start <= row < stop},
            [cell for cell in self.derived if lines and lines[0] <= cell.line <= lines[-1]],
        )

    def without(self, is_left_out: Callable[[int], bool]) -> "Block":
        """Leave out the rows on these lines."""
        kept = [row for row, line in enumerate(self.lines) if not is_left_out(line)]
        if len(kept) == len(self.lines):
            return self
        return Block(
            [self.lines[row] for row in kept],
            [[column[row] for row in kept] for column in self.columns],
            {new: self.errors[row] for new, row in enumerate(kept) if row in self.errors},
            [cell for cell in self.derived if not is_left_out(cell.line)],
        )


class WholeRow(NamedTuple):
    line: int
    cells: Sequence[str]  # one for each column


def position_in(name: str) -> int | None:
    """Return the position, from 0, that a name such as #3 stands for."""
    numbered = re.fullmatch(r"#([1-9][0-9]{0,5})", name.strip())
    return int(numbered[1]) - 1 if numbered else None


def name_key(name: str) -> str:
    """Return what counts in a column's name. Some programs write the header as a comment."""
    return name.strip().removeprefix("# ").strip().casefold()


class Sheet(ABC):
    """A table whose rows are read once. Cells are trimmed, and empty rows are left out."""

    unit = "line"  # what the numbers of the rows count
    has_header = True
    # Something of the file, so far, that a CSV of its rows would not hold.
    unkept: str | None = "its own format"
    may_have_decimal_commas = False
    above: Sequence[list[str]] = ()  # the rows before the table
    skipped: Sequence[range] | None = None  # the lines that the user says are no data
    digest: Callable[[], str] | None = None  # gives a file's SHA-256, once it is read
    declared_weight: str | None = None  # the column that the file names as its case weight

    def __init__(self, name: str, header: list[str]) -> None:
        self.name = name
        self.header = header
        self._labels: dict[int, ValueLabels] = {}

    @abstractmethod
    def _first_rows(self) -> list[WholeRow]:
        """Return `HEAD_ROWS` rows, or all if there are fewer, without using them up."""

    @abstractmethod
    def _blocks(self, used: Sequence[int], whole: bool) -> Iterator[Block]: ...

    @cached_property
    def _head(self) -> list[WholeRow]:
        return self._first_rows()

    def first_rows(self) -> list[WholeRow]:
        return [row for row in self._head if any(row.cells) and not self.is_skipped(row.line)]

    def last_rows(self) -> list[WholeRow]:
        """Return the last rows, once all are read, or none if only their used cells were read."""
        return self.first_rows() if len(self._head) < HEAD_ROWS else []

    def head(self) -> list[list[str]]:
        """Return every column of the first rows."""
        rows = self.first_rows()
        return [[row.cells[position] for row in rows] for position in range(len(self.header))]

    def is_skipped(self, line: int) -> bool:
        return any(line in lines for lines in self.skipped or ())

    def blocks(self, used: Sequence[int], whole: bool = False) -> Iterator[Block]:
        """Yield the `used` columns or, if `whole`, all. Only a used cell can spoil its row."""
        blocks = self._blocks(used, whole)
        if not self.skipped:
            return blocks
        kept = (block.without(self.is_skipped) for block in blocks)
        return (block for block in kept if block.lines)

    def valid(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Yield the blocks, and stop with an error at the first bad row."""
        for block in blocks:
            if block.errors:
                row, error = next(iter(block.errors.items()))
                raise InputError(f"{self.place(block.lines[row])}: {error}")
            yield block
            del block  # so that the next block reuses its memory

    def labels_of(self, column: str) -> ValueLabels:
        return self._labels.get(self.position(column), NO_LABELS)

    def read_as_numbers(self, positions: Iterable[int]) -> None:
        """Have these columns show their codes: a count stays a count even if it has a label."""
        for position in positions:
            self._labels.pop(position, None)

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def find(self, wanted: str) -> int | None:
        found = [i for i, name in enumerate(self.header) if name_key(name) == name_key(wanted)]
        if len(found) > 1:
            positions = either(f"#{position + 1}" for position in found)
            raise InputError(
                f"{self.name} has {len(found)} columns named {wanted!r}. Rename one, or name it by "
                f"its position: {positions}."
            )
        if found:
            return found[0]
        position = position_in(wanted)
        return position if position is not None and position < len(self.header) else None

    def has(self, column: str) -> bool:
        return self.find(column) is not None

    def position(self, wanted: str) -> int:
        position = self.find(wanted)
        if position is None:
            hint = suggestion(wanted, self.header)
            raise InputError(f"{self.name} has no column {wanted!r}.{hint} {self.column_list()}")
        return position

    def column_list(self) -> str:
        shown = enumerate(self.header[:_NAMES_SHOWN], 1)
        names = [repr(name[:40] or f"#{number}") for number, name in shown]
        if len(self.header) > _NAMES_SHOWN:
            names.append("...")
        return f"Its columns are {', '.join(names)}."

    def describe(self, cell: DerivedCell) -> str:
        start = f"{self.place(cell.line)}: {self.header[cell.position]}"
        if cell.kind == "sum":
            return (
                f"{start} is the sum of other rows, which are then counted twice. Remove that row, "
                f"or give {mention('skip', cell.line)}."
            )
        return (
            f"{start} is merged with the cell above, so its value is counted once for each row. If "
            "these are the same subjects, join the rows into one."
        )


def numbered_rows(columns: Sequence[Sequence[str]]) -> list[WholeRow]:
    """Return the rows of a table that numbers them from 1."""
    return [WholeRow(*each) for each in enumerate(zip(*columns, strict=True), 1)]


def check_width(place: str, width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{place}: {width:,} columns are past the limit of {MOST_COLUMNS:,}.")
