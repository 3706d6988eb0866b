"""Walk through a large JSON document a value at a time, without holding it whole."""

import json
import re
from collections.abc import Iterator
from typing import Any

from exactci.reading.table.typed import cell_text
from exactci.support.errors import InputError

_SPACE = re.compile(r"\s*")
_LONGEST_VALUE = 50_000_000
# A value that ends this near the end of the text so far may go on, as a number or `true` can.
_LOOKAHEAD = 64


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("an object has a key twice")
    return record


DECODER = json.JSONDecoder(object_pairs_hook=_distinct_keys)


def json_text(value: object) -> str:
    """Return a JSON value as the text of a cell."""
    is_nested = isinstance(value, dict | list)
    text = json.dumps(value, ensure_ascii=False) if is_nested else cell_text(value)
    # JSON can spell half of a surrogate pair, which no output could hold.
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


class JsonStream:
    """Reads one JSON document value by value, so that it need not fit in memory."""

    def __init__(self, pieces: Iterator[str], name: str) -> None:
        self._pieces, self._name = pieces, name
        self._text = ""
        self._position = 0

    def peek(self) -> str:
        """Return the next sign that is not white space, or nothing at the end."""
        while True:
            space = _SPACE.match(self._text, self._position)
            assert space
            self._position = space.end()
            if self._position < len(self._text) or not self._read_more():
                return self._text[self._position : self._position + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._position)
            except (ValueError, RecursionError) as error:
                if len(self._text) > _LONGEST_VALUE or not self._read_more():
                    raise self._invalid(getattr(error, "msg", error)) from None
                continue
            if end + _LOOKAHEAD < len(self._text) or not self._read_more():
                self._position = end
                return value

    def elements(self) -> Iterator[Any]:
        """Yield the values of the array that comes next."""
        for _ in self._members("[", "]"):
            yield self.value()

    def keys(self) -> Iterator[str]:
        """Yield the keys of the object that comes next. The caller reads the value of each."""
        for _ in self._members("{", "}"):
            key = self.value()
            self._expect(":")
            yield str(key)

    def check_end(self) -> None:
        if self.peek():
            raise self._invalid("more follows the end of the document")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._position += 1
                yield
        self._expect(closing)

    def _expect(self, sign: str) -> None:
        if self.peek() != sign:
            raise self._invalid(f"{sign} is expected")
        self._position += 1

    def _read_more(self) -> bool:
        piece = next(filter(None, self._pieces), "")
        if piece:
            self._text = self._text[self._position :] + piece
            self._position = 0
        return bool(piece)

    def _invalid(self, cause: object) -> InputError:
        return InputError(f"{self._name} is cut short, or is not valid JSON ({cause}).")
