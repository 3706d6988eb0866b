"""A report in the Rich Text Format, in which clinical tables are delivered.

Every cell stays text.
"""

import struct
from collections.abc import Sequence

from exactci.writing.cells import printable
from exactci.writing.report import Column, Report

# Lengths are in twentieths of a point. The page is US Letter, in landscape.
_PAGE_WIDTH = 15840
_PAGE_HEIGHT = 12240
_MARGIN = 1080
_CELL_GAP = 70
# Type sizes are in half points. A letter of Times is about 5.2 times that wide, as a length.
_TYPE_SIZES = (20, 18, 16, 14, 12)
_LETTER_WIDTH = 5.2
_WIDEST_LABEL = 36  # letters, after which it wraps
_NARROWEST_LABEL = 16
_RULE = r"\brdrs\brdrw10"


def as_rtf(report: Report) -> str:
    """Return a document whose heading row repeats on each page, with the footnotes at the end."""
    columns = report.columns
    size, edges = _layout(columns)
    count = len(columns[0].cells)
    rules = rf"\clbrdrt{_RULE}\clbrdrb{_RULE}\clvertalb"
    lines = [
        r"{\rtf1\ansi\ansicpg1252\deff0\uc1{\fonttbl{\f0\froman Times New Roman;}}",
        rf"{{\info{{\title {_escaped(report.title)}}}}}",
        rf"\paperw{_PAGE_WIDTH}\paperh{_PAGE_HEIGHT}\landscape",
        "".join(rf"\marg{side}{_MARGIN}" for side in "lrtb"),
        r"{\footer\pard\qr\fs16 Page {\field{\*\fldinst PAGE}{\fldrslt 1}}\par}",
        _row(columns, [column.name for column in columns], edges, rules, size, is_heading=True),
    ]
    for row in range(count):
        rules = rf"\clbrdrb{_RULE}" if row == count - 1 else ""
        lines.append(_row(columns, [column.cells[row] for column in columns], edges, rules, size))
    lines += [rf"\pard\sb40\fs16 {_escaped(note)}\par" for note in report.notes]
    return "\n".join([*lines, "}"]) + "\n"


def _row(
    columns: Sequence[Column],
    texts: Sequence[str],
    edges: Sequence[int],
    rules: str,
    size: int,
    is_heading: bool = False,
) -> str:
    parts = [rf"\trowd\trgaph{_CELL_GAP}\trkeep" + (r"\trhdr" if is_heading else "")]
    parts += [rf"{rules}\cellx{edge}" for edge in edges]
    for column, text in zip(columns, texts, strict=True):
        alignment = r"\ql" if column.is_text else r"\qr"
        weight = r"\b" if is_heading else r"\b0"
        parts.append(
            rf"\pard\intbl{alignment}\sb20\sa20{{{weight}\fs{size} {_escaped(text)}}}\cell"
        )
    return "\n".join([*parts, r"\row"])


def _layout(columns: Sequence[Column]) -> tuple[int, list[int]]:
    """Return the largest type in which no number wraps, and the right edge of each column."""
    room = _PAGE_WIDTH - 2 * _MARGIN
    for size in _TYPE_SIZES:
        widest_label = _WIDEST_LABEL if size == _TYPE_SIZES[0] else _NARROWEST_LABEL + size
        letters = [_letters(column, widest_label) for column in columns]
        widths = [count * size * _LETTER_WIDTH + 2 * _CELL_GAP for count in letters]
        if sum(widths) <= room:
            break
    stretch = min(room / sum(widths), 1.3)
    return size, [round(stretch * sum(widths[: i + 1])) for i in range(len(widths))]


def _letters(column: Column, widest_label: int) -> int:
    """A heading may wrap between its words, and so may a label."""
    longest_cell = max(map(len, column.cells), default=0)
    longest_word = max(map(len, column.name.split()), default=1)
    return max(
        min(longest_cell, widest_label) if column.is_text else longest_cell, longest_word + 1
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
