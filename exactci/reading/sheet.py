"""What every format is read into: named columns of text, in blocks of rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from exactci.reading.value_labels import NO_LABELS, ValueLabels
from exactci.support.errors import InputError, suggestion

HEAD_ROWS = 1000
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
    declared_weight: str | None = None  # the column that the file names as its case weight

    def __init__(self, name: str, header: list[str]) -> None:
        self.name = name
        self.header = header
        self.notes: list[str] = []  # what the user should know of how the file was read
        self._labels: dict[int, ValueLabels] = {}

    @abstractmethod
    def head(self) -> list[list[str]]:
        """Return every column of the first rows, without using them up."""

    @abstractmethod
    def blocks(self, used: Sequence[int], whole: bool = False) -> Iterator[Block]:
        """Yield the `used` columns or, if `whole`, all. Only a used cell can spoil its row."""

    def valid_blocks(self, used: Sequence[int]) -> Iterator[Block]:
        """Yield the blocks, and stop with an error at the first bad row."""
        for block in self.blocks(used):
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

    def take_notes(self) -> list[str]:
        notes = self.notes.copy()
        self.notes.clear()
        return notes

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def find(self, wanted: str) -> int | None:
        found = [i for i, name in enumerate(self.header) if name_key(name) == name_key(wanted)]
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named {wanted!r}. Rename one.")
        return found[0] if found else None

    def has(self, column: str) -> bool:
        return self.find(column) is not None

    def position(self, wanted: str) -> int:
        position = self.find(wanted)
        if position is None:
            hint = suggestion(wanted, self.header)
            raise InputError(f"{self.name} has no column {wanted!r}.{hint} {self.column_list()}")
        return position

    def column_list(self) -> str:
        names = [repr(name[:40]) for name in self.header[:_NAMES_SHOWN]]
        if len(self.header) > _NAMES_SHOWN:
            names.append("...")
        return f"Its columns are {', '.join(names)}."

    def describe(self, cell: DerivedCell) -> str:
        start = f"{self.place(cell.line)}: {self.header[cell.position]}"
        if cell.kind == "sum":
            return (
                f"{start} is the sum of other rows, which are then counted twice. Remove that row."
            )
        return (
            f"{start} is merged with the cell above, so its value is counted once for each row. If "
            "these are the same subjects, join the rows into one."
        )
