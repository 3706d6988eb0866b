"""What every format is read into: named columns of text, in blocks of rows."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple

from exactci.reading.table.options import Skipped
from exactci.reading.table.value_labels import NO_LABELS, ValueLabels
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.notes import caution
from exactci.support.phrases import either
from exactci.support.progress import paced

HEAD_ROWS = 1000
FOOT_ROWS = 200
MOST_COLUMNS = 20_000
# Of the columns that are not used, only the first are looked at to tell what a row is.
_EXAMINED_COLUMNS = 100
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

    @staticmethod
    def joined(blocks: Sequence["Block"]) -> "Block":
        """Return the rows of one or more blocks as one block."""
        lines: list[int] = []
        errors: dict[int, str] = {}
        for block in blocks:
            errors |= {len(lines) + row: error for row, error in block.errors.items()}
            lines += block.lines
        parts_of_columns = zip(*(block.columns for block in blocks), strict=True)
        columns = [list(chain.from_iterable(parts)) for parts in parts_of_columns]
        return Block(lines, columns, errors, [cell for block in blocks for cell in block.derived])

    def split(self, position: int) -> tuple["Block", "Block"]:
        """Return the rows before a position, and the others. It may count from the end."""
        size = len(self.lines[:position])
        return self.part(0, size), self.part(size, len(self.lines))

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


class SampleRow(NamedTuple):
    """A row that is looked at by itself."""

    line: int
    cells: Mapping[int, str]  # by position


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
    skipped = Skipped()
    digest: Callable[[], str] | None = None  # gives a file's SHA-256, once it is read
    declared_weight: str | None = None  # the column that the file names as its case weight

    def __init__(self, name: str, header: list[str]) -> None:
        self.name = name
        self.header = header
        self._labels: dict[int, ValueLabels] = {}
        self.column_labels: dict[int, str] = {}
        self._asked: set[int] = set()
        self._heads: dict[tuple[int, ...], list[SampleRow]] = {}

    @abstractmethod
    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        """Return up to `HEAD_ROWS` rows, without using them up."""

    def _last_rows(self, places: Sequence[int]) -> list[SampleRow]:
        """Return up to `FOOT_ROWS` rows once all are read, if the format keeps them."""
        return []

    @abstractmethod
    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        """Yield the columns at these places. A `range` of them is the whole table."""

    @property
    def examined(self) -> tuple[int, ...]:
        """The positions of the first columns, and of any that were asked for."""
        return tuple(sorted({*range(min(len(self.header), _EXAMINED_COLUMNS)), *self._asked}))

    def first_rows(self) -> list[SampleRow]:
        places = self.examined
        if places not in self._heads:
            self._heads = {places: self._first_rows(places)}
        return self._filled(self._heads[places])

    def last_rows(self) -> list[SampleRow]:
        return self._filled(self._last_rows(self.examined))

    def _filled(self, rows: Iterable[SampleRow]) -> list[SampleRow]:
        return [row for row in rows if any(row.cells.values()) and not self.is_skipped(row.line)]

    def head(self) -> dict[int, list[str]]:
        """Return the examined columns of the first rows, by position."""
        rows = self.first_rows()
        return {position: [row.cells[position] for row in rows] for position in self.examined}

    def is_skipped(self, line: int) -> bool:
        return line in self.skipped

    def blocks(
        self, used: Sequence[int], whole: bool = False, beside: Sequence[int] = ()
    ) -> Iterator[Block]:
        """Yield the `used` columns and those `beside` or, if `whole`, all.

        Only a used cell can spoil its row.
        """
        blocks = self._blocks(used, range(len(self.header)) if whole else [*used, *beside])
        blocks = paced(blocks, f"Reading {self.name}", None)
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

    def order_of(self, position: int) -> list[str]:
        """Return the values of a column in the order that the file declares, if it does."""
        return self._labels.get(position, NO_LABELS).in_order()

    def read_as_numbers(self, positions: Iterable[int]) -> None:
        """Have these columns show their codes: a count stays a count even if it has a label."""
        for position in positions:
            self._labels.pop(position, None)

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def find(self, wanted: str) -> int | None:
        found = _positions_by_key(tuple(self.header)).get(name_key(wanted), [])
        if len(found) > 1:
            positions = either(f"#{position + 1}" for position in found)
            raise InputError(
                f"{self.name} has {len(found)} columns named {wanted!r}. Rename one, or name it by "
                f"its position: {positions}."
            )
        position = found[0] if found else position_in(wanted)
        if position is None or position >= len(self.header):
            return None
        self._asked.add(position)
        return position

    def has(self, column: str) -> bool:
        return self.find(column) is not None

    def position(self, wanted: str) -> int:
        position = self.find(wanted)
        if position is None:
            hint = suggestion(wanted, self.header)
            raise InputError(f"{self.name} has no column {wanted!r}.{hint} {self.column_list()}")
        return position

    def refuse_if_on_its_side(self, names: Iterable[str]) -> None:
        """Name the cause if these names label rows, each one, in place of columns."""
        wanted = list(names)
        rows = self.first_rows() if wanted and self.header else []
        labels = [name_key(row.cells[0]) for row in rows]
        if wanted and all(labels.count(name_key(name)) == 1 for name in wanted):
            raise InputError(
                f"{self.name} has {', '.join(map(repr, wanted))} in its first column, and not in "
                "its header, so the table is on its side. Transpose it, so that these names head "
                "columns."
            )

    def column_list(self) -> str:
        shown = enumerate(self.header[:_NAMES_SHOWN], 1)
        names = [repr(name[:40] or f"#{number}") for number, name in shown]
        if len(self.header) > _NAMES_SHOWN:
            names.append("...")
        return f"Its columns are {', '.join(names)}."

    def warn_of(self, cell: DerivedCell) -> None:
        start = f"{self.place(cell.line)}: {self.header[cell.position]}"
        if cell.kind == "sum":
            caution(
                f"{start} is the sum of other rows, which are then counted twice.",
                f"Remove that row, or give {mention('skip', cell.line)}.",
            )
        else:
            caution(
                f"{start} is merged with the cell above, so its value counts once for each row.",
                "If these are the same subjects, join the rows into one.",
            )


@lru_cache(maxsize=4)
def _positions_by_key(header: tuple[str, ...]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        positions.setdefault(name_key(name), []).append(position)
    return positions


def rows_of(
    lines: Iterable[int], places: Sequence[int], columns: Sequence[Sequence[str]]
) -> list[SampleRow]:
    rows = zip(lines, zip(*columns, strict=True), strict=False)
    return [SampleRow(line, dict(zip(places, cells, strict=True))) for line, cells in rows]


def check_width(place: str, width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{place}: {width:,} columns are past the limit of {MOST_COLUMNS:,}.")
