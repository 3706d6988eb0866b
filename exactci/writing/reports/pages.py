"""How a report fits on paper: its type size, its columns' widths, and its pages.

Lengths are in twentieths of a point, and type sizes in half points. The page is US Letter, in
landscape, and the type is Times.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from exactci.writing.reports.table import Column, Report, spans_of
from exactci.writing.reports.times import line_count, text_width, words_of

PAGE_WIDTH = 15840
PAGE_HEIGHT = 12240
MARGIN = 1080
CELL_GAP = 70
INDENT = 200
TITLE_SIZE = 22
CONTINUED = " (continued)"
LINE_HEIGHT = 12  # for each half point
ROW_SPACING = 40
_TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
_TYPE_SIZES = (20, 18, 16)
_LARGEST_NOTE = 16
# For the rules, and for the paragraph that breaks the page.
_RESERVE = 260
_LEAST_LAST_ROWS = 4
_NARROWEST_LABEL = 2800  # a longer one may wrap
_MOST_STRETCH = 1.4
# Where Times is missing, a font such as DejaVu Serif takes its place, and is so much wider.
_WIDER_FONT = 1.33
_SPARE = 1.04
_NEARLY = 0.99
_UP_TO_UNITS = re.compile(r"[^0-9 ]*[0-9]+|[^ ]*")


class Panel(NamedTuple):
    """The columns that stand side by side. A table that is too wide has several panels."""

    columns: list[Column]
    widths: list[float]
    size: int

    @property
    def note_size(self) -> int:
        return min(self.size, _LARGEST_NOTE)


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
    """Choose the largest type in which no number wraps and no word breaks.

    If even the smallest is too large, each panel holds whole comparisons, with their counts.
    """
    every_column = list(range(len(report.columns)))
    divisions = [[every_column], *_by_comparisons(report)]
    for division in divisions:
        for spare, size in product((_WIDER_FONT, _SPARE), _TYPE_SIZES):
            least = _least_widths(report, size, spare)
            if all(sum(least[place] for place in places) <= _TEXT_WIDTH for places in division):
                return [_panel(report, places, size, spare) for places in division]

    # Even one comparison is too wide, so it is divided too.
    smallest = min(_TYPE_SIZES)
    least = _least_widths(report, smallest, _SPARE)
    parts = (part for places in divisions[-1] for part in _by_columns(report, places, least))
    return [_panel(report, places, smallest, _SPARE) for places in parts]


def _by_comparisons(report: Report) -> Iterator[list[list[int]]]:
    """Yield the places of each panel's columns, with ever fewer comparisons in a panel."""
    of_columns = [column.comparison for column in report.columns]
    comparisons = list(filter(None, dict.fromkeys(of_columns)))
    for count in range(len(comparisons) - 1, 0, -1):
        shares = [comparisons[start : start + count] for start in range(0, len(comparisons), count)]
        yield [[i for i, each in enumerate(of_columns) if each in ("", *own)] for own in shares]


def _by_columns(report: Report, places: list[int], least: Sequence[float]) -> list[list[int]]:
    """Divide what is too wide by itself. The labels stand in every part."""
    count = next((i for i, place in enumerate(places) if not report.columns[place].is_text), 1)
    if sum(least[place] for place in places[:count]) > _TEXT_WIDTH / 2:
        count = 1
    labels = places[:count]
    parts = [list(labels)]
    for place in places[count:]:
        if parts[-1] != labels and sum(least[each] for each in [*parts[-1], place]) > _TEXT_WIDTH:
            parts.append(list(labels))
        parts[-1].append(place)
    return parts


def _panel(report: Report, places: Sequence[int], size: int, spare: float) -> Panel:
    least = _least_widths(report, size, spare)
    whole = [_whole_width(column, size, spare) for column in report.columns]
    whole[0] += INDENT * max(report.indents, default=0)
    widths = _widths([least[i] for i in places], [max(least[i], whole[i]) for i in places])
    return Panel([report.columns[place] for place in places], widths, size)


def _least_widths(report: Report, size: int, spare: float) -> list[float]:
    least = [_least_width(column, size, spare) for column in report.columns]
    least[0] += INDENT * max(report.indents, default=0)
    for heading, places in spans_of(report.columns):
        lacking = _widest_word(heading, size, spare) + 2 * CELL_GAP - sum(least[i] for i in places)
        for place in places:
            least[place] += max(lacking, 0) / len(places)
    return least


def _widest_word(texts: Sequence[str], size: int, spare: float) -> float:
    words = (word for text in texts for word in words_of(text))
    return spare * _longest([word.strip() for word in words], size)


def _least_width(column: Column, size: int, spare: float) -> float:
    """No word may break, and no number may wrap, in type that is `spare` times as wide."""
    texts = [*column.heading, *(column.cells if column.is_text else ())]
    widest_word = _widest_word(texts, size, spare)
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
    return max((text_width(text, size, is_bold=True) for text in texts), default=0)


def _widths(least: Sequence[float], whole: Sequence[float]) -> list[float]:
    """Share the spare room out by what each column still lacks."""
    if sum(whole) <= _TEXT_WIDTH:
        return [width * min(_TEXT_WIDTH / sum(whole), _MOST_STRETCH) for width in whole]
    if sum(least) >= _TEXT_WIDTH:
        return [width * _TEXT_WIDTH / sum(least) for width in least]
    share = (_TEXT_WIDTH - sum(least)) / (sum(whole) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, whole, strict=True)]


def pages_of(report: Report, panel: Panel) -> list[range]:
    """Share the rows out by their heights. No page ends in a heading, and none is nearly empty."""
    room = _room_for_rows(report, panel)
    count = len(panel.columns[0].cells)
    starts = [0]
    left = room
    for row in range(count):
        needed = _row_height(report, panel, row)
        following = _row_height(report, panel, row + 1) if report.is_heading(row) else 0
        if needed + following > left and row > starts[-1]:
            starts.append(row)
            continued = headings_over(report, row)
            left = room - sum(_row_height(report, panel, each, CONTINUED) for each in continued)
        left -= needed
    if len(starts) > 1 and starts[-1] - starts[-2] > 3 * _LEAST_LAST_ROWS:
        starts[-1] = min(starts[-1], count - _LEAST_LAST_ROWS)
        while report.is_heading(starts[-1] - 1):
            starts[-1] -= 1
    return [range(start, stop) for start, stop in pairwise([*starts, count])]


def _room_for_rows(report: Report, panel: Panel) -> float:
    """Return the height that the titles, the heading and the footnotes leave on each page."""
    columns, widths, size = panel
    shared = [
        _height(heading, sum(widths[place] for place in places), size, is_bold=True)
        for heading, places in spans_of(columns)
    ]
    own = [_height(columns[i].heading, width, size, is_bold=True) for i, width in enumerate(widths)]
    titles = [_height([title], _TEXT_WIDTH, TITLE_SIZE, is_bold=True) for title in report.titles]
    notes = [_height([note], _TEXT_WIDTH, panel.note_size) for note in report.notes]
    taken = sum(titles) + max(shared, default=0) + max(own) + sum(notes)
    return PAGE_HEIGHT - 2 * MARGIN - _RESERVE - taken


def _row_height(report: Report, panel: Panel, row: int, suffix: str = "") -> float:
    indent = INDENT * report.indent(row)
    heights = [_height([""], _TEXT_WIDTH, panel.size)]
    for place, (column, width) in enumerate(zip(panel.columns, panel.widths, strict=True)):
        if place == 0:
            label = column.cells[row] + suffix
            heights.append(_height([label], width - indent, panel.size, report.is_heading(row)))
        elif column.is_text:
            heights.append(_height([column.cells[row]], width, panel.size))
    return max(heights)


def headings_over(report: Report, row: int) -> list[int]:
    """Return the rows of the class that this row is in, and of any class above that."""
    return [
        next(above for above in range(row, -1, -1) if report.indent(above) <= indent)
        for indent in range(report.indent(row))
    ]


def _height(texts: Sequence[str], width: float, size: int, is_bold: bool = False) -> float:
    """Return the height of a cell. A line that nearly fills it is taken to wrap."""
    room = _NEARLY * (width - 2 * CELL_GAP)
    lines = sum(line_count(text, room, size, is_bold) for text in texts)
    return max(lines, 1) * size * LINE_HEIGHT + ROW_SPACING
