"""What every format is read into: named columns of text, in blocks of rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from exactci.support.errors import InputError, suggestion

HEAD_ROWS = 1000
_NAMES_SHOWN = 20


class Block(NamedTuple):
    lines: Sequence[int]
    columns: list[list[str]]
    faults: dict[int, str]  # by row: why its cells cannot be trusted


def name_key(name: str) -> str:
    """What counts in a column's name. Some programs write the header as a comment."""
    return name.strip().removeprefix("# ").strip().casefold()


class Sheet(ABC):
    """A table whose rows are read once. Cells are trimmed, and empty rows left out."""

    name: str
    header: list[str]
    unit = "line"  # what the numbers of the rows count
    has_header = True
    is_plain_text = False  # CSV or the like, which has nothing that a CSV would lose
    above: Sequence[list[str]] = ()  # the rows before the table
    labels: Mapping[int, Mapping[str, str]] = {}  # by column: the label that stands for each code

    @abstractmethod
    def head(self) -> list[list[str]]:
        """Every column of the first rows, without using them up."""

    @abstractmethod
    def blocks(self, used: Sequence[int], whole: bool = False) -> Iterator[Block]:
        """The `used` columns or, if `whole`, all. Only a used cell can spoil its row."""

    def sound_blocks(self, used: Sequence[int]) -> Iterator[Block]:
        """For readers to whom one bad row spoils the whole."""
        for block in self.blocks(used):
            for row, fault in block.faults.items():
                raise InputError(f"{self.place(block.lines[row])}: {fault}")
            yield block

    def place(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def find(self, wanted: str) -> int | None:
        places = [i for i, name in enumerate(self.header) if name_key(name) == name_key(wanted)]
        if len(places) > 1:
            raise InputError(f"{self.name} has {len(places)} columns named {wanted!r}. Rename one.")
        return places[0] if places else None

    def position(self, wanted: str) -> int:
        if (place := self.find(wanted)) is None:
            hint = suggestion(wanted, self.header)
            raise InputError(f"{self.name} has no column {wanted!r}.{hint} {self.column_list()}")
        return place

    def column_list(self) -> str:
        names = ", ".join(repr(name[:40]) for name in self.header[:_NAMES_SHOWN])
        return f"Its columns are {names}{', ...' * (len(self.header) > _NAMES_SHOWN)}."
