"""A report in the Rich Text Format, in which clinical tables are delivered.

Every cell stays text.
"""

import struct
import textwrap
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from exactci.writing.cells import printable
from exactci.writing.report import Column, Report

# Lengths are in twentieths of a point. The page is US Letter, in landscape.
_PAGE_WIDTH = 15840
_PAGE_HEIGHT = 12240
_MARGIN = 1080
_CELL_GAP = 70
# Type sizes are in half points. A letter of Times is about 5.4 times that wide, as a length.
_TYPE_SIZES = (20, 18, 16, 14, 12)
_LETTER_WIDTH = 5.4
_WIDE_LETTER = 7.2  # as a capital is
_LINE_HEIGHT = 12
_NOTE_SIZE = 16
_WIDEST_LABEL = 36  # letters, after which it wraps
_NARROWEST_LABEL = 16
_RULE = r"\brdrs\brdrw10"


class _Layout(NamedTuple):
    size: int
    widths: list[float]


def as_rtf(report: Report) -> str:
    """Return a document with the heading row and the footnotes on each page.

    The pages are broken here, since not every word processor repeats a heading row by itself.
    """
    columns = report.columns
    layout = _layout(columns)
    names = [column.name for column in columns]
    rules = rf"\clbrdrt{_RULE}\clbrdrb{_RULE}\clvertalb"
    heading = _row(columns, names, layout, rules, is_heading=True)
    notes = [rf"\pard\sb40\fs{_NOTE_SIZE} {_escaped(note)}\par" for note in report.notes]
    lines = [
        r"{\rtf1\ansi\ansicpg1252\deff0\uc1{\fonttbl{\f0\froman Times New Roman;}}",
        rf"{{\info{{\title {_escaped(report.title)}}}}}",
        rf"\paperw{_PAGE_WIDTH}\paperh{_PAGE_HEIGHT}\landscape",
        "".join(rf"\marg{side}{_MARGIN}" for side in "lrtb"),
        r"{\footer\pard\qr\fs16 Page {\field{\*\fldinst PAGE}{\fldrslt 1}}\par}",
    ]
    for number, page in enumerate(_pages(report, layout)):
        if number:
            lines.append(r"\pard\pagebb\fs2\par")
        lines.append(heading)
        for position, texts in enumerate(page, 1):
            rules = rf"\clbrdrb{_RULE}" if position == len(page) else ""
            lines.append(_row(columns, texts, layout, rules))
        lines += notes
    return "\n".join([*lines, "}"]) + "\n"


def _pages(report: Report, layout: _Layout) -> list[list[Sequence[str]]]:
    """Share the rows out, by a generous estimate of their heights."""

    def height(texts: Sequence[str], widths: Sequence[float], size: int) -> float:
        letters = [(width - 2 * _CELL_GAP) / (size * _WIDE_LETTER) for width in widths]
        wrapped = (
            textwrap.wrap(text, max(int(n), 1)) for text, n in zip(texts, letters, strict=True)
        )
        return max(1, *map(len, wrapped)) * size * _LINE_HEIGHT + 50

    room: float = _PAGE_HEIGHT - 2 * _MARGIN - 300
    room -= height([column.name for column in report.columns], layout.widths, layout.size)
    room -= sum(height([note], [_PAGE_WIDTH - 2 * _MARGIN], _NOTE_SIZE) for note in report.notes)
    pages: list[list[Sequence[str]]] = [[]]
    left = room
    for texts in zip(*(column.cells for column in report.columns), strict=True):
        labels = [
            text if column.is_text else ""
            for column, text in zip(report.columns, texts, strict=True)
        ]
        needed = height(labels, layout.widths, layout.size)
        if needed > left and pages[-1]:
            pages.append([])
            left = room
        pages[-1].append(texts)
        left -= needed
    return pages


def _row(
    columns: Sequence[Column],
    texts: Sequence[str],
    layout: _Layout,
    rules: str,
    is_heading: bool = False,
) -> str:
    parts = [rf"\trowd\trgaph{_CELL_GAP}\trkeep" + (r"\trhdr" if is_heading else "")]
    parts += [rf"{rules}\cellx{round(edge)}" for edge in accumulate(layout.widths)]
    for column, text in zip(columns, texts, strict=True):
        alignment = r"\ql" if column.is_text else r"\qr"
        weight = r"\b" if is_heading else r"\b0"
        parts.append(
            rf"\pard\intbl{alignment}\sb20\sa20{{{weight}\fs{layout.size} {_escaped(text)}}}\cell"
        )
    return "\n".join([*parts, r"\row"])


def _layout(columns: Sequence[Column]) -> _Layout:
    """Return the largest type in which no number wraps, and the width of each column."""
    room = _PAGE_WIDTH - 2 * _MARGIN
    for size in _TYPE_SIZES:
        widest_label = _WIDEST_LABEL if size == _TYPE_SIZES[0] else _NARROWEST_LABEL + size
        letters = [_letters(column, widest_label) for column in columns]
        widths = [count * size * _LETTER_WIDTH + 2 * _CELL_GAP for count in letters]
        if sum(widths) <= room:
            break
    stretch = min(room / sum(widths), 1.3)
    return _Layout(size, [stretch * width for width in widths])


def _letters(column: Column, widest_label: int) -> int:
    """A heading may wrap between its words, and so may a label."""
    longest_cell = max(map(len, column.cells), default=0)
    longest_word = max(map(len, column.name.split()), default=1)
    return max(
        min(longest_cell, widest_label) if column.is_text else longest_cell, longest_word + 3
    )


def _escaped(text: str) -> str:
    return "".join(map(_escaped_character, printable(text)))


def _escaped_character(character: str) -> str:
    if character in "\\{}":
        return "\\" + character
    if character.isascii():
        return character
    # RTF takes UTF-16 as signed numbers, each with a stand-in for old readers.
    units = struct.iter_unpack("<h", character.encode("utf-16-le", "surrogatepass"))
    return "".join(rf"\u{unit}?" for (unit,) in units)
