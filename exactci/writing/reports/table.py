"""A report, before it is written in any format."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    cells: Sequence[str]
    is_text: bool = False
    under: tuple[str, ...] = ()  # further lines of its heading
    over: tuple[str, ...] = ()  # lines that it shares with its neighbours, such as an arm's name
    comparison: str = ""  # the one that it belongs to; empty if every comparison needs it

    @property
    def heading(self) -> list[str]:
        """The lines of the heading that are the column's alone."""
        return list(filter(None, [self.name, *self.under]))


class Span(NamedTuple):
    """Neighbouring columns under one heading. A column without one is a span by itself."""

    heading: tuple[str, ...]
    places: range


def spans_of(columns: Sequence[Column]) -> list[Span]:
    """Return the upper row of the heading, or nothing if the table needs none."""

    def shared_by(place: int) -> object:
        column = columns[place]
        return (column.over, column.comparison) if column.over else place

    runs = [list(run) for _, run in groupby(range(len(columns)), shared_by)]
    spans = [Span(columns[run[0]].over, range(run[0], run[-1] + 1)) for run in runs]
    return spans if any(span.heading for span in spans) else []


class Report(NamedTuple):
    title: str  # of the document; it is shown only with a preface
    columns: list[Column]
    notes: list[str]
    preface: Sequence[str] = ()  # paragraphs
    titles: Sequence[str] = ()  # the user's, which stand above the table
    indents: Sequence[int] = ()  # of each row's first cell, if any is indented
    ends_in_summary: bool = False  # the last row then sums up the others

    def indent(self, row: int) -> int:
        return self.indents[row] if row < len(self.indents) else 0

    def is_heading(self, row: int) -> bool:
        return self.indent(row + 1) > self.indent(row)

    def is_summary(self, row: int) -> bool:
        return self.ends_in_summary and row == len(self.columns[0].cells) - 1
