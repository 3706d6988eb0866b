"""A report, before it is written in any format."""

from collections.abc import Sequence
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    cells: Sequence[str]
    is_text: bool = False
    under: tuple[str, ...] = ()  # further lines of its heading

    @property
    def heading(self) -> list[str]:
        return list(filter(None, [self.name, *self.under]))


class Report(NamedTuple):
    title: str  # of the document; it is shown only with a preface
    columns: list[Column]
    notes: list[str]
    preface: Sequence[str] = ()  # paragraphs
    titles: Sequence[str] = ()  # the user's, which stand above the table
    indents: Sequence[int] = ()  # of each row's first cell, if any is indented

    def indent(self, row: int) -> int:
        return self.indents[row] if row < len(self.indents) else 0

    def is_heading(self, row: int) -> bool:
        return self.indent(row + 1) > self.indent(row)
