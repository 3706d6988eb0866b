"""Take the plain cells out of a worksheet's XML before it is parsed.

Nearly all cells hold just a number or a text, and the parser takes ten times as long for one as a
lookup does. Whatever is not recognised here stays in the XML, and is parsed and checked there.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import repeat
from operator import itemgetter
from typing import Any

from openpyxl.utils.cell import column_index_from_string, get_column_letter

from exactci.reading.text.delimited import LONGEST_CELL
from exactci.reading.workbooks.workbook_cells import Book, unescaped, value_text

# This element stands in a row for the cells that were taken out of it.
TAKEN = "taken"
_END_OF_ROW = b"</row>"
_START_OF_CELL = re.compile(rb'<c r="([A-Z]{1,3})[0-9]+"')
_REST_OF_CELL = re.compile(
    r'(?: s="(?P<style>\d+)")?(?: t="(?P<kind>\w+)")? ?'
    r"(?:/>|>(?:<v>(?P<value>[^<&\x00-\x1f]*)</v>|<is><t>(?P<text>[^<&\x00-\x1f]*)</t></is>)?</c>)\s*"
)
# The cells of an array formula look plain, and a comment may hold anything.
_IRREGULAR = (b'"array"', b"'array'", b"dataTable", b"<!")
_MOST_REMEMBERED = 50_000


@cache
def _number_of(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode()))


@lru_cache(maxsize=256)
def _first_columns(count: int) -> list[bytes]:
    return [get_column_letter(number).encode() for number in range(1, count + 1)]


class _Texts(dict[bytes, str | None]):
    """The text of a cell by the XML after its address, or None if the cell is not plain."""

    def __init__(self, book: Book) -> None:
        self._book = book

    def __missing__(self, xml: bytes) -> str | None:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        self[xml] = text = self._text_in(xml)
        return text

    def _text_in(self, xml: bytes) -> str | None:
        try:
            cell = _REST_OF_CELL.fullmatch(xml.decode())
        except UnicodeDecodeError:
            return None
        if cell is None:
            return None
        style, kind, value, inline = cell.groups()
        text = unescaped(inline) if inline else value_text(value, kind or "n", style, self._book)
        return text if len(text) <= LONGEST_CELL else None


class PlainCells:
    """`rows` has the texts that were taken, for each element `TAKEN` in its turn."""

    def __init__(self, book: Book) -> None:
        self._texts = _Texts(book)
        self.rows = deque[list[str]]()

    def taken_from(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the XML without its plain cells."""
        is_regular = True
        unfinished = b""
        for piece in pieces:
            xml = unfinished + piece
            is_regular = is_regular and not any(sign in xml for sign in _IRREGULAR)
            *rows, unfinished = xml.split(_END_OF_ROW)
            if is_regular and rows:
                yield b"".join(self._reduced(row) + _END_OF_ROW for row in rows)
            else:
                unfinished = b""
                yield xml
        yield unfinished

    def _reduced(self, row: bytes) -> bytes:
        start, *cells = _START_OF_CELL.split(row)
        columns, rests = cells[::2], cells[1::2]
        texts = list(map(self._texts.__getitem__, rests))
        others = [i for i, text in enumerate(texts) if text is None] if None in texts else []
        if any(b"<row" in rests[i] for i in others):  # a row ended in another way
            return row
        by_column: dict[bytes, Any] = dict(filter(itemgetter(1), zip(columns, texts, strict=True)))
        width = max(map(_number_of, by_column), default=0)
        self.rows.append(list(map(by_column.get, _first_columns(width), repeat(""))))
        # The row gives the number of the line, so that of an address does not matter.
        kept = (b'<c r="%b1"%b' % (columns[i], rests[i]) for i in others)
        return b"%b%b<%b/>" % (start, b"".join(kept), TAKEN.encode())
