"""How a report fits on paper: its type size, its columns' widths, and its pages.

Lengths are in twentieths of a point, and type sizes in half points. The page is US Letter, in
landscape, and the type is Times.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from exactci.writing.output.cells import as_one_line
from exactci.writing.reports.table import Column, Report

PAGE_WIDTH = 15840
PAGE_HEIGHT = 12240
MARGIN = 1080
CELL_GAP = 70
INDENT = 200
TITLE_SIZE = 22
CONTINUED = " (continued)"
_TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
_TYPE_SIZES = (20, 18, 16)
_LARGEST_NOTE = 16
_LINE_HEIGHT = 12  # for each half point
_ROW_SPACING = 50
_NARROWEST_LABEL = 2800  # a longer one may wrap
_MOST_STRETCH = 1.4
# In ems. Bold type is wider, and another program's Times may be a little so.
_LETTERS = {" .,": 0.25, "ijlt/:;": 0.28, "()-frI": 0.34, "acesz": 0.45, "<>=≤≥+": 0.57}
_LETTERS |= {"mw%": 0.8, "MW": 0.95, "bdghknopquvxy0123456789†‡": 0.5}
_WIDTH_OF = {letter: width for letters, width in _LETTERS.items() for letter in letters}
_CAPITAL = 0.72
_BOLD = 1.12
# Where Times is missing, a font such as DejaVu Serif takes its place, and is so much wider.
_WIDER_FONT = 1.33
_SPARE = 1.04
_UP_TO_UNITS = re.compile(r"[^0-9 ]*[0-9]+|[^ ]*")


class Panel(NamedTuple):
    """The columns that stand side by side. A table that is too wide has several panels."""

    columns: list[Column]
    widths: list[float]
    size: int

    @property
    def note_size(self) -> int:
        return min(self.size, _LARGEST_NOTE)


@lru_cache(maxsize=10_000)
def text_width(text: str, size: int) -> float:
    return (
        10
        * size
        * sum(_WIDTH_OF.get(letter) or _other_width(letter) for letter in as_one_line(text))
    )


def _other_width(letter: str) -> float:
    return 1.0 if unicodedata.east_asian_width(letter) in "WF" else _CAPITAL


def after_units(cell: str, size: int) -> float:
    """Return the width of what follows the units of a cell's first number."""
    return text_width(_UP_TO_UNITS.sub("", cell, count=1), size)


def aligned_width(column: Column, size: int) -> float:
    """Return the width of a column of numbers whose units stand under each other."""
    before = (text_width(cell, size) - after_units(cell, size) for cell in column.cells)
    return max(before, default=0) + max((after_units(c, size) for c in column.cells), default=0)


def spare_at_right(column: Column, width: float, size: int) -> float:
    """Numbers are centred, as far as that leaves them room to grow leftward in a wider font."""
    room = width - 2 * CELL_GAP
    aligned = aligned_width(column, size)
    return max(min((room - aligned) / 2, room - _WIDER_FONT * aligned), 0)


def panels_of(report: Report) -> list[Panel]:
    """Choose the largest type in which no number wraps and no word breaks."""
    indent = INDENT * max(report.indents, default=0)
    for spare, size in product((_WIDER_FONT, _SPARE), _TYPE_SIZES):
        least = [_least_width(column, size, spare) for column in report.columns]
        least[0] += indent
        if sum(least) <= _TEXT_WIDTH:
            break
    whole = [_whole_width(column, size, spare) for column in report.columns]
    whole[0] += indent
    labels = next((i for i, column in enumerate(report.columns) if not column.is_text), 1)
    if sum(least[:labels]) > _TEXT_WIDTH / 2:
        labels = 1
    shares: list[list[int]] = [list(range(labels))]
    for i in range(labels, len(least)):
        if len(shares[-1]) > labels and sum(least[j] for j in [*shares[-1], i]) > _TEXT_WIDTH:
            shares.append(list(range(labels)))
        shares[-1].append(i)
    return [
        Panel(
            [report.columns[i] for i in own],
            _widths([least[i] for i in own], [whole[i] for i in own]),
            size,
        )
        for own in shares
    ]


def _least_width(column: Column, size: int, spare: float) -> float:
    """A word never breaks, even in a wider font. Numbers have so much `spare` room."""
    texts = [*column.heading, *(column.cells if column.is_text else ())]
    words = (word for text in texts for word in re.split(r"(?<=[-–/ ])", text))
    widest_word = _WIDER_FONT * _longest([word.strip() for word in words], size)
    if column.is_text:
        body = min(_longest(column.cells, size), _NARROWEST_LABEL)
    else:
        body = spare * aligned_width(column, size)
    return max(body, widest_word) + 2 * CELL_GAP


def _whole_width(column: Column, size: int, spare: float) -> float:
    """Return the width at which nothing wraps."""
    longest = _longest([*column.heading, *(column.cells if column.is_text else ())], size)
    return max(spare * longest + 2 * CELL_GAP, _least_width(column, size, spare))


def _longest(texts: Sequence[str], size: int) -> float:
    return _BOLD * max((text_width(text, size) for text in texts), default=0)


def _widths(least: Sequence[float], whole: Sequence[float]) -> list[float]:
    """Share the spare room out by what each column still lacks."""
    if sum(whole) <= _TEXT_WIDTH:
        return [width * min(_TEXT_WIDTH / sum(whole), _MOST_STRETCH) for width in whole]
    if sum(least) >= _TEXT_WIDTH:
        return [width * _TEXT_WIDTH / sum(least) for width in least]
    share = (_TEXT_WIDTH - sum(least)) / (sum(whole) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, whole, strict=True)]


def pages_of(report: Report, panel: Panel) -> Iterator[range]:
    """Share the rows out, by a generous estimate of their heights. No page ends in a heading."""
    both = list(zip(panel.columns, panel.widths, strict=True))
    room: float = PAGE_HEIGHT - 2 * MARGIN - 300
    room -= sum(_height([title], _TEXT_WIDTH, TITLE_SIZE) for title in report.titles)
    room -= max(_height(column.heading, width, panel.size) for column, width in both)
    room -= sum(_height([note], _TEXT_WIDTH, panel.note_size, weight=1) for note in report.notes)

    def height(row: int, suffix: str = "") -> float:
        weight = _BOLD if report.is_heading(row) else 1
        return max(
            _height(
                [column.cells[row] + suffix],
                width - INDENT * report.indent(row),
                panel.size,
                weight,
            )
            if column.is_text
            else _height([""], width, panel.size)
            for column, width in both
        )

    start, left = 0, room
    count = len(panel.columns[0].cells)
    for row in range(count):
        needed = height(row) + (height(row + 1) if report.is_heading(row) else 0)
        if needed > left and row > start:
            yield range(start, row)
            start = row
            left = room - sum(height(each, CONTINUED) for each in headings_over(report, row))
        left -= height(row)
    yield range(start, count)


def headings_over(report: Report, row: int) -> list[int]:
    """Return the rows of the class that this row is in, and of any class above that."""
    return [
        next(above for above in range(row, -1, -1) if report.indent(above) <= indent)
        for indent in range(report.indent(row))
    ]


def _height(texts: Sequence[str], width: float, size: int, weight: float = _BOLD) -> float:
    lines = 0
    for text in texts:
        lines, used = lines + 1, 0.0
        for word in text.split():
            needed = _WIDER_FONT * weight * text_width(f"{word} ", size)
            if used and used + needed > width - 2 * CELL_GAP:
                lines, used = lines + 1, 0.0
            used += needed
    return max(lines, 1) * size * _LINE_HEIGHT + _ROW_SPACING
