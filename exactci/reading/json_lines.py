"""JSON with an object for each row: one a line, or all in one array. A key left out is missing."""

import json
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from exactci.reading.delimited import line_batches
from exactci.reading.sheet import HEAD_ROWS, Block, Sheet
from exactci.reading.typed import cell_text
from exactci.support.errors import InputError

Records = dict[int, dict[str, Any]]  # by line


class JsonSheet(Sheet):
    """Its columns are the keys of the first rows."""

    def __init__(self, pieces: Iterator[str], name: str) -> None:
        self.name, self._first = name, Records()
        start = next((piece for piece in pieces if piece.strip()), "")
        pieces = chain([start], pieces)
        self._batches = self._array(pieces) if start.lstrip()[:1] == "[" else self._lines(pieces)
        for batch in self._batches:
            self._first |= batch
            if len(self._first) >= HEAD_ROWS:
                break
        self._keys = dict.fromkeys(chain.from_iterable(self._first.values()))
        self.header = list(map(_text, self._keys))

    def head(self) -> list[list[str]]:
        records = list(self._first.values())[:HEAD_ROWS]
        return [[_text(record.get(key)) for record in records] for key in self._keys]

    def blocks(self, used: Sequence[int], whole: bool = False) -> Iterator[Block]:
        every = list(self._keys)
        keys = every if whole else [every[place] for place in used]
        for batch in filter(None, chain([self._first], self._batches)):
            faults = {
                row: f"the key {key[:40]!r} is in none of the first {HEAD_ROWS:,} rows."
                for row, record in enumerate(batch.values() if whole else ())
                for key in record.keys() - self._keys.keys()
            }
            columns = [[_text(record.get(key)) for record in batch.values()] for key in keys]
            yield Block(list(batch), columns, faults)

    def _lines(self, pieces: Iterator[str]) -> Iterator[Records]:
        first = 1
        for lines in line_batches(pieces, self.name):
            filled = ((n, line) for n, line in enumerate(lines, first) if line.strip())
            yield self._objects({n: _parsed(line, self.place(n)) for n, line in filled})
            first += len(lines)

    def _array(self, pieces: Iterator[str]) -> Iterator[Records]:
        self.unit = "row"
        yield self._objects(dict(enumerate(_parsed("".join(pieces), self.name), 1)))

    def _objects(self, values: dict[int, Any]) -> Records:
        for line, value in values.items():
            if not isinstance(value, dict):
                raise InputError(f"{self.place(line)}: each row must be a JSON object.")
        return {line: record for line, record in values.items() if record}


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("an object has a key twice")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_distinct_keys)


def _parsed(text: str, place: str) -> Any:
    try:
        return _DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        raise InputError(f"{place}: this is not JSON with an object a row ({cause}).") from None


def _text(value: Any) -> str:
    nested = isinstance(value, dict | list)
    text = json.dumps(value, ensure_ascii=False) if nested else cell_text(value)
    # JSON can spell half of a surrogate pair, which no output could hold.
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()
