"""A report as plain text, for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence

from exactci.writing.output.cells import as_one_line
from exactci.writing.output.writer import screen_width
from exactci.writing.reports.table import Column, Report, spans_of

_PAGE_WIDTH = 100  # of the paragraphs; a table is as wide as it must be
_NARROWEST_HEADING = 18
_GAP = "  "
_INDENT = "  "


def as_plain_text(report: Report) -> str:
    columns = [_with_text_cells(report, place) for place in range(len(report.columns))]
    widths = _widths(columns)
    rule = "-" * _width_of(widths)
    rows = zip(*(column.cells for column in columns), strict=True)
    body = [_line(columns, widths, cells) for cells in rows]
    if report.ends_in_summary:
        body.insert(-1, rule)
    table = [*_shared_headings(columns, widths), *_headings(columns, widths), rule, *body, rule]
    blocks = [_paragraphs(report.titles), [*table, *_paragraphs(report.notes)]]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def _paragraphs(texts: Sequence[str]) -> list[str]:
    """Wrap each text, with its further lines indented."""
    return [line for text in texts for line in _wrapped(text, _PAGE_WIDTH, _INDENT)]


def _with_text_cells(report: Report, place: int) -> Column:
    column = report.columns[place]
    cells = list(map(as_one_line, column.cells))
    if place == 0:
        cells = [_INDENT * report.indent(row) + cell for row, cell in enumerate(cells)]
    return column._replace(cells=cells)


def _widths(columns: Sequence[Column]) -> list[int]:
    widths = []
    for column in columns:
        of_cells = max(map(screen_width, column.cells), default=0)
        lines = _heading_lines(column.heading, max(of_cells, _NARROWEST_HEADING))
        widths.append(max([of_cells, *map(screen_width, lines)]))
    for heading, places in spans_of(columns):
        room = _width_of([widths[place] for place in places])
        lines = _heading_lines(heading, max(room, _NARROWEST_HEADING))
        widths[places[0]] += max([room, *map(screen_width, lines)]) - room
    return widths


def _width_of(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _shared_headings(columns: Sequence[Column], widths: Sequence[int]) -> Iterator[str]:
    spans = spans_of(columns)
    rooms = [_width_of([widths[place] for place in span.places]) for span in spans]
    stacks = [
        [*_heading_lines(span.heading, room), "-" * room] if span.heading else []
        for span, room in zip(spans, rooms, strict=True)
    ]
    for cells in _bottom_aligned(stacks):
        padded = (_padded(cell, room) for cell, room in zip(cells, rooms, strict=True))
        yield _GAP.join(padded).rstrip()


def _headings(columns: Sequence[Column], widths: Sequence[int]) -> Iterator[str]:
    stacks = [_heading_lines(each.heading, w) for each, w in zip(columns, widths, strict=True)]
    return (_line(columns, widths, cells) for cells in _bottom_aligned(stacks))


def _bottom_aligned(stacks: Sequence[list[str]]) -> Iterator[tuple[str, ...]]:
    height = max(map(len, stacks), default=0)
    return zip(*([""] * (height - len(stack)) + stack for stack in stacks), strict=True)


def _heading_lines(texts: Sequence[str], width: int) -> list[str]:
    return [line for text in texts for line in _wrapped(text, width)]


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        as_one_line(text),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _line(columns: Sequence[Column], widths: Sequence[int], cells: Sequence[str]) -> str:
    each = zip(columns, widths, cells, strict=True)
    return _GAP.join(_padded(cell, width, column.is_text) for column, width, cell in each).rstrip()


def _padded(text: str, width: int, is_left: bool = False) -> str:
    gap = " " * (width - screen_width(text))
    return text + gap if is_left else gap + text
